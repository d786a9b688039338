/* Where both boards put a program. */
SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text*) KEEP(*(.init)) KEEP(*(.fini)) *(.rodata*)
  } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH
  .data : { *(.data*) } > RAM
  .bss : { __bss_start__ = .; *(.bss*) *(COMMON) __bss_end__ = .; } > RAM
  end = .;
  __end__ = .;
  __stack = ORIGIN(RAM) + LENGTH(RAM);
}

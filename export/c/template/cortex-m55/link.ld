/* QEMU's mps3-an547: a Cortex-M55 with Helium. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 512K
  RAM (rw) : ORIGIN = 0x21000000, LENGTH = 2M
}

INCLUDE cortex-m4/sections.ld

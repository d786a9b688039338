# make                     libnlaec.a, the example and the self-test
# make test                runs the self-test
# make test-cortex-m4      runs it under QEMU (needs gcc-arm-none-eabi and qemu-system-arm)
# make measure-cortex-m4   prints memory, code size and instructions a sample
# Both work for cortex-m55 too.
# Change the options of nlaec_config.h like this: make clean all OPTIONS=-DNLAEC_FILTER_LENGTH=1024

CFLAGS = -O2
FLAGS = -std=c99 -Wall -Wextra -pedantic -fno-math-errno $(OPTIONS)
OBJECTS = $(patsubst %.c,%.o,$(wildcard nlaec*.c))
HEADERS = $(wildcard *.h)
PROGRAMS = $(basename $(wildcard example.c selftest.c accelerator.c))

all: libnlaec.a $(PROGRAMS)

%.o: %.c $(HEADERS)
	$(CC) $(FLAGS) $(CFLAGS) -c $< -o $@

libnlaec.a: $(OBJECTS)
	$(AR) rcs $@ $^

$(PROGRAMS): %: %.o libnlaec.a
	$(CC) $(CFLAGS) $(LDFLAGS) $^ -lm -o $@

test: selftest
	./selftest

ARM = arm-none-eabi-
ARM_FLAGS = -O2 -ffp-contract=fast -mthumb -mfloat-abi=hard
QEMU = qemu-system-arm -display none -serial none -monitor none -nic none -semihosting

# The rules for one processor: its folder, its compiler flags and QEMU's board.
define processor
$1/%.o: %.c $(HEADERS)
	$(ARM)gcc $(FLAGS) $(ARM_FLAGS) $2 -c $$< -o $$@

$1/selftest.elf: selftest.c
$1/measure.elf: cortex-m4/measure.c
$1/selftest.elf $1/measure.elf: $(addprefix $1/,$(OBJECTS))
	$(ARM)gcc $(FLAGS) $(ARM_FLAGS) $2 --specs=rdimon.specs -T $1/link.ld cortex-m4/startup.c $$^ -lm -o $$@

test-$1: $1/selftest.elf
	$(QEMU) -M $3 -kernel $$<

measure-$1: $1/measure.elf
	@$(ARM)size -A $(addprefix $1/,$(OBJECTS)) | awk '/^\.text/ { code += $$$$2 } /^\.(rodata|data|bss)/ { data += $$$$2 } \
	  END { print "code bytes: " code; print "constant bytes: " data }'
	@$(QEMU) -M $3 -icount shift=0 -kernel $$<

.PHONY: test-$1 measure-$1
endef

$(eval $(call processor,cortex-m4,-mcpu=cortex-m4 -mfpu=fpv4-sp-d16,mps2-an386))
$(eval $(call processor,cortex-m55,-mcpu=cortex-m55,mps3-an547))

clean:
	rm -f *.o libnlaec.a $(PROGRAMS) cortex-m*/*.o cortex-m*/*.elf

.PHONY: all test clean

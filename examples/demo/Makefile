# Builds the demo with arm-none-eabi-gcc. "make demo.bin" gives a raw image, to load and enter at 0x2000.
CROSS_COMPILE ?= arm-none-eabi-
SOURCES = start.S main.c board.c

# -O0 keeps every line and variable for the debugger.
CFLAGS = -mcpu=cortex-a8 -mthumb -mfloat-abi=soft -mno-unaligned-access -ffreestanding -O0 -g -Wall -Wextra -Werror
# Paths in the DWARF are relative to the project's root, wherever it was built.
CFLAGS += -fdebug-prefix-map=$(CURDIR)=examples/demo
CFLAGS += -fdebug-prefix-map=$(shell $(CROSS_COMPILE)gcc -print-file-name=include)=gcc
LDFLAGS = -nostdlib -T demo.ld -Wl,--nmagic,--no-warn-rwx-segments

demo.elf: $(SOURCES) board.h gr8.h demo.ld Makefile
	PWD=$(CURDIR) $(CROSS_COMPILE)gcc $(CFLAGS) $(LDFLAGS) -o $@ $(SOURCES)
	chmod -x $@

demo.bin: demo.elf
	$(CROSS_COMPILE)objcopy -O binary $< $@

# Builds the two versions of the firmware in docs/finding-a-driver-bug.md, on the demo's start-up code and console.
CROSS_COMPILE ?= arm-none-eabi-
DEMO = ../demo
SOURCES = $(DEMO)/start.S $(DEMO)/board.c sensor.c
CFLAGS = -mcpu=cortex-a8 -mthumb -mfloat-abi=soft -ffreestanding -O0 -g -Wall -Wextra -Werror -I$(DEMO)
LDFLAGS = -nostdlib -T $(DEMO)/demo.ld -Wl,--nmagic,--no-warn-rwx-segments

all: good.elf bad.elf

bad.elf: CFLAGS += -DPLANTED_BUG
good.elf bad.elf: $(SOURCES) Makefile
	$(CROSS_COMPILE)gcc $(CFLAGS) $(LDFLAGS) -o $@ $(SOURCES)

/* The demo needs no DRAM. It sits in the part of SRAM that the boot ROM's FEL mode leaves free. */
MEMORY
{
  sram : ORIGIN = 0x2000, LENGTH = 15K
}

ENTRY(_start)

SECTIONS
{
  .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > sram
  .data : { *(.data*) } > sram
  .bss : ALIGN(4) { bss_start = .; *(.bss*) . = ALIGN(4); bss_end = .; } > sram
  .stacks (NOLOAD) : ALIGN(8) { . += 1K; irq_stack_top = .; . += 4K; stack_top = .; } > sram
}

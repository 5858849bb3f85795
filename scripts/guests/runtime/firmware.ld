/* Lays test firmware out from memory_start, with its stacks at the end of memory_size. */
ENTRY(_start)

SECTIONS
{
  . = memory_start;
  .text : { KEEP(*(.vectors)) *(.text .text.*) }
  .rodata : { *(.rodata .rodata.*) }
  .ARM.exidx : { *(.ARM.exidx*) }
  /* Emulators are slow to store to a page that holds code, which would skew benchmarks. SRAM has no room to spare. */
  . = ALIGN(memory_start ? 4K : 4);
  .data : { *(.data .data.*) }
  .bss : ALIGN(4) { bss_start = .; *(.bss .bss.* COMMON) . = ALIGN(4); bss_end = .; }
  stack_top = memory_start + memory_size;
  ASSERT(bss_end + 0x1800 <= stack_top, "no room is left for the stacks; use DRAM")
}

/* Exception vectors and start-up. */
#define MODE_IRQ 0x12
#define MODE_SVC 0x13
#define SCTLR_HIGH_VECTORS (1 << 13)

  .syntax unified
  .arm
  .cfi_sections .debug_frame

  .section .vectors, "ax"
  .global _start
  .type _start, %function
_start:
  b reset
  b unexpected_exception /* undefined instruction */
  b unexpected_exception /* SVC */
  b unexpected_exception /* prefetch abort */
  b unexpected_exception /* data abort */
  b unexpected_exception /* unused */
  b irq_entry
  b unexpected_exception /* FIQ */
  .size _start, . - _start

  .text
  .type reset, %function
reset:
  cpsid if, #MODE_IRQ
  ldr sp, =irq_stack_top
  cps #MODE_SVC
  ldr sp, =stack_top

  /* Take exceptions here, and not in the boot ROM. */
  ldr r0, =_start
  mcr p15, 0, r0, c12, c0, 0 /* VBAR */
  mrc p15, 0, r0, c1, c0, 0 /* SCTLR */
  bic r0, #SCTLR_HIGH_VECTORS
  mcr p15, 0, r0, c1, c0, 0
  isb

  ldr r0, =bss_start
  ldr r1, =bss_end
  mov r2, #0
1:
  cmp r0, r1
  strlo r2, [r0], #4
  blo 1b

  bl main
  .size reset, . - reset

  .type unexpected_exception, %function
unexpected_exception:
  wfi
  b unexpected_exception
  .size unexpected_exception, . - unexpected_exception

  .type irq_entry, %function
irq_entry:
  .cfi_startproc
  .cfi_undefined lr /* A backtrace ends here: the interrupted code is on another mode's stack. */
  sub lr, #4
  push {r0-r3, r12, lr}
  .cfi_def_cfa_offset 24
  bl handle_irq
  ldm sp!, {r0-r3, r12, pc}^
  .cfi_endproc
  .size irq_entry, . - irq_entry

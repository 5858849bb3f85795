/* Vectors, start-up and the few operations that C cannot express. */
#define MODE_FIQ 0x11
#define MODE_IRQ 0x12
#define MODE_SVC 0x13
#define MODE_ABORT 0x17
#define MODE_UNDEFINED 0x1b
#define MODE_SYSTEM 0x1f
#define THUMB_STATE (1 << 5)
#define SCTLR_HIGH_VECTORS (1 << 13)
#define CPACR_VFP_ACCESS (0xf << 20)
#define FPEXC_ENABLE (1 << 30)
#define SEMIHOSTING_SVC 0x123456
#define MODE_STACK_SIZE 0x300

.arm
.fpu neon
.section .vectors, "ax"
function _start
  b reset
  b undefined_entry
  b svc_entry
  b prefetch_abort_entry
  b data_abort_entry
  b .
  b irq_entry
  b fiq_entry

.text
function reset
  cpsid if
  ldr r0, =stack_top
  .irp mode, MODE_FIQ, MODE_IRQ, MODE_ABORT, MODE_UNDEFINED, MODE_SYSTEM, MODE_SVC
  cps #\mode
  mov sp, r0
  sub r0, #MODE_STACK_SIZE
  .endr
  ldr r0, =_start
  mcr p15, 0, r0, c12, c0, 0 /* VBAR */
  mrc p15, 0, r0, c1, c0, 0
  bic r0, #SCTLR_HIGH_VECTORS
  mcr p15, 0, r0, c1, c0, 0
  ldr r0, =bss_start
  mov r1, #0
  ldr r2, =bss_end
  sub r2, r0
  bl memset
  bl console_init
  bl main
  bl exit

/* Builds a struct frame on the mode's stack, calls the handler, and returns through the frame. */
.macro exception name, mode, arm_offset, thumb_offset
function \name\()_entry
  srsdb sp!, #\mode
  push {r0-r12, lr}
  mrs r0, spsr
  tst r0, #THUMB_STATE
  subeq lr, #\arm_offset
  subne lr, #\thumb_offset
  str lr, [sp, #14 * 4]
  mov r0, sp
  bl on_\name
  pop {r0-r12, lr}
  rfeia sp!
.endm

exception undefined, MODE_UNDEFINED, 4, 2
exception svc, MODE_SVC, 0, 0
exception prefetch_abort, MODE_ABORT, 4, 4
exception data_abort, MODE_ABORT, 8, 8
exception irq, MODE_IRQ, 4, 4
exception fiq, MODE_FIQ, 4, 4

function semihosting_call
  push {r4, lr} /* Without a host to serve it, the call is a real SVC, which overwrites lr. */
  svc #SEMIHOSTING_SVC
  pop {r4, pc}

function enable_interrupts
  cpsie i
  bx lr

function disable_interrupts
  cpsid i
  bx lr

function wait_for_interrupt
  wfi
  bx lr

function enable_vfp
  mov r0, #CPACR_VFP_ACCESS
  mcr p15, 0, r0, c1, c0, 2
  isb
  mov r0, #FPEXC_ENABLE
  vmsr fpexc, r0
  bx lr

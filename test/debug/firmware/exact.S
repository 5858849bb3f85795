/* The parts of the scenarios whose exact instructions matter. */
.arm

function sled
  cpsie i
  .rept 200
  nop
  .endr
  cpsid i
  bx lr

function return_to_thumb
  ldr r0, =0x1ff /* System mode, Thumb, interrupts masked */
  msr spsr_fsxc, r0
  adr lr, returned + 4
function exception_return
  subs pc, lr, #4
.thumb
returned:
  nop
  b returned
.align 2
.arm

function store_then_pop
  push {r4, lr}
  str r1, [r0]
  pop {r4, pc}

function store_four
  push {r4, lr}
  mov r1, #1
  mov r2, #2
  mov r3, #3
  mov r4, #4
  stm r0, {r1-r4}
  pop {r4, pc}

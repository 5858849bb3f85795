/* Never rests, and never repeats itself: timer interrupts, sleeps, DMA, the console, code that it writes, the MMU going
   on and off, and a watchdog reset. */
#define TIMER(offset) REG32(0x01c20c00 + (offset))
#define NDMA(offset) REG32(0x01c02100 + (offset))
#define AHB_GATING0 REG32(0x01c20060)
#define INTC_ENABLE REG32(0x01c20440)
#define UART1_LSR REG32(0x01c28414)
#define WRITE_CP15(name, value) __asm__ volatile("mcr p15, 0, %0, " name "; isb" : : "r"(value) : "memory")

enum { IRQ_ENABLE = 0x00, IRQ_STATUS = 0x04, CONTROL = 0x10, INTERVAL = 0x14, WATCHDOG_MODE = 0x94 };
enum { TIMER0_SOURCE = 22, DMA_GATE = 1 << 6, SDRAM = 22, LOAD = 1u << 31, SECTION = 0xc02, ROUNDS = 24 };

/* Outside the program, so it outlasts a reset. */
#define BOOTS REG32(0x41000000)
#define SCATTERED ((volatile unsigned *)0x42000000)
#define TABLE ((unsigned *)0x43000000)

volatile unsigned ticks, round, source[16], copy[16], code[2], seed;

void on_irq(struct frame *frame) {
  TIMER(IRQ_STATUS) = 1;
  ticks++;
}

void on_svc(struct frame *frame) { seed += ticks; }

void scatter(void) {
  for (int i = 0; i < 60; i++) {
    seed = seed * 1103515245 + 12345 + ticks;
    SCATTERED[seed >> 14] = seed;
  }
}

void start_dma(void) {
  source[round % 16] = seed;
  NDMA(0x4) = (unsigned)source;
  NDMA(0x8) = (unsigned)copy;
  NDMA(0xc) = sizeof copy;
  NDMA(0x0) = LOAD | SDRAM << 16 | SDRAM;
}

void run_new_code(void) {
  code[0] = 0xe3a00000 | (round & 0xff); /* mov r0, #round */
  code[1] = 0xe12fff1e;                  /* bx lr */
  seed += ((unsigned (*)(void))code)();
}

int main(void) {
  printf("boot %u\n", ++BOOTS);
  seed = BOOTS;
  TABLE[0x1c] = 0x01c00000 | SECTION;
  for (unsigned megabyte = 0x400; megabyte < 0x480; megabyte++) TABLE[megabyte] = megabyte << 20 | SECTION;
  WRITE_CP15("c2, c0, 0", TABLE);
  WRITE_CP15("c3, c0, 0", 1);
  AHB_GATING0 |= DMA_GATE;
  INTC_ENABLE = 1 << TIMER0_SOURCE;
  TIMER(INTERVAL) = 36;
  TIMER(IRQ_ENABLE) = 1;
  TIMER(CONTROL) = 0x7;
  enable_interrupts();
  for (round = 0; round < ROUNDS; round++) {
    WRITE_CP15("c1, c0, 0", 0x00c50078 | (round & 1));
    scatter();
    start_dma();
    wait_for_interrupt();
    run_new_code();
    __asm__ volatile("svc #1" ::: "lr");
    if (UART1_LSR & 1) seed += getchar();
  }
  printf("seed %x\n", seed);
  disable_interrupts();
  TIMER(CONTROL) = 0;
  TIMER(IRQ_STATUS) = 1;
  TIMER(WATCHDOG_MODE) = 3;
  for (;;) wait_for_interrupt();
}

/* What no driver of Debian's uses, written from the manual. Each part prints one line. */
#define CCM(offset) REG32(0x01c20000 + (offset))
#define INTC(offset) REG32(0x01c20400 + (offset))
#define TIMER(offset) REG32(0x01c20c00 + (offset))
#define PMU(offset) REG32(0x01c25400 + (offset))
#define UART2(offset) REG32(0x01c28800 + (offset))
#define SPI0(offset) REG32(0x01c05000 + (offset))
#define TP(offset) REG32(0x01c25000 + (offset))
#define IR(offset) REG32(0x01c21800 + (offset))
#define DMA_PENDING REG32(0x01c02004)
#define NDMA(n) (&REG32(0x01c02100 + 0x20 * (n)))
#define DDMA(n) (&REG32(0x01c02300 + 0x20 * (n)))
#define PB_CFG0 REG32(0x01c20824)
#define PC_CFG0 REG32(0x01c20848)
#define CPU_CONTROL REG32(0x01c23420)

enum { AHB_GATES = 0x60, APB0_GATES = 0x68, APB1_GATES = 0x6c, SPI0_CLOCK = 0xa0, IR_CLOCK = 0xb0, AVS_CLOCK = 0x144 };
enum { VECTOR = 0x00, PENDING = 0x10, ENABLE = 0x40, FORCE = 0x70, PRIORITY = 0x80 };
enum { TIMER_ENABLES = 0x00, TIMER_STATUS = 0x04, AVS_CONTROL = 0x80, AVS0 = 0x84, COUNTER = 0xa0 };
enum { ON = 1u << 31, FIXED = 1 << 5, HALF_WORDS = 1 << 9, NORMAL_SRAM = 21, DEDICATED_SRAM = 0, TO = 16 };

static void start(volatile uint32_t *channel, const volatile void *from, volatile void *to, int bytes, uint32_t mode) {
  channel[1] = (uint32_t)from;
  channel[2] = (uint32_t)to;
  channel[3] = bytes;
  channel[0] = ON | mode;
}

static void finish(volatile uint32_t *channel) {
  while (channel[0] & ON) {}
  __asm__ volatile("" ::: "memory");
}

static uint32_t microseconds(void) {
  TIMER(COUNTER) = 1 << 1;
  while (TIMER(COUNTER) & 1 << 1) {}
  return TIMER(COUNTER + 4) / 24;
}

/* One shot, which the CPU sleeps through. Timer 3 has the 32 kHz clock over 16, and the rest 24 MHz. */
static void sleep_on(int timer, uint32_t ticks) {
  int source = timer < 4 ? 22 + timer : 63 + timer;
  INTC(ENABLE + source / 32 * 4) = 1 << source % 32;
  TIMER(TIMER_ENABLES) = 1 << timer;
  TIMER(0x14 + 0x10 * timer) = ticks;
  TIMER(0x10 + 0x10 * timer) = timer == 3 ? 0x11 : 0x87;
  wait_for_interrupt();
  TIMER(TIMER_STATUS) = 1 << timer;
  INTC(ENABLE + source / 32 * 4) = 0;
}

static void timers(void) {
  printf("timers:");
  for (int timer = 0; timer < 6; timer++) {
    uint32_t began = microseconds();
    sleep_on(timer, timer == 3 ? 128 : 24000 * (timer + 1));
    printf(" %u", (microseconds() - began + 250) / 500 * 500);
  }
  putchar('\n');
}

static void counters(void) {
  enum { IDLE_COUNT = 0xf0, IDLE_CONTROL = 0xf8, IDLE_LATCH = 1 << 1, IDLE_ENABLE = 1 << 2 };
  CCM(AVS_CLOCK) = ON;
  TIMER(AVS_CONTROL) = 1;
  PMU(IDLE_CONTROL) = IDLE_ENABLE;
  sleep_on(0, 2400000);
  PMU(IDLE_CONTROL) = IDLE_ENABLE | IDLE_LATCH;
  printf("counters: AVS %u, idle %u ms\n", TIMER(AVS0), (PMU(IDLE_COUNT) + 12000) / 24000);
}

static void voltage(void) {
  enum { SEND = 0x0c, INTERRUPTS = 0x40, STATUS = 0x44, VALUE = 0x54, SOURCE = 49 };
  INTC(ENABLE + 4) = 1 << SOURCE % 32;
  PMU(INTERRUPTS) = -1;
  PMU(VALUE) = 0x1c;
  PMU(SEND) = 1;
  wait_for_interrupt();
  printf("voltage: status %x, CPU control %x\n", PMU(STATUS), CPU_CONTROL);
  INTC(ENABLE + 4) = 0;
}

static void priorities(void) {
  INTC(PRIORITY) = 1 << 2 * 8 | 3 << 2 * 9;
  INTC(ENABLE) = 0xf << 7;
  INTC(FORCE) = 0xf << 7;
  printf("priorities:");
  while (INTC(PENDING)) {
    int source = INTC(VECTOR) / 4;
    printf(" %d", source);
    INTC(PENDING) = 1 << source;
  }
  putchar('\n');
}

/* The second pass takes the source that was written during the first. */
static void continuous(void) {
  enum { CONTINUOUS = 1 << 29, HALF = 1 << 30, END = 1u << 31 };
  static char first[4096] = "ping", second[4096] = "pong", target[4096];
  start(DDMA(7), first, target, sizeof target, CONTINUOUS);
  DDMA(7)[1] = (uint32_t)second;
  printf("continuous:");
  char seen[2][5];
  for (int pass = 0; pass < 2; pass++) {
    while (!(DMA_PENDING & HALF)) {}
    __asm__ volatile("" ::: "memory");
    memcpy(seen[pass], target, 5);
    while (!(DMA_PENDING & END)) {}
    DMA_PENDING = HALF | END;
  }
  DDMA(7)[0] = 0;
  printf(" %s %s\n", seen[0], seen[1]);
}

static void uart(void) {
  enum { DATA = 0x00, INTERRUPTS = 0x04, FIFO_CONTROL = 0x08, IDENTITY = 0x08, LINE = 0x0c, MODEM = 0x10, REQUEST = 10 };
  static const char text[] = "a text that is longer than the sixty-four bytes of either of the UART's FIFOs";
  static char heard[sizeof text];
  UART2(LINE) = 0x83;
  UART2(DATA) = 13;
  UART2(LINE) = 0x03;
  UART2(FIFO_CONTROL) = 0x81;
  UART2(MODEM) = 0x10;
  start(NDMA(0), &UART2(DATA), heard, sizeof text, REQUEST | FIXED | NORMAL_SRAM << TO);
  start(NDMA(1), text, &UART2(DATA), sizeof text, NORMAL_SRAM | (REQUEST | FIXED) << TO);
  finish(NDMA(0));
  UART2(INTERRUPTS) = 1;
  UART2(DATA) = '.';
  while (UART2(IDENTITY) & 1) {}
  printf("uart: %s, then interrupt %x\n", heard, UART2(IDENTITY) & 0xf);
}

/* Reads 200 bytes from offset 16 of the NOR chip. */
static void spi(void) {
  enum { RECEIVED = 0x00, TO_SEND = 0x04, CONTROL = 0x08, REQUESTS = 0x14, BURST = 0x20, SENT = 0x24 };
  enum { MASTER = 0x13, DEDICATED = 1 << 5, EXCHANGE = 1 << 10, DISCARD = 1 << 15, PAUSE = 1 << 18 };
  static const uint8_t command[] = {0x03, 0, 0, 16};
  static char text[201];
  PC_CFG0 = 0x3333;
  CCM(SPI0_CLOCK) = ON;
  SPI0(CONTROL) = MASTER | DEDICATED;
  SPI0(REQUESTS) = 1 << 0 | 1 << 9;
  SPI0(BURST) = sizeof command + 200;
  SPI0(SENT) = sizeof command;
  start(DDMA(0), command, &SPI0(TO_SEND), sizeof command, DEDICATED_SRAM | (26 | FIXED) << TO);
  start(DDMA(1), &SPI0(RECEIVED), text, 200, 27 | FIXED | DEDICATED_SRAM << TO);
  SPI0(CONTROL) = MASTER | DEDICATED | EXCHANGE | DISCARD | PAUSE;
  finish(DDMA(1));
  printf("spi: %s\n", text);
}

/* The debugger touches the panel and sends a code here. */
__attribute__((noipa)) void listening(void) {}

static void sensors(void) {
  static uint16_t points[4];
  static uint8_t runs[3];
  TP(0x00) = 2 << 20 | 7 << 16;
  TP(0x10) = 1 << 7;
  TP(0x04) = 1 << 4;
  start(NDMA(2), &TP(0x24), points, sizeof points, 23 | FIXED | HALF_WORDS | (NORMAL_SRAM | HALF_WORDS) << TO);
  /* A sample every 8 us. */
  PB_CFG0 = 2 << 16;
  CCM(IR_CLOCK) = ON | 2;
  IR(0x34) = 1 << 8 | 2 << 2;
  IR(0x2c) = 1 << 5;
  IR(0x00) = 0x33;
  start(NDMA(3), &IR(0x20), runs, sizeof runs, 0 | FIXED | NORMAL_SRAM << TO);
  listening();
  finish(NDMA(2));
  finish(NDMA(3));
  printf("touch: %d %d %d %d\n", points[0], points[1], points[2], points[3]);
  printf("infrared: %x %x %x\n", runs[0], runs[1], runs[2]);
}

int main(void) {
  CCM(AHB_GATES) |= 1 << 6 | 1 << 20;
  CCM(APB0_GATES) |= 1 << 5 | 1 << 6;
  CCM(APB1_GATES) |= 1 << 18;
  timers();
  counters();
  voltage();
  priorities();
  continuous();
  uart();
  spi();
  sensors();
  return 0;
}

/* Things for a debugger to look at. A test stops at main and points `scenario` at one of them. */

#define TIMER(offset) REG32(0x01c20c00 + (offset))
#define INTC_ENABLE REG32(0x01c20440)
#define PLL1_CFG 0x01c20000
#define UART1_FCR REG32(0x01c28408)
#define UART1_RFL REG32(0x01c28484)
#define WRITE_CP15(name, value) __asm__ volatile("mcr p15, 0, %0, " name "; isb" : : "r"(value) : "memory")

enum { IRQ_ENABLE = 0x00, IRQ_STATUS = 0x04, CONTROL = 0x10, INTERVAL = 0x14, WATCHDOG_MODE = 0x94 };
enum { TIMER0_SOURCE = 22, SECTION = 0xc02, TABLE = 0x1, SMALL_PAGE = 0x32, PRIVILEGED_PAGE = 0x13 };

void (*volatile scenario)(void);
volatile unsigned ticks, word, words[4], total;
volatile struct { signed char small; long long large; } mixed;

void sled(void);
void return_to_thumb(void);
void store_then_pop(volatile unsigned *address, unsigned value);
void store_four(volatile unsigned *address);

void done(void) {}

int add(int a, int b) { return a + b; }

void on_irq(struct frame *frame) {
  TIMER(IRQ_STATUS) = 1;
  ticks++;
}

void on_svc(struct frame *frame) {}
void on_undefined(struct frame *frame) { frame->pc += 4; }
void on_data_abort(struct frame *frame) { frame->pc += 4; }

static void start_timer(unsigned microseconds) {
  INTC_ENABLE = 1 << TIMER0_SOURCE;
  TIMER(INTERVAL) = microseconds * 24;
  TIMER(IRQ_ENABLE) = 1;
  TIMER(CONTROL) = 0x7;
}

void interrupt_pending(void) {
  start_timer(1000);
  wait_for_interrupt();
  sled();
}

void wait_for_ticks(void) {
  start_timer(200);
  enable_interrupts();
  while (ticks < 3) {}
  while (ticks < 50) __asm__ volatile("wfi");
  disable_interrupts();
}

void poll_timer(void) {
  start_timer(1000);
  INTC_ENABLE = 0;
  while (!TIMER(IRQ_STATUS)) {}
}

__attribute__((target("arm"))) void arm_loop(void) {
  for (total = 0; total < 50000000; total++) if (total == 40000000) goto left;
  word = 1;
left:
  word = 2;
}

__attribute__((target("thumb"))) void thumb_loop(void) {
  for (total = 0; total < 50000000; total++) if (total == 40000000) word = 3;
  word = 4;
}

void sleep_forever(void) {
  puts("asleep");
  for (;;) wait_for_interrupt();
}

void count_forever(void) {
  puts("counting");
  for (;;) total++;
}

void visit(int i) { total += i; }

void hot_loop(void) {
  for (int i = 0; i < 400000; i++) {
    mixed.small = -i;
    mixed.large = (long long)i << 20;
    visit(i);
  }
}

void stores(void) {
  store_then_pop(&word, 1);
  store_then_pop(&word, 1);
  total = word;
  store_four(words);
}

void set_pll(unsigned base) {
  for (unsigned n = 18; n <= 22; n++) REG32(base) = (REG32(base) & ~0x1f00) | n << 8;
}

void pll(void) { set_pll(PLL1_CFG); }

void echo_three(void) {
  UART1_FCR = 1;
  puts("type");
  while (UART1_RFL < 3) {}
  done();
  for (int i = 0; i < 3; i++) putchar(getchar());
  puts(" was typed");
}

void echo_one(void) {
  while (!UART1_RFL) {}
  putchar(getchar());
}

static unsigned first_level[4096] __attribute__((aligned(16384)));
static unsigned second_level[256] __attribute__((aligned(1024)));

void paged(void) {
  set_pll(0xf0000000);
  word = REG32(0x90000000);
}

/* Maps this code at 0xc0000000 too, as a kernel would, and the CCM at 0xf0000000, as ioremap would. */
void paging(void) {
  first_level[0x400] = first_level[0xc00] = 0x40000000 | SECTION;
  first_level[0x47f] = 0x47f00000 | SECTION;
  first_level[0xf00] = (unsigned)second_level | TABLE;
  second_level[0] = PLL1_CFG | PRIVILEGED_PAGE;
  second_level[1] = ((unsigned)&word & ~0xfff) | SMALL_PAGE;
  WRITE_CP15("c2, c0, 0", first_level);
  WRITE_CP15("c3, c0, 0", 1);
  WRITE_CP15("c1, c0, 0", 0x00c50079);
  ((void (*)(void))((unsigned)paged + 0x80000000))();
}

void exceptions(void) {
  __asm__ volatile("udf #1");
  __asm__ volatile("svc #7" ::: "lr");
  __asm__ volatile("bkpt #3");
  word = REG32(0x01c203f0);
  TIMER(WATCHDOG_MODE) = 3;
  for (;;) wait_for_interrupt();
}

int main(void) {
  if (scenario) scenario();
  done();
  return 0;
}

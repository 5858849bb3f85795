/* Runs from SRAM as a first-stage loader does: clocks, DRAM, timers, interrupts, semihosting and both kinds of reset. */
#include "kit.h"

/* In SRAM A3, outside the program, so it outlasts a reset. */
#define BOOTS REG32(0x8000)

volatile uint32_t from_debugger;
static volatile int undefined, fast;

void on_undefined(struct frame *frame) {
  undefined++;
  frame->pc += 4;
}

void on_fiq(struct frame *frame) {
  put(STIMER_SYNC_TMR_IRQ_STAS, STIMER_STMR0_IRQ_PEND);
  fold(frame->pc);
  fast++;
}

static void identity(void) {
  set(SRAMC_SRAM_VER, SRAMC_VER_READ_EN);
  set(SRAMC_SRAM_CFG1, SRAMC_SRAM_D_MAP);
  get(SRAMC_SRAM_CFG1);
  for (int word = 0; word < 4; word++) get(SID_KEY0 + 4 * word);
  report("chip identity", get(SRAMC_SRAM_VER) >> 16 == get(SID_KEY0) >> 16, get(SID_KEY0) >> 16);
  set(CPUCTL_CPU_CTRL, CPUCTL_CP15_WRITE_DISABLE);
  __asm__ volatile("mcr p15, 0, %0, c2, c0, 0" ::"r"(0) : "memory");
  clear(CPUCTL_CPU_CTRL, CPUCTL_CP15_WRITE_DISABLE);
  report("cp15 lock", undefined == 1, undefined);
}

static bool train(int width) {
  enum { DDR3_2_GBIT = DRAMC_TYPE | FIELD(DRAMC_IO_WIDTH, 2) | FIELD(DRAMC_CHIP_DENSITY, 3) };
  put(DRAMC_SDR_DCR, DDR3_2_GBIT | FIELD(DRAMC_BUS_WIDTH, width / 8 - 1));
  set(DRAMC_SDR_CCR, DRAMC_INIT);
  until_clear(DRAMC_SDR_CCR, DRAMC_INIT);
  put(DRAMC_SDR_CSR, 0);
  set(DRAMC_SDR_CCR, DRAMC_DATA_TRAINING);
  if (width == 16) cue("dram-training");
  until_clear(DRAMC_SDR_CCR, DRAMC_DATA_TRAINING);
  return !(get(DRAMC_SDR_CSR) & DRAMC_DTERR);
}

static void dram(void) {
  set(CCM_PLL5_CFG, CCM_PLL5_ENABLE | CCM_DDR_CLK_OUT_EN);
  set(CCM_PLL6_CFG, CCM_PLL6_ENABLE);
  put(DRAMC_SDR_MCR, DRAMC_RESET | DRAMC_DCLK_OUT);
  set(DRAMC_SDR_ZQCR0, DRAMC_ZCAL);
  until_set(DRAMC_SDR_ZQSR, DRAMC_ZDONE);
  bool wide = train(32), narrow = train(16);
  report("dram training", !wide && narrow, narrow);
}

static void timers(void) {
  static const uint8_t sources[] = {IRQ_TIMER0, IRQ_TIMER1, IRQ_TIMER2, IRQ_TIMER3, IRQ_TIMER4, IRQ_TIMER5};
  for (int clock = 0; clock < 2; clock++) {
    for (int timer = 0; timer < 6; timer++) {
      uint32_t shift = timer * (TIMER_ASYNC_TMR1_CTRL - TIMER_ASYNC_TMR0_CTRL);
      uint32_t once = TIMER_TMR0_MODE | TIMER_TMR0_RELOAD | TIMER_TMR0_EN;
      put(TIMER_ASYNC_TMR_IRQ_EN, 1 << timer);
      put(TIMER_ASYNC_TMR0_INTV_VALUE + shift, clock && timer != 3 ? 24000 : 40);
      /* Timer 3 has its own layout: one shot is bit 4. */
      put(TIMER_ASYNC_TMR0_CTRL + shift,
          timer == 3 ? 0x11 : once | FIELD(TIMER_TMR0_CLK_SRC, clock) | FIELD(TIMER_TMR0_CLK_PRES, timer % 3));
      if (timer != 3) get(TIMER_ASYNC_TMR0_CURNT_VALUE + shift);
      if (clock && timer == 5) cue("timer");
      await(sources[timer]);
      require(acknowledge(TIMER_ASYNC_TMR_IRQ_STAS) == 1 << timer, "a timer's flag");
      put(TIMER_ASYNC_TMR0_CTRL + shift, 0);
    }
  }
  report("timers", true, 12);

  put(CCM_AVS_SCLK_CFG, CLOCK_ON);
  put(TIMER_AVS_CNT_CTL, TIMER_AVS_CNT0_EN | TIMER_AVS_CNT1_EN);
  put(PMU_CPU_IDLE_COUNTER_CTRL, PMU_CPU_IDLE_CNT_EN);
  delay_us(100000);
  set(PMU_CPU_IDLE_COUNTER_CTRL, PMU_CPU_IDLE_RL_EN);
  report("counters", get(TIMER_AVS_CNT0) && get(TIMER_AVS_CNT1) && get(PMU_CPU_IDLE_CNT_LOW), 0);

  /* A loop that only reads a counter is given longer and longer reads. */
  put(TIMER_ASYNC_TMR0_INTV_VALUE, 1000000);
  put(TIMER_ASYNC_TMR0_CTRL, FIELD(TIMER_TMR0_CLK_SRC, 1) | TIMER_TMR0_RELOAD | TIMER_TMR0_EN);
  while (get(TIMER_ASYNC_TMR0_CURNT_VALUE) > 900000) {}
  put(TIMER_ASYNC_TMR0_CTRL, 0);
  report("polled delay", true, 0);
}

/* They count the AHB's clock, so they also show what the CCM makes of its dividers. */
static void sync_timers(void) {
  enum { RUN = STIMER_STMR0_RELOAD | STIMER_STMR0_EN };
  put(STIMER_SYNC_TMR_IRQ_EN, STIMER_STMR0_INT_EN | STIMER_STMR1_INT_EN);
  put(STIMER_SYNC_TMR1_INTV_LO, 50000);
  set(CCM_CPU_AHB_APB0_CFG, CCM_AHB_CLK_DIV_RATIO);
  for (int source = 0; source < 3; source++) {
    clear(CCM_CPU_AHB_APB0_CFG, CCM_AHB_CLK_SRC_SEL);
    set(CCM_CPU_AHB_APB0_CFG, FIELD(CCM_AHB_CLK_SRC_SEL, source));
    put(STIMER_SYNC_TMR1_CTRL, RUN | STIMER_STMR1_MODE | FIELD(STIMER_STMR1_CLK_SRC, source));
    get(STIMER_SYNC_TMR1_CURNT_LO);
    await(IRQ_STIMER1);
    acknowledge(STIMER_SYNC_TMR_IRQ_STAS);
  }
  put(INTC_SEL2, 1 << IRQ_STIMER0 % 32);
  put(INTC_EN2, 1 << IRQ_STIMER0 % 32);
  put(STIMER_SYNC_TMR0_INTV_LO, 30000);
  put(STIMER_SYNC_TMR0_CTRL, RUN);
  __asm__ volatile("cpsie f" ::: "memory");
  while (fast < 5) {}
  __asm__ volatile("cpsid f" ::: "memory");
  put(STIMER_SYNC_TMR0_CTRL, 0);
  put(INTC_EN2, 0);
  report("sync timers and fiq", fast == 5, fast);
}

static void priorities(void) {
  uint32_t order = 0;
  put(INTC_SRC_PRIO0, 1 << 2 * 8 | 3 << 2 * 9);
  put(INTC_EN0, 0xf << 7);
  put(INTC_FORCE0, 0xf << 7);
  while (get(INTC_IRQ_PEND0)) {
    int source = get(INTC_VECTOR) / 4;
    order = order << 4 | source;
    put(INTC_IRQ_PEND0, 1 << source);
  }
  put(INTC_EN0, 0);
  report("priorities", order >> 8 == 0x98, order);
}

static void pulse(void) {
  mux('B', 2, 1, 2);
  put(PWM_CH1_PERIOD, FIELD(PWM_ENT_CYC, 99) | 25);
  put(PWM_CH0_PERIOD, FIELD(PWM_ENT_CYC, 99) | 10);
  put(PWM_CTRL, PWM_CH0_EN | PWM_SCLK_CH0_GATING | PWM_CHANNEL0_MODE | PWM_CH1_EN | PWM_CH1_CLK_GATING);
  set(PWM_CTRL, PWM_CH0_PUL_START);
  cue("pwm-pulse");
  until_clear(PWM_CTRL, PWM_CH0_PUL_START);
  report("pwm pulse", true, 0);
}

static void semihosting(void) {
  enum { OPEN = 0x01, CLOSE = 0x02, WRITE0 = 0x04, READ = 0x06, LENGTH = 0x0c, CLOCK = 0x10, ELAPSED = 0x30 };
  static const char name[] = "host.bin";
  uint32_t handle = semihosting_call(OPEN, (uint32_t[]){ADDRESS(name), 1, sizeof name - 1}), elapsed[2];
  fold(semihosting_call(LENGTH, &handle));
  fold(semihosting_call(READ, (uint32_t[]){handle, ADDRESS(received), 300}));
  semihosting_call(CLOSE, &handle);
  fold(semihosting_call(CLOCK, NULL));
  semihosting_call(ELAPSED, elapsed);
  fold(elapsed[0]);
  semihosting_call(WRITE0, "through the host: ");
  report_copy("semihosting", 300);
}

static void watchdog(void) {
  put(TIMER_ASYNC_TMR_IRQ_EN, TIMER_WDOG_INT_EN);
  put(TIMER_WDOG_MODE, TIMER_WDOG_EN);
  delay_us(300000);
  put(TIMER_WDOG_CTRL, FIELD(TIMER_KEY_FIELD, 0xa57) | TIMER_WDOG_RESTART);
  delay_us(300000);
  report("watchdog restart", !get(TIMER_ASYNC_TMR_IRQ_STAS), 0);
  put(TIMER_WDOG_MODE, TIMER_WDOG_EN | TIMER_WDOG_RST_EN);
  cue("watchdog");
  for (;;) wait_for_interrupt();
}

int main(void) {
  begin();
  get(CCM_PLL5_CFG);
  get(TIMER_WDOG_MODE);
  report("boot", true, ++BOOTS);
  if (BOOTS == 1) {
    identity();
    dram();
    timers();
    sync_timers();
    priorities();
    pulse();
    semihosting();
    watchdog();
  }
  if (BOOTS == 2) {
    cue("writes");
    report("debugger's writes", from_debugger == 0xfeed, get(PWM_CH0_PERIOD));
    cue("reset");
  }
  return 7;
}

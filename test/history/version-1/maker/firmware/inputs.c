/* What comes from outside the evaluation board: typing, pins, keys, touches, infrared and voltages. */
#include "twi.h"

static void console(void) {
  enum { FIFOS = 1, DATA_READY = 1, LINE_BREAK = 0x10 };
  put(UART1_FCR, FIFOS);
  put(UART1_IER, 1);
  cue("typing");
  int length = 0;
  while (!length || received[length - 1] != '\n') {
    await(IRQ_UART1);
    get(UART1_IIR);
    while (get(UART1_LSR) & DATA_READY) received[length++] = get(UART1_RBR);
  }
  report("typing", !memcmp(received, "kept for good\n", length), length);
  cue("line");
  await(IRQ_UART1);
  report("break and modem lines", get(UART1_LSR) & LINE_BREAK, get(UART1_MSR));
  put(UART1_IER, 0);
}

static void pins(void) {
  enum { EINT17 = 1 << 17, INTERRUPT = 6, OUTPUT = 1 };
  mux('B', 3, 1, INTERRUPT);
  put(PIO_INT_CTL, EINT17);
  cue("pin");
  await(IRQ_PIO);
  mux('E', 4, 4, OUTPUT);
  put(PIO_PE_DAT, 0x50);
  report("pins", acknowledge(PIO_INT_STATUS) == EINT17, get(PIO_PE_DAT));
}

static void keys(void) {
  put(LRADC_INTC, LRADC_ADC0_KEYDOWN_EN);
  set(LRADC_CTRL, LRADC_EN | FIELD(LRADC_ADC_CHAN_SELECT, 2));
  cue("menu-key");
  cue("key-down");
  await(IRQ_LRADC);
  acknowledge(LRADC_INT);
  uint32_t level = get(LRADC_DATA0);
  put(LRADC_INTC, LRADC_ADC0_KEYUP_IRQ_EN);
  await(IRQ_LRADC);
  get(LRADC_DATA1);
  report("ladder key", acknowledge(LRADC_INT) & LRADC_ADC0_KEYUP_PENDING, level);

  enum { KEY_ENABLES = 0x42, KEY_FLAGS = 0x4a, SHORT_PRESS = 2 };
  use_bus(0);
  for (int index = 0; index < 5; index++) twi_write(AXP209, 0x40 + index, 0);
  twi_write(AXP209, KEY_ENABLES, SHORT_PRESS);
  put(INTC_IRQ_PEND0, 1 << IRQ_NMI);
  cue("power-key");
  await(IRQ_NMI);
  report("power key", twi_read(AXP209, KEY_FLAGS) & SHORT_PRESS, 0);
  twi_write(AXP209, KEY_FLAGS, SHORT_PRESS);
  put(INTC_IRQ_PEND0, 1 << IRQ_NMI);
  use_bus(1);
  report("board's clock", twi_read(0x51, 8) == 0x24, 0);
}

static void panel(void) {
  put(TP_CTRL0, FIELD(TP_ADC_CLK_DIVIDER, 2) | FIELD(TP_FS_DIV, 7));
  put(TP_CTRL1, TP_MODE_EN);
  put(TP_INT, TP_DATA_IRQ_EN | FIELD(TP_FIFO_TRIG_LEVEL, 3));
  cue("touch");
  delay_us(2500);
  cue("touching");
  await(IRQ_TP);
  uint32_t x = get(TP_DATA), y = get(TP_DATA);
  report("touch", x == 1234 && y == 3210, x << 16 | y);
  delay_us(30000);
  put(TP_CTRL1, TP_MODE_EN | TP_ADC_SELECT | FIELD(TP_ADC_CHAN_SELECT, 4));
  put(TP_INT, TP_DATA_IRQ_EN | FIELD(TP_FIFO_TRIG_LEVEL, 3) | TP_FIFO_FLUSH);
  acknowledge(TP_FIFOCS);
  cue("voltages");
  await(IRQ_TP);
  for (int input = 0; input < 4; input++) ((uint16_t *)received)[input] = get(TP_DATA);
  report("voltages", ((uint16_t *)received)[3] == 1365, checksum(received, 8));
  put(TP_INT, TP_TEMP_IRQ_EN);
  put(TP_TPR, TP_TEMP_EN | 20);
  await(IRQ_TP);
  report("temperature", get(TP_TEMP_DATA) == 1347, get(TP_TEMP_DATA));
}

static void infrared(void) {
  enum { LIGHT = 0x80 };
  mux('B', 4, 1, 2);
  put(CCM_IR_SCLK_CFG, CLOCK_ON | 2);
  put(CIR_IR_CIR, FIELD(CIR_ITHR, 10) | FIELD(CIR_NTHR, 2));
  put(CIR_IR_RXINT, CIR_RPEI_EN | CIR_RAI_EN | FIELD(CIR_RAL, 15));
  put(CIR_CTL, CIR_GEN | CIR_RXEN | CIR_ENABLE);
  cue("remote");
  uint32_t flags = 0, flashes = 0, previous = 0;
  for (int round = 0; !(flags & CIR_RPE); round++) {
    if (round == 2) cue("infrared");
    await(IRQ_CIR);
    flags = get(CIR_IR_RXSTA);
    for (int count = (flags & CIR_RAC) >> 8; count--;) {
      uint32_t run = get(CIR_IR_RXFIFO);
      flashes += (run & ~previous & LIGHT) != 0;
      previous = run;
    }
    put(CIR_IR_RXSTA, flags & (CIR_RPE | CIR_RA));
  }
  report("infrared", flashes == 34, flashes);
}

int main(void) {
  begin();
  console();
  pins();
  keys();
  panel();
  infrared();
  return 0;
}

/* The helpers that kit.h describes. */
#include "kit.h"

#define BARRIER() __asm__ volatile("" ::: "memory")

uint8_t sent[BUFFER_SIZE] __attribute__((aligned(64))), received[BUFFER_SIZE] __attribute__((aligned(64)));
uint32_t history;
static volatile bool has_interrupted;

static uint32_t mix(uint32_t hash, uint32_t value) { return ((hash << 5 | hash >> 27) ^ value) * 0x9e3779b1 + 1; }

uint32_t fold(uint32_t value) {
  BARRIER();
  history = mix(history, value);
  return value;
}

uint32_t checksum(const void *bytes, int length) {
  uint32_t hash = 0;
  for (int at = 0; at < length; at++) hash = mix(hash, ((const uint8_t *)bytes)[at]);
  return hash;
}

uint32_t get(uint32_t address) { return fold(REG32(address)); }
uint32_t get16(uint32_t address) { return fold(REG16(address)); }
uint32_t get8(uint32_t address) { return fold(REG8(address)); }

void put(uint32_t address, uint32_t value) {
  BARRIER();
  REG32(address) = value;
}

void set(uint32_t address, uint32_t mask) { put(address, get(address) | mask); }
void clear(uint32_t address, uint32_t mask) { put(address, get(address) & ~mask); }

void until_set(uint32_t address, uint32_t mask) {
  while (!(get(address) & mask)) {}
}

void until_clear(uint32_t address, uint32_t mask) {
  while (get(address) & mask) {}
}

uint32_t acknowledge(uint32_t address) {
  uint32_t flags = get(address);
  put(address, flags);
  return flags;
}

uint32_t ticks(void) {
  put(TIMER_COUNTER64_CTRL, TIMER_CONT64_RLATCH_EN);
  until_clear(TIMER_COUNTER64_CTRL, TIMER_CONT64_RLATCH_EN);
  return get(TIMER_COUNTER64_LOW);
}

void on_irq(struct frame *frame) {
  int source = get(INTC_VECTOR) / 4;
  fold(frame->pc);
  get(INTC_IRQ_PEND0 + source / 32 * 4);
  put(INTC_EN0 + source / 32 * 4, 0);
  has_interrupted = true;
}

void await(int source) {
  ticks();
  has_interrupted = false;
  put(INTC_EN0 + source / 32 * 4, 1u << source % 32);
  while (!has_interrupted) {
    wait_for_interrupt();
    enable_interrupts();
    disable_interrupts();
  }
  ticks();
}

void delay_us(uint32_t microseconds) {
  put(TIMER_ASYNC_TMR_IRQ_EN, TIMER_TMR2_INT_EN);
  put(TIMER_ASYNC_TMR2_INTV_VALUE, 24 * microseconds);
  put(TIMER_ASYNC_TMR2_CTRL, TIMER_TMR2_MODE | FIELD(TIMER_TMR2_CLK_SRC, 1) | TIMER_TMR2_RELOAD | TIMER_TMR2_EN);
  await(IRQ_TIMER2);
  put(TIMER_ASYNC_TMR_IRQ_STAS, TIMER_TMR2_IRQ_PEND);
}

void begin(void) {
  put(CCM_AHB_GATING0, CCM_AHB_GATING0_FIELDS);
  put(CCM_AHB_GATING1, CCM_AHB_GATING1_FIELDS);
  put(CCM_APB0_GATING, CCM_APB0_GATING_FIELDS);
  put(CCM_APB1_GATING, CCM_APB1_GATING_FIELDS);
  for (int at = 0; at < BUFFER_SIZE; at++) sent[at] = at % 251;
}

void mux(char port, int first, int count, int function) {
  for (int pin = first; pin < first + count; pin++) {
    uint32_t address = PIO_PB_CFG0 + (port - 'B') * (PIO_PC_CFG0 - PIO_PB_CFG0) + pin / 8 * 4;
    put(address, (get(address) & ~(7u << pin % 8 * 4)) | function << pin % 8 * 4);
  }
}

__attribute__((noipa)) void cue(const char *name) { BARRIER(); }

void require(bool condition, const char *what) {
  if (condition) return;
  printf("%s: WRONG |\n", what);
  exit(1);
}

void report(const char *step, bool is_right, uint32_t value) {
  uint32_t now = ticks();
  printf("%s: %s %x | %08x %u\n", step, is_right ? "right" : "WRONG", value, history, now);
  history = 0;
  memset(received, 0, BUFFER_SIZE);
}

void report_copy(const char *step, int length) {
  report(step, !memcmp(sent, received, length), checksum(received, length));
}

void start_dma(uint32_t channel, uint32_t from, int source, uint32_t to, int destination, int length) {
  put(channel + DMA_NDMA0_SRC_ADDR - NDMA(0), from);
  put(channel + DMA_NDMA0_DEST_ADDR - NDMA(0), to);
  put(channel + DMA_NDMA0_BC - NDMA(0), length);
  put(channel, DMA_NDMA_LOAD | DMA_BC_MODE_SEL | destination << 16 | source);
}

void finish_dma(uint32_t channel) {
  int end = 2u << 2 * (channel < DDMA(0) ? (channel - NDMA(0)) / 0x20 : 8 + (channel - DDMA(0)) / 0x20);
  put(DMA_IRQ_EN, end);
  await(IRQ_DMA);
  get(DMA_IRQ_PEND_STAS);
  put(DMA_IRQ_PEND_STAS, end | end >> 1);
  get(channel);
}

void cue_during_dma(const char *name, uint32_t channel) {
  get(channel + DMA_NDMA0_BC - NDMA(0));
  require(get(channel) & DMA_NDMA_LOAD, name);
  cue(name);
}

/* SPI0 has a NOR chip. */
#include "cases.h"

#define SPI(offset) REG32(0x01c05000 + (offset))
#define RX REG8(0x01c05000)
#define TX REG8(0x01c05004)
enum { CONTROL = 0x08, DMA_CONTROL = 0x14, DIVIDER = 0x1c, TOTAL = 0x20, SENT = 0x24, LEVELS = 0x28, SPI0_CLOCK = 0xa0 };
enum { MASTER = 0x13, PHASE = BIT(2), DMAM = BIT(5), RESET_FIFOS = 3 << 8, XCH = BIT(10), DISCARD = BIT(15), MANUAL = BIT(16) };
enum { MOSI = 1, MISO = 2, CLK = 4, CS = 8, ALL = 15, NORMAL_SPI0 = 24, DEDICATED_TX = 26, DEDICATED_RX = 27 };

HELPER void init(unsigned pins) {
  for (unsigned pin = 0; pin < 4; pin++) if (pins & BIT(pin)) mux(PORT_C, pin, 3);
  CCM(AHB_GATES) |= BIT(20);
  CCM(SPI0_CLOCK) = BIT(31);
  SPI(DIVIDER) = 0x1000;
  SPI(CONTROL) = MASTER;
}
HELPER void from_pll6(unsigned divider) { CCM(PLL6) = 0xa1009911; CCM(SPI0_CLOCK) = BIT(31) | 1 << 24 | (divider - 1); }
HELPER void start(unsigned sent, unsigned total) { SPI(TOTAL) = total; SPI(SENT) = sent; SPI(CONTROL) |= XCH; }
HELPER void finish(void) { while (SPI(CONTROL) & XCH) {} }
HELPER void fill(unsigned count) { while (count--) TX = 0x05; }
/* An opcode, then an address and zeros up to `sent` bytes. Returns the last byte received. */
HELPER uint8_t command(uint8_t opcode, uint32_t address, unsigned sent, unsigned total) {
  uint8_t last = 0;
  TX = opcode;
  for (unsigned n = 1; n < sent; n++) TX = n < 4 ? address >> (24 - 8 * n) : 0;
  start(sent, total);
  finish();
  while (total--) last = RX;
  return last;
}

// pins-not-muxed: SPI0_MOSI
// pins-not-muxed: SPI0_MISO
// pins-not-muxed: SPI0_CS0
CASE(only_the_clock_muxed) { init(CLK); command(0x9f, 0, 1, 4); }
// pins-not-muxed: SPI0_MISO
CASE(full_duplex_with_no_input) { init(ALL & ~MISO); command(0x9f, 0, 4, 4); }
// pins-not-muxed: SPI0_CS0
CASE(manual_select_with_no_pin) { init(ALL & ~CS); SPI(CONTROL) |= MANUAL; command(0x9f, 0, 1, 4); }
CASE(every_pin_muxed) { init(ALL); command(0x9f, 0, 1, 4); }
CASE(only_writes_and_drains) { init(ALL & ~MISO); command(0x04, 0, 1, 1); }
// not-modelled: driven as a GPIO
CASE(select_by_gpio) { init(ALL & ~CS); mux(PORT_C, 3, 1); command(0x9f, 0, 1, 4); }

// clock-out-of-range: above half of the AHB clock, 96 MHz
CASE(clock_above_half_of_ahb) { init(ALL); from_pll6(3); command(0x9f, 0, 1, 4); }
// clock-out-of-range: above half of the AHB clock, 6 MHz
CASE(ahb_left_on_the_crystal) { CCM(CPU_RATIOS) = 0x10010; init(ALL); command(0x9f, 0, 1, 4); }
// clock-out-of-range: below its limit
CASE(clock_too_slow) { init(ALL); SPI(DIVIDER) = 12 << 8; command(0x04, 0, 1, 1); }
// clock-out-of-range: READ (0x03)
CASE(plain_read_at_75_mhz) { init(ALL); from_pll6(4); command(0x03, 0, 4, 8); }
CASE(fast_read_at_75_mhz) { init(ALL); from_pll6(4); command(0x0b, 0, 5, 9); }
CASE(divided_in_the_controller) { init(ALL); from_pll6(3); SPI(DIVIDER) = 0x1001; command(0x03, 0, 4, 8); }

// fifo-overrun: all 64 bytes
CASE(fills_the_fifo) { init(ALL); fill(64); start(64, 64); finish(); }
// fifo-overrun: all 64 bytes
CASE(fills_the_fifo_by_words) { init(ALL); for (int n = 0; n < 16; n++) SPI(4) = 0x05050505; start(64, 64); finish(); }
CASE(leaves_a_byte_free) { init(ALL); fill(63); start(63, 63); finish(); }
CASE(tops_up_later) {
  init(ALL);
  SPI(CONTROL) |= DISCARD;
  fill(63);
  start(200, 200);
  for (int n = 63; n < 200; n++) { while (SPI(LEVELS) >> 16 == 64) {} fill(1); }
  finish();
}

static uint8_t buffer[100] = {0x05};
HELPER void send_by_dma(uint32_t channel, uint32_t memory, uint32_t request, uint32_t mode) {
  init(ALL);
  SPI(CONTROL) |= DISCARD | mode;
  SPI(DMA_CONTROL) = BIT(10);
  dma_start(channel, memory, buffer, request | FIXED, &TX, sizeof buffer);
  delay_us(20);
  start(sizeof buffer, sizeof buffer);
  finish();
}
// bad-setting: A dedicated DMA channel
CASE(dedicated_channel_in_normal_mode) { send_by_dma(DEDICATED, DEDICATED_SRAM, DEDICATED_TX, 0); }
// bad-setting: A normal DMA channel
CASE(normal_channel_in_dedicated_mode) { send_by_dma(NORMAL, NORMAL_SRAM, NORMAL_SPI0, DMAM); }
// bad-setting: A dedicated DMA channel
CASE(receives_in_the_wrong_mode) {
  init(ALL);
  SPI(DMA_CONTROL) = BIT(0);
  dma_start(DEDICATED, DEDICATED_RX | FIXED, &RX, DEDICATED_SRAM, buffer, 8);
  fill(1);
  start(1, 8);
  dma_wait(DEDICATED);
}
CASE(dedicated_channel) { send_by_dma(DEDICATED, DEDICATED_SRAM, DEDICATED_TX, DMAM); }
CASE(normal_channel) { send_by_dma(NORMAL, NORMAL_SRAM, NORMAL_SPI0, 0); }

// not-modelled: SPI mode 1
// bad-setting: wrong edge
CASE(flash_in_mode_1) { init(ALL); SPI(CONTROL) |= PHASE; command(0x9f, 0, 1, 4); }
CASE(flash_in_mode_3) { init(ALL); SPI(CONTROL) |= 3 * PHASE; command(0x9f, 0, 1, 4); }
// not-modelled: active-high
CASE(active_high_select) { init(ALL); SPI(CONTROL) = 3; command(0x9f, 0, 1, 4); }

HELPER void program(uint32_t address, unsigned count) { command(0x06, 0, 1, 1); command(0x02, address, 4 + count, 4 + count); }
// bad-sequence: before a write or erase had finished
CASE(reads_straight_after_writing) { init(ALL); program(0, 8); command(0x03, 0, 4, 8); }
// bad-sequence: before a write or erase had finished
CASE(pauses_too_briefly_for_an_erase) { init(ALL); command(0x06, 0, 1, 1); command(0x20, 0, 4, 4); delay_us(1000); command(0x03, 0, 4, 8); }
CASE(polls_the_status) { init(ALL); program(0, 8); while (command(0x05, 0, 1, 2) & 1) {} command(0x03, 0, 4, 8); }
CASE(pauses_for_the_longest_write) { init(ALL); program(0, 8); delay_us(3000); command(0x03, 0, 4, 8); }
// bad-setting: past the end of its page
CASE(writes_across_a_page) { init(ALL); program(250, 8); }
CASE(writes_to_the_end_of_a_page) { init(ALL); program(248, 8); }

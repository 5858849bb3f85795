/* The C.H.I.P. Pro's NAND chip, by plain commands. */
#include "cases.h"

#define NFC(offset) REG32(0x01c03000 + (offset))
enum { CTL = 0, ST = 4, ADDR_LOW = 0x14, ADDR_HIGH = 0x18, CNT = 0x20, CMD = 0x24, RAM0 = 0x400 };
enum { WRITE = 1 << 20, DATA = 1 << 21, FIRST = 1 << 22, WAIT = 1 << 23, SECOND = 1 << 24 };
enum { ENABLE = 1, SECOND_PIN = 1 << 3, BY_DMA = 1 << 14, DONE = 2, IS_READY = 1 << 8, PAGE = 128 };
#define CYCLES(count) (1 << 19 | ((count) - 1) << 16)

static void run(uint32_t command) {
  NFC(ST) = DONE;
  NFC(CMD) = command;
  while (!(NFC(ST) & DONE)) {}
}

static void start(uint32_t clock) {
  CCM(0x60) |= 1 << 13;
  CCM(0x80) = CLOCK_ON | clock;
  mux('C', 0, 15, 2);
  NFC(CTL) = ENABLE;
  NFC(CNT) = 4;
  run(FIRST | 0xff | WAIT);
}

static void erase(int cycles, uint32_t wait) {
  NFC(ADDR_LOW) = PAGE;
  run(FIRST | 0x60 | CYCLES(cycles));
  run(FIRST | 0xd0 | wait);
}

static void program(int cycles, uint32_t wait) {
  NFC(ADDR_LOW) = PAGE << 16;
  NFC(RAM0) = 0x12345678;
  run(FIRST | 0x80 | CYCLES(cycles) | DATA | WRITE | SECOND | wait);
}

static void load(int cycles, uint32_t wait) {
  NFC(ADDR_LOW) = PAGE << 16;
  run(FIRST | 0x00 | CYCLES(cycles) | SECOND | wait);
}

static void fetch(void) {
  NFC(RAM0) = 0;
  run(DATA);
  REQUIRE(NFC(RAM0) == 0x12345678);
}

static void read_back(void) { load(5, WAIT), fetch(); }
static void exercise(void) { erase(3, WAIT), program(5, WAIT), read_back(); }
static void without(int pin) { start(0), mux('C', pin, pin, 0), exercise(); }

WRONG(without_ale, "pins-not-muxed NFC: NALE") { without(1); }
WRONG(without_cle, "pins-not-muxed NFC: NCLE") { without(2); }
WRONG(without_ce0, "pins-not-muxed NFC: NCE0") { without(4); }
WRONG(without_re, "pins-not-muxed NFC: NRE") { without(5); }
WRONG(without_rb0, "pins-not-muxed NFC: NRB0") { without(6); }
WRONG(without_dq7, "pins-not-muxed NFC: NDQ7") { without(15); }
RIGHT(ce0_as_a_gpio) { start(0), mux('C', 4, 4, 1), exercise(); }
RIGHT(without_a_second_chip) { start(0), mux('C', 3, 3, 0), mux('C', 7, 7, 0), exercise(); }

WRONG(at_100_mhz, "clock-out-of-range NFC: The module clock is 100 MHz") { start(FROM_PLL6 | 5), exercise(); }
RIGHT(at_75_mhz) { start(FROM_PLL6 | 7), exercise(); }

WRONG(short_erase, "bad-sequence NAND: An erase had 2 address cycles") { start(0), erase(2, WAIT); }
WRONG(erase_with_a_column, "bad-sequence NAND: An erase had 5 address cycles") { start(0), erase(5, WAIT); }
WRONG(short_program, "bad-sequence NAND: A program had 4 address cycles") { start(0), program(4, WAIT), read_back(); }
WRONG(short_read, "bad-sequence NAND: A read had 2 address cycles") { start(0), exercise(), load(2, WAIT), fetch(); }
WRONG(short_column, "bad-sequence NAND: A change of column had 1 address") {
  start(0), exercise(), run(FIRST | 0x05 | CYCLES(1)), run(FIRST | 0xe0), fetch();
}
WRONG(id_without_address, "bad-sequence NAND: A read of the ID had 0 address") { start(0), run(FIRST | 0x90 | DATA); }
RIGHT(id_with_address) { start(0), run(FIRST | 0x90 | CYCLES(1) | DATA), REQUIRE(NFC(RAM0) == 0x2690dc98); }
RIGHT(a_sixth_cycle) { start(0), program(6, WAIT), read_back(); }
RIGHT(address_a_byte_at_a_time) {
  start(0), exercise(), run(FIRST | 0x00);
  for (int cycle = 0; cycle < 5; cycle++) NFC(ADDR_LOW) = cycle == 2 ? PAGE : 0, run(CYCLES(1));
  run(FIRST | 0x30 | WAIT), fetch();
}

WRONG(brief_pause_after_erase, "bad-sequence NAND: The chip was used with no wait for its erase") {
  start(0), erase(3, 0), delay_us(1000), program(5, WAIT), read_back();
}
WRONG(brief_pause_after_read, "bad-sequence NAND: The chip was used with no wait for its read") {
  start(0), exercise(), load(5, 0), delay_us(10), fetch();
}
WRONG(wait_on_the_wrong_pin, "bad-sequence NAND: The chip was used with no wait for its program") {
  start(0), NFC(CTL) |= SECOND_PIN, program(5, WAIT), delay_us(10);
  NFC(CTL) = ENABLE, read_back();
}
RIGHT(long_pause_after_read) { start(0), exercise(), load(5, 0), delay_us(25), fetch(); }
RIGHT(poll_the_pin) {
  start(0), program(5, 0);
  while (!(NFC(ST) & IS_READY)) {}
  read_back();
}
RIGHT(poll_the_status_without_rb0) {
  start(0), mux('C', 6, 6, 0), program(5, 0);
  do run(FIRST | 0x70 | DATA);
  while (!(NFC(RAM0) & 0x40));
  load(5, 0), delay_us(25), fetch();
}

WRONG(buffers_left_to_dma, "bad-setting NFC: The CPU used a buffer while RAM_METHOD") {
  start(0), NFC(CTL) |= BY_DMA, exercise();
}
RIGHT(buffers_taken_back) { start(0), NFC(CTL) |= BY_DMA, erase(3, WAIT), NFC(CTL) &= ~BY_DMA, exercise(); }

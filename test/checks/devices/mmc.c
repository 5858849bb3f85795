/* An SD card on MMC0, and an eMMC on MMC2. */
#include "cases.h"

static int unit;
#define MMC(offset) REG32(0x01c0f000 + unit * 0x1000 + (offset))
enum { GCTRL = 0, CLKCR = 4, WIDTH = 0xc, BLKSZ = 0x10, BCNTR = 0x14, CMDR = 0x18, CARG = 0x1c, RESP0 = 0x20 };
enum { RINTR = 0x38, STAS = 0x3c, DMAC = 0x80, DLBA = 0x84, FIFO = 0x100 };
enum { ANSWER = 1 << 6, SHORT = ANSWER | 1 << 8, LONG = SHORT | 1 << 7, DATA = SHORT | 1 << 9 | 1 << 13 };
enum { WRITE = 1 << 10, AUTO_STOP = 1 << 12, INITIAL_CLOCKS = 1 << 15, UPDATE_CLOCK = 1 << 21, START = 1u << 31 };
enum { DONE = 1 << 2, DATA_OVER = 1 << 3, NO_ANSWER = 1 << 8, STOPPED = 1 << 14 };
enum { EMPTY = 1 << 2, FULL = 1 << 3, BUSY = 1 << 9, MOVING = 1 << 10 };
enum { CARD_CLOCK = 1 << 16, LOW_POWER = 1 << 17, READY = 1u << 31, CONDITIONS = 0x40ff8000, FOUR_BITS = 1, EIGHT_BITS };
enum { KHZ_400 = 2 << 16 | 14, MHZ_24 = 0, MHZ_25 = FROM_PLL6 | 1 << 16 | 11, MHZ_50 = FROM_PLL6 | 11 };
enum { MHZ_100 = FROM_PLL6 | 5, MHZ_200 = FROM_PLL6 | 2 };

static uint32_t address, block[256];

static void set_clock(uint32_t module, uint32_t control) {
  CCM(0x88 + 4 * unit) = CLOCK_ON | module;
  MMC(CLKCR) = CARD_CLOCK | control;
  MMC(CMDR) = START | UPDATE_CLOCK;
  while (MMC(CMDR) & START) {}
}

static void power(int number, uint32_t module, uint32_t control) {
  unit = number;
  CCM(0x60) |= 1 << (8 + unit);
  unit ? mux('C', 6, 15, 3) : mux('F', 0, 5, 2);
  set_clock(module, control);
}

static void await(uint32_t event) {
  while (!(MMC(RINTR) & event)) {}
}

static void send(int index, uint32_t argument, uint32_t flags) {
  MMC(RINTR) = -1;
  MMC(CARG) = argument;
  MMC(CMDR) = START | flags | index;
  await(DONE);
}

static uint32_t ask(int index, uint32_t argument, uint32_t flags) {
  send(index, argument, flags);
  REQUIRE(!(MMC(RINTR) & NO_ANSWER));
  return MMC(RESP0);
}

static void go_idle(uint32_t flags) {
  send(0, 0, flags);
  if (!unit) ask(8, 0x1aa, SHORT);
}

static uint32_t conditions(void) {
  if (!unit) ask(55, 0, SHORT);
  return ask(unit ? 1 : 41, CONDITIONS, ANSWER);
}

static void name_card(void) {
  ask(2, 0, LONG);
  uint32_t published = ask(3, 0x10000, SHORT);
  address = unit ? 0x10000 : published & 0xffff0000;
}

static void identify(uint32_t flags) {
  go_idle(flags);
  while (!(conditions() & READY)) {}
  name_card();
}

static void start(int number) {
  power(number, KHZ_400, 0);
  identify(INITIAL_CLOCKS);
  set_clock(MHZ_25, 0);
  ask(7, address, SHORT);
}

static void transfer(int index, uint32_t argument, int length, uint32_t flags) {
  MMC(BLKSZ) = length < 512 ? length : 512;
  MMC(BCNTR) = length;
  ask(index, argument, DATA | flags);
  for (int word = 0; word < length / 4; word++) {
    while (MMC(STAS) & (flags & WRITE ? FULL : EMPTY)) {}
    if (flags & WRITE) MMC(FIFO) = word;
    else block[word] = MMC(FIFO);
  }
  await(flags & AUTO_STOP ? STOPPED : DATA_OVER);
}

static void read_one(void) { transfer(17, 0, 512, 0); }
static void write_one(void) { transfer(24, 0, 512, WRITE); }
static void read_back(void) { read_one(), REQUIRE(block[99] == 99); }
static void await_card(void) {
  while (MMC(STAS) & BUSY) {}
}

static void high_speed(void) {
  if (unit) ask(6, 0x03b90100, SHORT), await_card();
  else transfer(6, 0x80fffff1, 64, 0);
}

static void widen(int width) {
  if (unit) ask(6, 0x03b70000 | width << 8, SHORT), await_card();
  else ask(55, address, SHORT), ask(6, 2, SHORT);
  MMC(WIDTH) = width;
}

WRONG(identified_at_200_mhz, "clock-out-of-range MMC0: The card is being identified at 200 MHz") {
  power(0, MHZ_200, 0), identify(INITIAL_CLOCKS);
}
WRONG(identified_just_too_fast, "clock-out-of-range MMC2: The card is being identified at 0.414 MHz") {
  power(2, MHZ_24, 29), identify(INITIAL_CLOCKS);
}
WRONG(sped_up_before_cmd3, "clock-out-of-range MMC0: The card is being identified at 25 MHz") {
  power(0, KHZ_400, 0), go_idle(INITIAL_CLOCKS);
  while (!(conditions() & READY)) {}
  set_clock(MHZ_25, 0), name_card();
}
RIGHT(slowed_by_the_ccm) { start(0), read_one(); }
RIGHT(slowed_by_the_divider) { power(2, MHZ_24, 30), identify(INITIAL_CLOCKS); }
RIGHT(sent_to_idle_at_full_speed) {
  start(0), write_one(), send(0, 0, 0);
  set_clock(KHZ_400, 0), identify(0), ask(7, address, SHORT), read_back();
}

WRONG(fast_without_high_speed, "clock-out-of-range MMC0: The card's clock is 50 MHz, and its present mode allows 25") {
  start(0), set_clock(MHZ_50, 0), read_one();
}
WRONG(fast_emmc, "clock-out-of-range MMC2: The card's clock is 50 MHz, and its present mode allows 26") {
  start(2), set_clock(MHZ_50, 0), read_one();
}
WRONG(beyond_high_speed, "clock-out-of-range MMC0: The card's clock is 100 MHz, and its present mode allows 50") {
  start(0), high_speed(), set_clock(MHZ_100, 0), read_one();
}
RIGHT(sd_at_high_speed) { start(0), high_speed(), set_clock(MHZ_100, 1), read_one(); }
RIGHT(emmc_at_high_speed) { start(2), high_speed(), set_clock(MHZ_50, 0), read_one(); }

WRONG(no_initial_clocks, "bad-sequence MMC0: The card's first command came without the 74") {
  power(0, KHZ_400, 0), identify(0);
}
WRONG(too_few_initial_clocks, "bad-sequence MMC2: The card's first command came without the 74") {
  power(2, KHZ_400, 0), delay_us(150), identify(0);
}
WRONG(wait_with_the_clock_stopped, "bad-sequence MMC0: The card's first command came without the 74") {
  power(0, KHZ_400, LOW_POWER), delay_us(1000), identify(0);
}
RIGHT(initial_clocks_by_waiting) { power(0, KHZ_400, 0), delay_us(200), identify(0); }
RIGHT(initial_clocks_in_low_power) { power(0, KHZ_400, LOW_POWER), identify(INITIAL_CLOCKS); }

WRONG(acmd41_once, "bad-sequence MMC0: CMD2 was sent with no wait") {
  power(0, KHZ_400, 0), go_idle(INITIAL_CLOCKS), conditions(), name_card();
}
WRONG(cmd1_once_and_a_pause, "bad-sequence MMC2: CMD2 was sent with no wait") {
  power(2, KHZ_400, 0), go_idle(INITIAL_CLOCKS), conditions(), delay_us(10000), name_card();
}
WRONG(acmd41_unread, "bad-sequence MMC0: CMD2 was sent with no wait") {
  power(0, KHZ_400, 0), go_idle(INITIAL_CLOCKS);
  for (int tries = 0; tries < 2; tries++) send(55, 0, SHORT), send(41, CONDITIONS, ANSWER);
  name_card();
}
RIGHT(inquiry_before_acmd41) {
  power(0, KHZ_400, 0), go_idle(INITIAL_CLOCKS), ask(55, 0, SHORT), ask(41, 0, ANSWER), identify(0);
}

WRONG(read_right_after_write, "bad-sequence MMC0: CMD17 followed a write with no wait") {
  start(0), write_one(), read_back();
}
WRONG(write_after_a_pause, "bad-sequence MMC2: CMD24 followed a write with no wait") {
  start(2), transfer(25, 0, 1024, WRITE | AUTO_STOP), delay_us(1000), write_one();
}
WRONG(wait_on_the_wrong_bit, "bad-sequence MMC0: CMD17 followed a write with no wait") {
  start(0), write_one();
  while (MMC(STAS) & MOVING) {}
  read_back();
}
WRONG(status_asked_once, "bad-sequence MMC0: CMD17 followed a write with no wait") {
  start(0), write_one(), ask(13, address, SHORT), read_back();
}
WRONG(no_wait_after_the_stop, "bad-sequence MMC0: CMD17 followed a write with no wait") {
  start(0), transfer(25, 0, 1024, WRITE), await_card(), ask(12, 0, SHORT), read_back();
}
RIGHT(wait_on_dat0) { start(0), write_one(), await_card(), read_back(); }
RIGHT(wait_after_the_stop) { start(0), transfer(25, 0, 1024, WRITE), ask(12, 0, SHORT), await_card(), read_back(); }
RIGHT(wait_for_the_transfer_state) {
  start(2), transfer(25, 0, 1024, WRITE | AUTO_STOP);
  while ((ask(13, address, SHORT) >> 9 & 15) != 4) {}
  read_back();
}
RIGHT(wait_for_the_longest_write) { start(0), write_one(), delay_us(250000), read_back(); }

WRONG(cmd23_on_sd, "bad-sequence MMC0: CMD23 is illegal") {
  start(0), send(23, 2, SHORT);
  REQUIRE(MMC(RINTR) & NO_ANSWER && ask(13, address, SHORT) & 1 << 22);
}
RIGHT(cmd23_on_emmc) { start(2), ask(23, 2, SHORT), transfer(18, 0, 1024, 0), read_one(); }
RIGHT(acmd23_on_sd) { start(0), ask(55, address, SHORT), ask(23, 2, SHORT); }

WRONG(never_selected, "bad-sequence MMC0: CMD17 was sent to a card that is not selected") {
  power(0, KHZ_400, 0), identify(INITIAL_CLOCKS), send(17, 0, DATA);
}
WRONG(never_stopped, "bad-sequence MMC0: CMD17 was sent while the card's last transfer was still open") {
  start(0), transfer(18, 0, 1024, 0), send(17, 0, DATA);
}
RIGHT(stopped_by_hand) { start(0), transfer(18, 0, 1024, 0), ask(12, 0, SHORT), read_one(); }

static void read_by_dma(int offset) {
  static volatile uint32_t descriptor[4] = {0x8000000c, 512};
  start(0), write_one(), await_card();
  descriptor[2] = (uint32_t)block + offset;
  MMC(GCTRL) = 1 << 5, MMC(DMAC) = 1 << 7, MMC(DLBA) = (uint32_t)descriptor;
  ask(17, 0, DATA), await(DATA_OVER);
  REQUIRE(REG8((uint32_t)block + offset + 4 * 99) == 99);
}
WRONG(odd_buffer, "bad-descriptor MMC0: The DMA descriptor at MMC_CHDA has an unaligned buffer") { read_by_dma(1); }
WRONG(halfword_buffer, "bad-descriptor MMC0: The DMA descriptor at MMC_CHDA has an unaligned buffer") { read_by_dma(2); }
RIGHT(word_buffer) { read_by_dma(4); }

WRONG(four_bits_without_d3, "pins-not-muxed MMC0: SDC0_D3") { start(0), mux('F', 4, 4, 0), widen(FOUR_BITS), read_one(); }
WRONG(eight_bits_without_d7, "pins-not-muxed MMC2: SDC2_D7") {
  start(2), mux('C', 15, 15, 0), widen(EIGHT_BITS), read_one();
}
RIGHT(one_bit_without_d3) { start(0), mux('F', 4, 4, 0), read_one(); }
RIGHT(four_bits_without_d7) { start(2), mux('C', 12, 15, 0), widen(FOUR_BITS), read_one(); }

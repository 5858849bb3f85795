/* The blocks with only a few rules each: EMAC, CE, I2S, CSI and TCON. */
#include "cases.h"

#define EMAC(offset) REG32(0x01c0b000 + (offset))
#define CSI(offset) REG32(0x01c09000 + (offset))
#define TCON(offset) REG32(0x01c0c000 + (offset))
enum { EVERY_PIN = 0, SRAM_TO_EMAC = 1 << 4 };

/* Sends a frame through the PHY's loopback. */
static void loop_frame(uint32_t owners, int missing_pin) {
  CCM(0x60) |= 1 << 17;
  SRAM_OWNERS |= owners;
  mux('D', 10, 15, 3), mux('D', 18, 27, 3);
  if (missing_pin) mux('D', missing_pin, missing_pin, 0);
  EMAC(0x00) = 7, EMAC(0x3c) |= 1 << 4;
  EMAC(0x84) = 1 << 8, EMAC(0x88) = 1 << 14;
  for (int word = 0; word < 16; word++) EMAC(0x24) = -1;
  EMAC(0x18) = 64, EMAC(0x0c) = 1;
  while (!EMAC(0x50)) {}
}

WRONG(emac_without_sram, "bad-setting EMAC: The FIFOs are used while the CPU has SRAM A3") { loop_frame(0, EVERY_PIN); }
WRONG(emac_without_rxd2, "pins-not-muxed EMAC: ERXD2") { loop_frame(SRAM_TO_EMAC, 12); }
WRONG(emac_without_txck, "pins-not-muxed EMAC: ETXCK") { loop_frame(SRAM_TO_EMAC, 24); }
WRONG(emac_without_mdio, "pins-not-muxed EMAC: EMDIO") { loop_frame(SRAM_TO_EMAC, 27); }
RIGHT(emac_by_the_book) { loop_frame(SRAM_TO_EMAC, EVERY_PIN); }
RIGHT(emac_without_txerr) { loop_frame(SRAM_TO_EMAC, 25); }

static void start_engine(int divisor) {
  CCM(0x60) |= 1 << 5;
  CCM(0x9c) = CLOCK_ON | FROM_PLL6 | (divisor - 1);
  REG32(0x01c15000) = 1;
}

WRONG(engine_at_200_mhz, "clock-out-of-range CE: The engine was enabled with a module clock of 200") { start_engine(3); }
RIGHT(engine_at_150_mhz) { start_engine(4); }

static void start_i2s(int first_pin, uint32_t flags) {
  CCM(0x68) |= 1 << 3;
  CCM(0x08) |= CLOCK_ON, CCM(0xb8) = CLOCK_ON;
  mux('B', first_pin, 8, 2);
  REG32(0x01c22400) = 0x105 | flags;
}

WRONG(i2s_without_bclk, "pins-not-muxed I2S: I2S_BCLK") { start_i2s(7, 0); }
RIGHT(i2s_without_mclk) { start_i2s(6, 0); }
RIGHT(i2s_in_loopback) { start_i2s(8, 1 << 3); }

static void capture(int format, int missing_pin) {
  static uint8_t planes[3][64];
  CCM(0x64) |= 1 << 8;
  CCM(0x100) |= 1 << 1;
  mux('E', 0, 11, 3), mux('E', missing_pin, missing_pin, 0);
  CSI(0x00) = 1, CSI(0x04) = format << 20;
  for (int plane = 0; plane < 3; plane++) CSI(0x10 + 8 * plane) = (uint32_t)planes[plane];
  CSI(0x40) = 8 << 16, CSI(0x44) = 2 << 16, CSI(0x48) = 4, CSI(0x08) = 1;
  while (!(CSI(0x34) & 1)) delay_us(10000);
}
enum { CCIR656 = 2, YUV422 = 3 };

WRONG(camera_without_vsync, "pins-not-muxed CSI: CSI_VSYNC") { capture(YUV422, 3); }
WRONG(camera_without_d7, "pins-not-muxed CSI: CSI_D7") { capture(CCIR656, 11); }
RIGHT(camera_without_mclk) { capture(YUV422, 1); }
RIGHT(ccir656_without_vsync) { capture(CCIR656, 3); }

static void clock_panel(int last_pin) {
  CCM(0x64) |= 1 << 4;
  CCM(0x10) = CLOCK_ON | 1 << 15 | 99, CCM(0x118) = CLOCK_ON;
  mux('D', 18, last_pin, 2);
}

/* 480 by 272, after back porches of 43 and 12. */
static void time_panel(int divisor, int line, int half_lines) {
  TCON(0x44) = CLOCK_ON | divisor;
  TCON(0x48) = 479 << 16 | 271, TCON(0x4c) = (line - 1) << 16 | 42, TCON(0x50) = half_lines << 16 | 11;
}

static void enable_panel(void) { TCON(0x40) = 1u << 31, TCON(0x00) = 1u << 31; }

WRONG(panel_without_clock_pin, "pins-not-muxed TCON: LCD_CLK") { clock_panel(23), time_panel(33, 525, 572), enable_panel(); }
WRONG(panel_divided_by_3, "clock-out-of-range TCON: The panel was started with TCON0_DCLK_DIV below 4") {
  clock_panel(27), time_panel(3, 525, 572), enable_panel();
}
WRONG(line_without_porches, "bad-setting TCON: The panel's line is too short") {
  clock_panel(27), time_panel(33, 480, 572), enable_panel();
}
WRONG(frame_in_whole_lines, "bad-setting TCON: The panel's frame is too short") {
  clock_panel(27), time_panel(33, 525, 286), enable_panel();
}
RIGHT(panel_enabled_last) { clock_panel(27), time_panel(33, 525, 572), enable_panel(); }
RIGHT(panel_enabled_first) { clock_panel(27), enable_panel(), time_panel(33, 525, 572); }

#include "cases.h"

#define DRAMC(offset) REG32(0x01c01000 + (offset))
#define SRAMC(offset) REG32(0x01c00000 + (offset))
#define DRAM ((uint8_t *)0x40000000)
enum { REFRESH = 58 | 2807 << 8, MODE = 0x1420, ALL_LINES = 3, GBIT_1 = 2, GBIT_2 = 3, GBIT_4 = 4 };

HELPER void start_dram(uint32_t refresh, uint32_t mode, unsigned delay_lines, unsigned density) {
  CCM(PLL5) = 0xb1048f91;
  CCM(AHB_GATES) |= BIT(14) | BIT(15);
  DRAMC(0x04) = 0x3045 | density << 3;
  DRAMC(0x230) = BIT(16) | BIT(12);
  for (unsigned line = 0; line < delay_lines; line++) DRAMC(0x204 + 4 * line) = BIT(30);
  DRAMC(0x10) = refresh;
  DRAMC(0x1f0) = mode;
  DRAMC(0x00) = BIT(31);
  while (DRAMC(0x00)) {}
}
HELPER void dram_up(void) { start_dram(REFRESH, MODE, ALL_LINES, GBIT_2); }

// dram-not-ready: no refresh
CASE(no_refresh) { start_dram(0, MODE, ALL_LINES, GBIT_2); }
// dram-not-ready: too far apart
CASE(refresh_interval_in_nanoseconds) { start_dram(58 | 7800 << 8, MODE, ALL_LINES, GBIT_2); }
// dram-not-ready: too little time
CASE(no_refresh_time) { start_dram(2807 << 8, MODE, ALL_LINES, GBIT_2); }
// dram-not-ready: mode register
CASE(no_mode) { start_dram(REFRESH, 0, ALL_LINES, GBIT_2); }
// dram-not-ready: DLL
CASE(no_delay_lines_for_the_lanes) { start_dram(REFRESH, MODE, 1, GBIT_2); }
// dram-not-ready: a chip of 128 MiB
CASE(density_too_small) { start_dram(REFRESH, MODE, ALL_LINES, GBIT_1); }
CASE(dram_set_up) { dram_up(); DRAM[0] = 1; }
CASE(refreshes_in_bursts) { start_dram(8 << 24 | (2807 * 9 - 200) << 8 | 0x83, MODE, ALL_LINES, GBIT_2); }
CASE(starts_large_to_find_the_size) { start_dram(108 | 2807 << 8, MODE, ALL_LINES, GBIT_4); }

static uint32_t buffer[16];
HELPER void copy(uint32_t channel, uint32_t memory, uint32_t bytes) {
  dma_start(channel, memory | WORDS, DRAM, memory | WORDS, DRAM + 0x100000, bytes);
  dma_wait(channel);
}
HELPER void to_dram(void) { dma_start(NORMAL, NORMAL_SRAM, buffer, NORMAL_SDRAM, DRAM, sizeof buffer); dma_wait(NORMAL); }

// dram-not-ready: by DMA (ndma0)
CASE(dma_into_cold_dram) { to_dram(); }
// dram-not-ready: by DMA (ddma0)
CASE(dma_out_of_cold_dram) { dma_start(DEDICATED, DEDICATED_SDRAM, DRAM, DEDICATED_SRAM, buffer, 64); dma_wait(DEDICATED); }
CASE(dma_into_dram) { dram_up(); to_dram(); }
// bad-descriptor: above 128 KiB
CASE(too_much_for_a_normal_channel) { dram_up(); copy(NORMAL, NORMAL_SDRAM, 0x20004); }
CASE(split_in_two) { dram_up(); copy(NORMAL, NORMAL_SDRAM, 0x20000); copy(NORMAL, NORMAL_SDRAM, 4); }
CASE(on_a_dedicated_channel) { dram_up(); copy(DEDICATED, DEDICATED_SDRAM, 0x20004); }
// bad-descriptor: address moves on
CASE(fifo_address_not_fixed) { dma_start(NORMAL, 9, &REG8(0x01c28400), NORMAL_SRAM, buffer, 8); }
CASE(fifo_address_fixed) { dma_start(NORMAL, 9 | FIXED, &REG8(0x01c28400), NORMAL_SRAM, buffer, 8); }

// bad-setting: SRAM C1
CASE(uses_the_video_engines_sram) { REG32(0x01d00000) = 1; }
CASE(takes_the_video_engines_sram_first) { SRAMC(0) = 0; REG32(0x01d00000) = 1; }
// bad-setting: SRAM D
CASE(uses_sram_given_to_usb) { SRAMC(4) |= 1; REG32(0x10000) = 1; }
// bad-setting: SRAM A3 or A4
CASE(dma_into_sram_given_to_the_emac) { SRAMC(4) |= 0x10; dma_start(NORMAL, NORMAL_SRAM, buffer, NORMAL_SRAM, (void *)0x9000, 8); dma_wait(NORMAL); }
CASE(uses_its_own_srams) { REG32(0x10000) = REG32(0x9000); }

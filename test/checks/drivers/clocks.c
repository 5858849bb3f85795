#include "twi.h"

enum { FROM_CRYSTAL = 1 << 16, FROM_PLL1 = 2 << 16, AHB_FROM_PLL6 = 2 << 6, DCDC2 = 0x23, DCDC3 = 0x27 };
#define MILLIVOLTS(n) (((n) - 700) / 25)

HELPER void set_cpu(unsigned mhz, unsigned axi_divider, unsigned ahb_shift) {
  uint32_t ratios = (axi_divider - 1) | ahb_shift << 4;
  CCM(CPU_RATIOS) = FROM_CRYSTAL | ratios;
  CCM(PLL1) = 0xa1004010 | mhz / 48 << 8;
  delay_us(100);
  CCM(CPU_RATIOS) = FROM_PLL1 | ratios;
}

HELPER void set_dram(unsigned n, unsigned m) { CCM(PLL5) = 0xb1048090 | n << 8 | (m - 1); }
HELPER void start_pll6(void) { CCM(PLL6) = 0xa1009911; }

// clock-out-of-range: pll5-ddr clock runs at 1488 MHz
CASE(dram_undivided) { set_dram(31, 1); }
// clock-out-of-range: pll5-ddr clock runs at 432 MHz
CASE(dram_a_little_fast) { set_dram(18, 2); }
CASE(dram_at_360) { set_dram(15, 2); }
CASE(pll5_fast_for_other_blocks) { CCM(PLL5) = 0x91048090 | 25 << 8; }

// clock-out-of-range: axi clock runs at 528 MHz
CASE(axi_undivided) { set_cpu(528, 1, 1); }
CASE(axi_halved) { set_cpu(528, 2, 1); }
// clock-out-of-range: apb0 clock runs at 144 MHz
CASE(apb0_too_fast) { set_cpu(576, 2, 0); }
// clock-out-of-range: ahb clock runs at 384 MHz
// clock-out-of-range: apb0 clock runs at 192 MHz
CASE(ahb_undivided) { CCM(CPU_RATIOS) = FROM_PLL1; }
CASE(ahb_on_pll6_as_linux_has_it) { start_pll6(); CCM(CPU_RATIOS) |= AHB_FROM_PLL6; }
// clock-out-of-range: apb1 clock runs at 600 MHz
CASE(apb1_undivided) { start_pll6(); CCM(APB1_RATIO) = 1 << 24; }
CASE(apb1_divider_first) { start_pll6(); CCM(APB1_RATIO) = 5; CCM(APB1_RATIO) |= 1 << 24; delay_us(2000); }
CASE(apb1_source_first_with_gates_closed) {
  start_pll6();
  CCM(APB1_GATES) = 0;
  CCM(APB1_RATIO) = 1 << 24;
  CCM(APB1_RATIO) |= 5;
  delay_us(2000);
}

// voltage-too-low: 1008 MHz on 1.25 V
CASE(full_speed_on_the_default_supply) { set_cpu(1008, 3, 1); }
// voltage-too-low: 912 MHz on 1.3 V
CASE(supply_not_raised_enough) { axp_write(DCDC2, MILLIVOLTS(1300)); set_cpu(912, 3, 1); }
// voltage-too-low: 1008 MHz on 1.2 V
CASE(supply_lowered_first) {
  axp_write(DCDC2, MILLIVOLTS(1400));
  set_cpu(1008, 3, 1);
  axp_write(DCDC2, MILLIVOLTS(1200));
}
CASE(scales_up_and_down) {
  axp_write(DCDC2, MILLIVOLTS(1400));
  set_cpu(1008, 3, 1);
  set_cpu(432, 1, 1);
  axp_write(DCDC2, MILLIVOLTS(1200));
}
CASE(moderate_speed_on_the_default_supply) { set_cpu(624, 2, 1); }
// voltage-too-low: DCDC3 was set to 0.8 V
CASE(logic_supply_too_low) { axp_write(DCDC3, MILLIVOLTS(800)); }
// bad-setting: DCDC2 was set to 2.1 V
CASE(forgets_the_offset_of_the_supply) { axp_write(DCDC2, 1400 / 25); }
// bad-setting: LDO2
CASE(turns_off_the_analogue_supply) { axp_write(0x12, 0x12); }
CASE(turns_on_another_supply) { axp_write(0x12, 0x57); }

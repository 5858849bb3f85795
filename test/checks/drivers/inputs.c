/* An infrared code arrives just after each case starts. */
#include "cases.h"

#define CIR(offset) REG32(0x01c21800 + (offset))
#define TP(offset) REG32(0x01c25000 + (offset))
#define PMU(offset) REG32(0x01c25400 + (offset))

HELPER void receive(uint32_t clock, uint32_t control) {
  CCM(0x68) |= BIT(6);
  CCM(0xb0) = clock;
  mux(PORT_B, 4, 2);
  CIR(0) = control;
  delay_us(3000);
}
// clock-gated: module clock is stopped
CASE(infrared_with_no_clock) { receive(0, 0x33); }
// bad-setting: mode is reserved
CASE(infrared_with_no_mode) { receive(BIT(31) | 2, 0x03); }
CASE(infrared) { receive(BIT(31) | 2, 0x33); CIR(0x30) = 0xff; }

HELPER void convert(unsigned rate, unsigned acquisition) { TP(0) = 2 << 20 | rate << 16 | acquisition; TP(4) = 0x18; delay_us(3000); }
// bad-setting: faster than the chip can acquire
CASE(samples_too_fast) { convert(12, 63); }
CASE(samples_slowly) { convert(7, 63); }
CASE(acquires_briefly) { convert(12, 3); }

HELPER void interrupt_on_pb2(unsigned trigger) { mux(PORT_B, 2, 6); REG32(0x01c20a08) = trigger; REG32(0x01c20a10) = BIT(16); }
// bad-setting: reserved trigger
CASE(trigger_given_as_linuxs_flag) { interrupt_on_pb2(8); }
CASE(trigger_on_both_edges) { interrupt_on_pb2(4); }

// bad-sequence: is locked
CASE(sends_a_voltage_during_another) { PMU(0x0c) = 1; PMU(0x0c) = 1; }
CASE(waits_between_voltages) { PMU(0x0c) = 1; while (PMU(0x0c) & 1) {} PMU(0x0c) = 1; }

#include "twi.h"

// clock-out-of-range: 2400 kHz
CASE(divider_left_at_reset) { twi_init(0, 0); twi_begin(AXP209); twi_stop(); }
// clock-out-of-range: 480 kHz
CASE(divider_off_by_one) { twi_init(4, 0); twi_begin(AXP209); twi_stop(); }
CASE(at_400_khz) { twi_init(2, 1); twi_begin(AXP209); twi_stop(); }
CASE(divider_set_last) { twi_init(0, 0); TWI(CONTROL) = BUS_ON; TWI(CLOCK) = 11 << 3 | 1; twi_begin(AXP209); twi_stop(); }

// bad-sequence: read after a NAK of the address
CASE(reads_from_nobody) { twi_init(5, 0); twi_begin(NOBODY | 1); twi_receive(0); twi_stop(); }
// bad-sequence: sent after a NAK of the address
CASE(writes_to_nobody) { twi_init(5, 0); twi_begin(NOBODY); twi_send(1); twi_stop(); }
// bad-sequence: master's own NAK
CASE(never_acknowledges) { twi_init(5, 0); twi_begin(AXP209 | 1); twi_receive(0); twi_receive(0); twi_stop(); }
// bad-sequence: last byte acknowledged
CASE(always_acknowledges) { twi_init(5, 0); twi_begin(AXP209 | 1); twi_receive(ACK); twi_receive(ACK); twi_stop(); }
CASE(refuses_only_the_last_byte) {
  twi_init(5, 0);
  twi_begin(AXP209);
  twi_send(3);
  twi_begin(AXP209 | 1);
  twi_receive(ACK);
  twi_receive(0);
  twi_stop();
}
CASE(scans_the_bus) {
  twi_init(5, 0);
  for (unsigned address = 0x60; address < 0x70; address++) { twi_begin(address); twi_stop(); }
}
CASE(retries_with_a_repeated_start) { twi_init(5, 0); twi_begin(NOBODY); twi_begin(AXP209); twi_stop(); }

// bad-sequence: written in the middle of a byte
CASE(clears_the_flag_before_writing) {
  twi_init(5, 0);
  twi_step(START);
  TWI(CONTROL) = BUS_ON;
  TWI(DATA) = AXP209;
  twi_wait();
  twi_stop();
}
// bad-sequence: read in the middle of a byte
CASE(reads_without_waiting) {
  twi_init(5, 0);
  twi_begin(AXP209 | 1);
  TWI(CONTROL) = BUS_ON;
  TWI(DATA);
  twi_wait();
  twi_stop();
}
CASE(polls_the_status) {
  twi_init(5, 0);
  TWI(CONTROL) = BUS_ON | START;
  while (TWI(STATUS) != 0x08) {}
  TWI(DATA) = AXP209;
  TWI(CONTROL) &= ~FLAG;
  while (TWI(STATUS) != 0x18) {}
  twi_stop();
}

/* A polled driver for TWI0, which has the AXP209. */
#include "cases.h"

#define TWI(offset) REG32(0x01c2ac00 + (offset))
enum { DATA = 0x08, CONTROL = 0x0c, STATUS = 0x10, CLOCK = 0x14 };
enum { BUS_ON = 0x40, START = 0x20, STOP = 0x10, FLAG = 0x08, ACK = 0x04, AXP209 = 0x34 << 1, NOBODY = 0x22 << 1 };

HELPER void twi_init(unsigned m, unsigned n) {
  CCM(APB1_GATES) |= BIT(0);
  mux(PORT_B, 0, 2);
  mux(PORT_B, 1, 2);
  TWI(CLOCK) = m << 3 | n;
}

HELPER void twi_wait(void) {
  while (!(TWI(CONTROL) & FLAG)) {}
}

HELPER void twi_step(uint32_t bits) {
  TWI(CONTROL) = BUS_ON | bits;
  twi_wait();
}

HELPER void twi_send(uint8_t byte) {
  TWI(DATA) = byte;
  twi_step(0);
}

HELPER void twi_begin(uint8_t address) {
  twi_step(START);
  twi_send(address);
}

HELPER uint8_t twi_receive(uint32_t ack) {
  twi_step(ack);
  return TWI(DATA);
}

HELPER void twi_stop(void) {
  TWI(CONTROL) = BUS_ON | STOP;
  while (TWI(CONTROL) & STOP) {}
}

HELPER void axp_write(uint8_t index, uint8_t value) {
  twi_init(5, 0);
  twi_begin(AXP209);
  twi_send(index);
  twi_send(value);
  twi_stop();
}

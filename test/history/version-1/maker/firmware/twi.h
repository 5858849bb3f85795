/* A two-wire driver. It reads TWI_STAT while each byte is on the wire, but acts only on what it reads after INT_FLAG. */
#include "kit.h"

enum { AXP209 = 0x34 };
static int bus;
/* If set, the cue for when the next data byte is on the wire. */
static const char *on_the_wire;

#define TWI(name) (TWI0_##name + bus * (TWI1 - TWI0))

static void use_bus(int number) {
  static const uint8_t first_pins[] = {0, 15, 17};
  bus = number;
  mux('B', first_pins[bus], 2, 2);
  put(TWI(CCR), FIELD(TWI0_CLK_M, 2 + bus) | 1);
}

static int twi_step(uint32_t control, bool is_data) {
  put(TWI(CNTR), TWI0_BUS_EN | TWI0_INT_EN | control);
  get(TWI(STAT));
  if (is_data && on_the_wire) {
    require(!(get(TWI(CNTR)) & TWI0_INT_FLAG), on_the_wire);
    cue(on_the_wire);
    on_the_wire = NULL;
  }
  if (is_data) await(IRQ_TWI0 + bus);
  while (!(get(TWI(CNTR)) & TWI0_INT_FLAG)) get(TWI(STAT));
  return get(TWI(STAT));
}

static bool twi_start(int address, bool reads) {
  enum { WRITE_ACKNOWLEDGED = 0x18, READ_ACKNOWLEDGED = 0x40 };
  twi_step(TWI0_M_STA, false);
  put(TWI(DATA), address << 1 | reads);
  return twi_step(0, false) == (reads ? READ_ACKNOWLEDGED : WRITE_ACKNOWLEDGED);
}

/* Returns whether the part answered. */
static bool twi_transfer(int address, const uint8_t *out, int out_length, uint8_t *in, int in_length) {
  bool answered = twi_start(address, false);
  for (int at = 0; answered && at < out_length; at++) {
    put(TWI(DATA), out[at]);
    twi_step(0, !in_length && at == out_length - 1);
  }
  if (answered && in_length) answered = twi_start(address, true);
  for (int at = 0; answered && at < in_length; at++) {
    twi_step(at < in_length - 1 ? TWI0_A_ACK : 0, at == in_length / 2);
    in[at] = get(TWI(DATA));
  }
  put(TWI(CNTR), TWI0_BUS_EN | TWI0_M_STP);
  until_clear(TWI(CNTR), TWI0_M_STP);
  get(TWI(STAT));
  return answered;
}

static void twi_write(int address, uint8_t index, uint8_t value) {
  twi_transfer(address, (uint8_t[]){index, value}, 2, NULL, 0);
}

static uint8_t twi_read(int address, uint8_t index) {
  uint8_t value = 0;
  twi_transfer(address, &index, 1, &value, 1);
  return value;
}

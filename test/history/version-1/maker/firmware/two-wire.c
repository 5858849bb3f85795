/* The parts on the three buses of parts.json: the AXP209, two EEPROMs and a PCF8563. It ends by cutting the power. */
#include "twi.h"

enum { EEPROM = 0x50, CLOCK = 0x51 };

static void pmic(void) {
  enum { BUFFER = 0x05, DCDC2 = 0x23 };
  use_bus(0);
  for (int index = 0; index < 0xc0; index += 8) twi_transfer(AXP209, (uint8_t[]){index}, 1, received, 8);
  on_the_wire = "twi-write";
  twi_write(AXP209, BUFFER, 42);
  report("axp209 buffer", twi_read(AXP209, BUFFER) == 42, 42);
  put(PMU_IRQ_EN, PMU_IRQ_EN_FIELDS);
  put(PMU_CPUVDD_VALUE, 0x1c);
  put(PMU_DVFS_CTRL2, PMU_VOLT_SET_EN);
  get(PMU_STATUS);
  cue("pmu-voltage");
  await(IRQ_PMU);
  acknowledge(PMU_IRQ_STATUS);
  report("pmu voltage", twi_read(AXP209, DCDC2) == 0x1c, 0x1c);
}

static void eeprom(int number, int address_bytes) {
  uint8_t message[10] = {0}, *data = message + address_bytes;
  use_bus(number);
  twi_transfer(EEPROM, message, address_bytes, received, 4);
  report("eeprom contents", true, *(uint32_t *)received);
  data[-1] = 0x40;
  memcpy(data, sent, 8);
  if (number == 2) on_the_wire = "eeprom-write";
  twi_transfer(EEPROM, message, address_bytes + 8, NULL, 0);
  while (!twi_transfer(EEPROM, NULL, 0, NULL, 0)) delay_us(700);
  if (number == 1) on_the_wire = "twi-read";
  twi_transfer(EEPROM, message, address_bytes, received, 8);
  report_copy("eeprom page", 8);
}

static void calendar(void) {
  enum { SECONDS = 2 };
  use_bus(2);
  twi_transfer(CLOCK, (uint8_t[]){0}, 1, received, 16);
  twi_transfer(CLOCK, (uint8_t[]){SECONDS, 0x58, 0x59, 0x23, 0x28, 3, 0x02, 0x24}, 8, NULL, 0);
  delay_us(1200000);
  cue("calendar");
  delay_us(2300000);
  twi_transfer(CLOCK, (uint8_t[]){SECONDS}, 1, received, 7);
  report("leap day", received[3] == 0x29, checksum(received + 1, 6));
}

int main(void) {
  enum { SHUTDOWN = 0x32, POWER_OFF = 0x80 };
  begin();
  pmic();
  eeprom(1, 1);
  eeprom(2, 2);
  calendar();
  report("absent part", !twi_transfer(0x23, NULL, 0, NULL, 0), 0);
  cue("user-key");
  mux('B', 3, 1, 0);
  report("key on a pin", !(get(PIO_PB_DAT) & 1 << 3), 0);
  use_bus(0);
  twi_write(AXP209, SHUTDOWN, POWER_OFF);
  for (;;) wait_for_interrupt();
}

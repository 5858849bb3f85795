/* A disk on the host port, through EHCI and OHCI, and a keyboard on the OTG port. */
#include "cases.h"

#define EHCI(offset) REG32(0x01c14010 + (offset))
#define OHCI(offset) REG32(0x01c14400 + (offset))
#define OTG(offset) (0x01c13000 + (offset))
enum { USBCMD = 0, USBSTS = 4, CONFIGFLAG = 0x40, PORTSC = 0x44, RUN = 1, RESET = 2, HALTED = 1 << 12 };
enum { PORT_ENABLED = 1 << 2, PORT_RESET = 1 << 8, PORT_POWER = 1 << 12 };
enum { FIFO0 = 0, POWER = 0x40, DEVCTL = 0x41, CSR0 = 0x82, FUNCTION = 0x98, IS_HOST = 4, BUS_RESET = 8 };
enum { SEND = 2, SETUP = 8, RECEIVE = 0x20, STATUS_STAGE = 0x40, TROUBLE = 0x14 };

static const uint8_t GET_DESCRIPTOR[8] = {0x80, 6, 0, 1, 0, 0, 18, 0}, SET_ADDRESS[8] = {0, 5, 3};

static void power(void) {
  CCM(0x60) |= 7;
  CCM(0xcc) = 0x343;
  REG32(0x01c14800) = 1;
}

static void reset_port(uint32_t command, int milliseconds) {
  power();
  EHCI(USBCMD) = command, EHCI(CONFIGFLAG) = 1;
  EHCI(PORTSC) = PORT_POWER | PORT_RESET, delay_us(1000 * milliseconds), EHCI(PORTSC) = PORT_POWER;
  REQUIRE(EHCI(PORTSC) & PORT_ENABLED);
}

WRONG(brief_port_reset, "bad-sequence EHCI: The port's reset lasted less than 10 ms") { reset_port(RUN, 1); }
WRONG(port_reset_while_halted, "bad-sequence EHCI: The port was reset while the controller is halted") { reset_port(0, 50); }
WRONG(reset_while_running, "bad-sequence EHCI: The controller was reset while it was running") {
  reset_port(RUN, 50), EHCI(USBCMD) = RESET;
}
RIGHT(halt_before_reset) {
  reset_port(RUN, 50), EHCI(USBCMD) = 0;
  while (!(EHCI(USBSTS) & HALTED)) {}
  EHCI(USBCMD) = RESET;
}

static void ohci_request(uint32_t interval, int recovery) {
  static volatile uint32_t shared[64] __attribute__((aligned(256))), lists[3][4] __attribute__((aligned(16)));
  volatile uint32_t *endpoint = lists[0], *transfer = lists[1];
  power();
  OHCI(0x18) = (uint32_t)shared, OHCI(0x34) = interval, OHCI(0x04) = 0x90;
  OHCI(0x54) = 1 << 4;
  while (OHCI(0x54) & 1 << 4) {}
  delay_us(1000 * recovery);
  transfer[0] = 0xf2000000, transfer[1] = (uint32_t)GET_DESCRIPTOR, transfer[3] = transfer[1] + 7;
  endpoint[0] = 64 << 16, endpoint[1] = transfer[2] = (uint32_t)lists[2], endpoint[2] = (uint32_t)transfer;
  OHCI(0x20) = (uint32_t)endpoint, OHCI(0x08) = 2;
  while (transfer[0] >> 28) {}
}

WRONG(no_largest_packet, "bad-setting OHCI: A transfer ran while FSLargestDataPacket is 0") { ohci_request(0x2edf, 10); }
WRONG(no_recovery, "bad-sequence USB1/storage: A request came too soon after a reset") { ohci_request(0x27782edf, 0); }
RIGHT(ohci_by_the_book) { ohci_request(0x27782edf, 10); }

static void start_otg(bool has_sram, int milliseconds) {
  power();
  SRAM_OWNERS |= has_sram;
  REG32(OTG(0x400)) = 2 << 14 | 3 << 12;
  REG8(OTG(DEVCTL)) = 1;
  while (!(REG8(OTG(DEVCTL)) & IS_HOST)) delay_us(10000);
  REG8(OTG(POWER)) = BUS_RESET, delay_us(1000 * milliseconds), REG8(OTG(POWER)) = 0;
  delay_us(10000);
}

static void exchange(int flags) {
  REG16(OTG(CSR0)) = flags;
  while (REG16(OTG(CSR0)) & (SEND | RECEIVE)) {}
  REQUIRE(!(REG16(OTG(CSR0)) & TROUBLE));
}

static void request(const uint8_t *setup) {
  for (int at = 0; at < 8; at++) REG8(OTG(FIFO0)) = setup[at];
  exchange(SETUP | SEND);
}

static void give_address(int milliseconds) {
  request(SET_ADDRESS), exchange(STATUS_STAGE | RECEIVE), REG16(OTG(CSR0)) = 0;
  REG8(OTG(FUNCTION)) = SET_ADDRESS[2];
  delay_us(1000 * milliseconds), request(GET_DESCRIPTOR);
}

WRONG(brief_otg_reset, "bad-sequence OTG: The port's reset lasted less than 10 ms") { start_otg(true, 1), give_address(2); }
WRONG(otg_without_sram, "bad-setting OTG: The FIFOs are used while the CPU has SRAM D") {
  start_otg(false, 50), give_address(2);
}
WRONG(no_pause_after_address, "bad-sequence USB0/keyboard: A request came too soon after SET_ADDRESS") {
  start_otg(true, 50), give_address(0);
}
RIGHT(otg_by_the_book) { start_otg(true, 50), give_address(2); }

/* A disk on EHCI, a keyboard on OHCI, and the OTG controller as a host and as a device. */
#include "kit.h"

static const uint8_t GET_DESCRIPTOR[8] = {0x80, 6, 0, 1, 0, 0, 18, 0};
static const uint8_t SET_ADDRESS[8] = {0, 5, 3}, SET_CONFIGURATION[8] = {0, 9, 1};
static int device;

enum { OUT, IN, SETUP };

static void ehci_transfer(int endpoint, int token, const void *buffer, int length, const char *midway) {
  enum { END = 1, QUEUE_HEAD = 2, ACTIVE = 0x80, INTERRUPT_AND_RETRIES = 0x8c00, HIGH_SPEED_HEAD = 0xa000 };
  static volatile uint32_t head[16] __attribute__((aligned(64))), transfer[8] __attribute__((aligned(32)));
  transfer[0] = transfer[1] = END;
  transfer[2] = length << 16 | INTERRUPT_AND_RETRIES | token << 8 | ACTIVE;
  transfer[3] = ADDRESS(buffer);
  transfer[4] = (ADDRESS(buffer) | 0xfff) + 1;
  head[0] = ADDRESS(head) | QUEUE_HEAD;
  head[1] = (endpoint ? 512 : 64) << 16 | HIGH_SPEED_HEAD | endpoint << 8 | device;
  head[4] = ADDRESS(transfer);
  head[5] = END;
  put(EHCI_ASYNCLISTADDR, ADDRESS(head));
  set(EHCI_USBCMD, EHCI_ASYNC_SCHEDULE_ENABLE);
  if (midway) require(transfer[2] & ACTIVE, midway), cue(midway);
  await(IRQ_EHCI);
  acknowledge(EHCI_USBSTS);
  get(EHCI_FRINDEX);
  require(!(fold(transfer[2]) & 0xff), "an EHCI transfer");
  clear(EHCI_USBCMD, EHCI_ASYNC_SCHEDULE_ENABLE);
  until_clear(EHCI_USBSTS, EHCI_ASYNC_SCHEDULE_STATUS);
}

/* Reads the device's descriptor, and gives it an address and a configuration. */
static void enumerate(void (*transfer)(int, int, const void *, int, const char *)) {
  device = 0;
  transfer(0, SETUP, GET_DESCRIPTOR, 8, NULL), transfer(0, IN, received, 18, NULL), transfer(0, OUT, sent, 0, NULL);
  transfer(0, SETUP, SET_ADDRESS, 8, NULL), transfer(0, IN, sent, 0, NULL);
  device = SET_ADDRESS[2];
  transfer(0, SETUP, SET_CONFIGURATION, 8, NULL), transfer(0, IN, sent, 0, NULL);
  report("usb descriptor", received[0] == 18, checksum(received, 18));
}

static void scsi(bool writes, int sector, const char *midway) {
  enum { BULK_IN = 1, BULK_OUT = 2 };
  uint8_t wrapper[31] = {'U', 'S', 'B', 'C', [9] = BUFFER_SIZE >> 8, [14] = 10, [23] = BUFFER_SIZE / 512}, status[13];
  wrapper[12] = writes ? 0 : 0x80;
  wrapper[15] = writes ? 0x2a : 0x28;
  wrapper[20] = sector;
  ehci_transfer(BULK_OUT, OUT, wrapper, sizeof wrapper, NULL);
  ehci_transfer(writes ? BULK_OUT : BULK_IN, writes ? OUT : IN, writes ? sent : received, BUFFER_SIZE, midway);
  ehci_transfer(BULK_IN, IN, status, sizeof status, NULL);
  require(status[12] == 0, "a SCSI command");
}

static void disk(void) {
  put(EHCI_USBINTR, EHCI_USBINT_ENABLE | EHCI_USBERRINT_ENABLE);
  set(EHCI_USBCMD, EHCI_RUN_STOP);
  put(EHCI_CONFIGFLAG, 1);
  until_set(EHCI_PORTSC, EHCI_CURRENT_CONNECT_STATUS);
  put(EHCI_PORTSC, EHCI_PORT_POWER | EHCI_PORT_RESET | EHCI_CONNECT_STATUS_CHANGE);
  delay_us(50000);
  put(EHCI_PORTSC, EHCI_PORT_POWER);
  until_set(EHCI_PORTSC, EHCI_PORT_ENABLED);
  enumerate(ehci_transfer);
  scsi(false, 0, "usb-read");
  report_copy("usb disk read", BUFFER_SIZE);
  scsi(true, 100, "usb-write");
  scsi(false, 100, NULL);
  report_copy("usb disk written", BUFFER_SIZE);
  put(EHCI_CONFIGFLAG, 0);
}

static volatile uint32_t shared[64] __attribute__((aligned(256)));

static void ohci_transfer(int endpoint, int token, const void *buffer, int length, const char *midway) {
  enum { LOW_SPEED = 0x2000, NOT_ACCESSED = 0xf0000000, DONE_HEAD = 33 };
  static volatile uint32_t head[4] __attribute__((aligned(16))), transfers[2][4] __attribute__((aligned(16)));
  transfers[0][0] = NOT_ACCESSED | (token + 1) % 3 << 19;
  transfers[0][1] = length ? ADDRESS(buffer) : 0;
  transfers[0][2] = head[1] = ADDRESS(transfers[1]);
  transfers[0][3] = length ? ADDRESS(buffer) + length - 1 : 0;
  head[0] = 8 << 16 | LOW_SPEED | endpoint << 7 | device;
  head[2] = ADDRESS(transfers[0]);
  for (int frame = 0; frame < 32; frame += 8) shared[frame] = endpoint ? ADDRESS(head) : 0;
  put(OHCI_HcControlHeadED, endpoint ? 0 : ADDRESS(head));
  put(OHCI_HcCommandStatus, OHCI_ControlListFilled);
  put(OHCI_HcControl, FIELD(OHCI_HostControllerFunctionalState, 2) | OHCI_ControlListEnable | OHCI_PeriodicListEnable);
  if (midway) cue(midway);
  await(IRQ_OHCI);
  fold(shared[DONE_HEAD]);
  acknowledge(OHCI_HcInterruptStatus);
  get(OHCI_HcFmNumber), get(OHCI_HcFmRemaining);
  require(!(fold(transfers[0][0]) >> 28), "an OHCI transfer");
}

static void keyboard(void) {
  cue("keyboard");
  put(OHCI_HcHCCA, ADDRESS(shared));
  put(OHCI_HcControl, FIELD(OHCI_HostControllerFunctionalState, 2));
  put(OHCI_HcRhPortStatus, OHCI_PortResetStatus);
  delay_us(20000);
  get(OHCI_HcRhPortStatus);
  put(OHCI_HcInterruptEnable, OHCI_MasterInterruptEnable | OHCI_WritebackDoneHead);
  enumerate(ohci_transfer);
  cue("keystrokes");
  for (int n = 0; n < 4; n++) ohci_transfer(1, IN, received + 8 * n, 8, n == 1 ? "usb-keys" : NULL);
  report("usb keys", received[2] == 0x0a, checksum(received, 32));
}

static void otg_await(void) {
  await(IRQ_OTG);
  REG16(OTG_INTRTX) = get16(OTG_INTRTX);
  REG8(OTG_INTRUSB) = get8(OTG_INTRUSB);
}

static void otg_receive(void) {
  for (int at = 0, count = get16(OTG_RXCOUNT); at < count; at++) received[at] = get8(OTG_FIFO0);
}

static void otg(void) {
  enum { LOW = 2, HIGH = 3 };
  cue("otg-keyboard");
  put(USBPHY_ISCR, FIELD(USBPHY_FORCE_ID, LOW) | FIELD(USBPHY_FORCE_VBUS, HIGH));
  REG8(OTG_INTRUSBE) = OTG_CONNECT;
  REG16(OTG_INTRTXE) = OTG_EP0;
  REG8(OTG_DEVCTL) = OTG_SESSION;
  otg_await();
  REG8(OTG_POWER) = OTG_POWER_RESET;
  delay_us(20000);
  REG8(OTG_POWER) = 0;
  for (int at = 0; at < 8; at++) REG8(OTG_FIFO0) = GET_DESCRIPTOR[at];
  REG16(OTG_H_CSR0) = OTG_H_CSR0_SETUPPKT | OTG_H_CSR0_TXPKTRDY;
  cue("otg-setup");
  otg_await();
  REG16(OTG_H_CSR0) = OTG_H_CSR0_REQPKT;
  otg_await();
  otg_receive();
  get8(OTG_DEVCTL);
  report("otg as a host", received[0] == 18, checksum(received, 8));

  REG16(OTG_H_CSR0) = 0;
  REG8(OTG_DEVCTL) = 0;
  cue("cable");
  put(USBPHY_ISCR, FIELD(USBPHY_FORCE_ID, HIGH) | FIELD(USBPHY_FORCE_VBUS, HIGH));
  REG8(OTG_POWER) = OTG_SOFTCONN | OTG_HSENAB;
  while (!(get16(OTG_CSR0) & OTG_CSR0_RXPKTRDY)) otg_await();
  otg_receive();
  get(USBPHY_ISCR), get8(OTG_POWER), get(PIO_PG_DAT);
  report("otg as a device", !memcmp(received, GET_DESCRIPTOR, 4), checksum(received, 8));
}

int main(void) {
  enum { HOST_POWER = 13 };
  begin();
  mux('G', HOST_POWER, 1, 1);
  set(PIO_PG_DAT, 1 << HOST_POWER);
  put(CCM_USBPHY_CFG, CCM_USBPHY_CFG_FIELDS);
  set(SRAMC_SRAM_CFG1, SRAMC_SRAM_D_MAP);
  set(USBPMU_HCI_ICR, USBPMU_ULPI_BYPASS_EN);
  disk();
  keyboard();
  otg();
  return 0;
}

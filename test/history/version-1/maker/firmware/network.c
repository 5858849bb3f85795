/* Sends frames to a peer that returns them, through the FIFO and by DMA, and talks to the PHY. */
#include "kit.h"

enum { LENGTH = 600, CONTROL = 0, STATUS = 1, LINK = 4, LOOPBACK = 1 << 14, SENDING = 6, RECEIVING = 7 };

static uint32_t phy(int index) {
  put(EMAC_MAC_MADR, FIELD(EMAC_PHY, 1) | index);
  put(EMAC_MAC_MCMD, 1);
  until_clear(EMAC_MAC_MIND, EMAC_BUSY);
  put(EMAC_MAC_MCMD, 0);
  return get(EMAC_MAC_MRDD);
}

static void wait_for(uint32_t event) {
  put(EMAC_INT_CTL, event);
  await(IRQ_EMAC);
  get(EMAC_INT_STA);
  put(EMAC_INT_STA, event);
}

/* Returns once the frame has come back, and its header has been read. */
static void send(const char *midway) {
  put(EMAC_TX_PL0, LENGTH);
  put(EMAC_TX_CTL0, EMAC_START);
  if (midway) cue(midway);
  wait_for(EMAC_TX0);
  wait_for(EMAC_RX);
  get(EMAC_RX_FBC), get(EMAC_RX_IO_DATA);
  require((get(EMAC_RX_IO_DATA) & 0xffff) == LENGTH + 4, "a frame's length");
}

int main(void) {
  begin();
  mux('D', 6, 2, 3), mux('D', 10, 6, 3), mux('D', 18, 10, 3);
  set(SRAMC_SRAM_CFG1, FIELD(SRAMC_SRAM_A3_A4_MAP, 1));
  put(EMAC_MAC_SUPP, EMAC_SPEED);
  put(EMAC_CTL, EMAC_CTL_FIELDS);
  while (!(phy(STATUS) & LINK)) {}
  for (int index = 0; index < 32; index++) phy(index);
  report("ethernet link", true, phy(3));

  for (int word = 0; word < LENGTH / 4; word++) put(EMAC_TX_IO_DATA, ((uint32_t *)sent)[word]);
  send(NULL);
  for (int word = 0; word <= LENGTH / 4; word++) {
    if (word == 40) cue("ethernet-receive");
    ((uint32_t *)received)[word] = get(EMAC_RX_IO_DATA);
  }
  report_copy("frame from the peer", LENGTH);

  put(EMAC_MAC_MWTD, phy(CONTROL) | LOOPBACK);
  set(EMAC_TX_MODE, EMAC_TX_MODE_DMA_EN);
  start_dma(DDMA(0), ADDRESS(sent), DEDICATED_DRAM | WORDS, EMAC_TX_IO_DATA, SENDING | FIXED | WORDS, LENGTH);
  finish_dma(DDMA(0));
  send("ethernet-send");
  set(EMAC_RX_CTL, EMAC_RX_CTL_DMA_EN);
  start_dma(DDMA(0), EMAC_RX_IO_DATA, RECEIVING | FIXED | WORDS, ADDRESS(received), DEDICATED_DRAM | WORDS, LENGTH + 4);
  finish_dma(DDMA(0));
  report_copy("frame looped back by dma", LENGTH);
  return 0;
}

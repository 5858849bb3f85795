/* Plays through the codec, I2S and OWA by DMA until each runs dry, and records from the first two. */
#include "kit.h"

enum { LENGTH = 2048, MEMORY = NORMAL_DRAM | HALF_WORDS, PORT = FIXED | HALF_WORDS };
enum { OWA_REQUEST = 2, I2S_REQUEST = 3, CODEC_REQUEST = 19 };

static void play(uint32_t fifo, int request) { start_dma(NDMA(0), ADDRESS(sent), MEMORY, fifo, request | PORT, LENGTH); }

static void finish(const char *midway, uint32_t level) {
  delay_us(4000);
  get(level);
  cue_during_dma(midway, NDMA(0));
  finish_dma(NDMA(0));
}

static void codec(void) {
  put(CODEC_AC_DAC_FIFOC, get(CODEC_AC_DAC_FIFOC) | CODEC_TX_FIFO_MODE | CODEC_DAC_DRQ_CLR_CNT | CODEC_DAC_DRQ_EN);
  put(CODEC_AC_DAC_DPC, CODEC_EN_DA);
  play(CODEC_AC_DAC_TXDATA, CODEC_REQUEST);
  finish("codec", CODEC_AC_DAC_FIFOS);
  acknowledge(CODEC_AC_DAC_FIFOS);
  set(CODEC_AC_DAC_FIFOC, CODEC_FIFO_UNDERRUN_IRQ_EN);
  await(IRQ_CODEC);
  put(CODEC_AC_DAC_FIFOC, 0);
  put(CODEC_AC_DAC_DPC, 0);
  report("codec playback", get(CODEC_AC_DAC_CNT) == LENGTH / 2, get(CODEC_AC_DAC_CNT));
  set(CODEC_AC_ADC_FIFOC, CODEC_EN_AD | CODEC_RX_FIFO_MODE | CODEC_ADC_DRQ_EN);
  received[100] = 1;
  start_dma(NDMA(1), CODEC_AC_ADC_RXDATA, CODEC_REQUEST | PORT, ADDRESS(received), MEMORY, 512);
  finish_dma(NDMA(1));
  get(CODEC_AC_ADC_CNT);
  put(CODEC_AC_ADC_FIFOC, 0);
  report("codec capture of silence", !received[100], checksum(received, 512));
}

static void i2s(void) {
  put(I2S_CLKD, FIELD(I2S_BCLKDIV, 3));
  set(I2S_FCTL, I2S_TXIM | FIELD(I2S_RXOM, 1));
  put(I2S_CTL, I2S_GEN | I2S_SDO_EN | I2S_LOOP);
  put(I2S_INT, I2S_TX_DRQ | I2S_RX_DRQ);
  play(I2S_TXFIFO, I2S_REQUEST);
  start_dma(NDMA(1), I2S_RXFIFO, I2S_REQUEST | PORT, ADDRESS(received), MEMORY, LENGTH - 64);
  delay_us(100);
  set(I2S_CTL, I2S_TXEN | I2S_RXEN);
  finish("i2s", I2S_FSTA);
  finish_dma(NDMA(1));
  put(I2S_INT, I2S_TXUI_EN);
  await(IRQ_I2S);
  get(I2S_ISTA), get(I2S_TXCNT), get(I2S_RXCNT);
  put(I2S_CTL, 0);
  report_copy("i2s loopback", LENGTH - 64);
}

static void owa(void) {
  set(OWA_FCTL, OWA_TXIM);
  put(OWA_TX_CFG, OWA_TXEN | FIELD(OWA_TX_RATIO, 3));
  put(OWA_CTL, OWA_GEN);
  put(OWA_INT, OWA_TX_DRQ);
  play(OWA_TX_FIFO, OWA_REQUEST);
  finish("owa", OWA_FSTA);
  acknowledge(OWA_ISTA);
  put(OWA_INT, OWA_TXUI_EN);
  await(IRQ_OWA);
  put(OWA_CTL, 0);
  report("owa playback", get(OWA_TX_CNT) == LENGTH / 2, get(OWA_TX_CNT));
}

int main(void) {
  begin();
  mux('B', 5, 5, 2), mux('B', 10, 1, 3);
  put(CCM_PLL2_CFG, CCM_PLL2_ENABLE | FIELD(CCM_PLL2_FACTOR_N, 86) | FIELD(CCM_PLL2_POST_DIV, 3) | 21);
  put(CCM_AUDIO_CODEC_SCLK_CFG, CLOCK_ON);
  put(CCM_I2S_SCLK_CFG, CLOCK_ON | FIELD(CCM_I2S_SCLK_CFG_CLK_DIV_RATIO_N, 3));
  put(CCM_OWA_SCLK_CFG, CLOCK_ON | FIELD(CCM_OWA_SCLK_CFG_CLK_DIV_RATIO_N, 3));
  codec();
  i2s();
  owa();
  return 0;
}

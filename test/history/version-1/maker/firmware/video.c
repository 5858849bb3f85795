/* Captures the camera's colour bars, and scans two layers, one of them scaled, to a panel and then a television. */
#include "kit.h"

#define SIZE(width, height) (((height) - 1) << 16 | ((width) - 1))
#define IN_DRAM(pointer) (ADDRESS(pointer) - 0x40000000)

static void camera(void) {
  enum { YUV422 = 3 << 20, TO_NV12 = 5 << 16, VIDEO = 2 };
  mux('E', 0, 12, 3);
  put(CSI_EN, 1);
  put(CSI_CFG, YUV422 | TO_NV12);
  put(CSI_FIFO0_BUF_A_ADDR, ADDRESS(received));
  put(CSI_FIFO1_BUF_A_ADDR, ADDRESS(received + 2048));
  put(CSI_INT_EN, CSI_INT_STA_FRM_DONE);
  put(CSI_WIN_CTRL_W, 2 * 256 << 16);
  put(CSI_WIN_CTRL_H, 8 << 16);
  put(CSI_BUF_LEN, 256);
  put(CSI_CPT_CTRL, VIDEO);
  for (int frame = 0; frame < 2; frame++) {
    memset(received, 0, BUFFER_SIZE);
    delay_us(5000);
    if (frame) cue("camera");
    await(IRQ_CSI);
    acknowledge(CSI_INT_STA), get(CSI_STA);
  }
  put(CSI_CPT_CTRL, 0);
  report("camera", received[0] != received[255], checksum(received, 3072));
}

static void layers(void) {
  enum { ARGB8888 = 10, INTERLEAVED = 1, RGB = 5, ARGB = 1, NEAREST = 64 << 8 };
  put(DEFE_EN, 1);
  put(DEFE_BYPASS, DEFE_CSC_BYPASS_EN);
  put(DEFE_INPUT_FMT, FIELD(DEFE_DATA_MOD, INTERLEAVED) | FIELD(DEFE_INPUT_FMT_DATA_FMT, RGB) | ARGB);
  put(DEFE_BUF_ADDR0, IN_DRAM(sent));
  put(DEFE_LINESTRD0, 8 * 4);
  for (uint32_t channel = 0; channel < 2; channel++) {
    uint32_t shift = channel * (DEFE_CH1_INSIZE - DEFE_CH0_INSIZE), filter = channel * (DEFE_CH1_VERTCOEF0 - DEFE_CH0_VERTCOEF0);
    put(DEFE_CH0_INSIZE + shift, SIZE(8, 8));
    put(DEFE_CH0_OUTSIZE + shift, SIZE(16, 16));
    put(DEFE_CH0_HORZFACT + shift, 0x8000);
    put(DEFE_CH0_VERTFACT + shift, 0x8000);
    for (int phase = 0; phase < 32; phase++) {
      put(DEFE_CH0_HORZCOEF00 + filter + 4 * phase, NEAREST);
      put(DEFE_CH0_VERTCOEF0 + filter + 4 * phase, NEAREST);
    }
  }
  put(DEFE_FRM_CTRL, DEFE_FRM_START | DEFE_REG_RDY_EN);
  put(DEBE_MODCTL, DEBE_EN);
  put(DEBE_DISSIZE, SIZE(32, 16));
  put(DEBE_BACKCOLOR, 0x204060);
  for (int layer = 0; layer < 2; layer++) {
    put(DEBE_LAYSIZE0 + 4 * layer, SIZE(16, 16));
    put(DEBE_LAYCOOR0 + 4 * layer, 12 * layer);
    put(DEBE_ATTCTL0_0 + 4 * layer, layer ? DEBE_LAY_VDOEN | FIELD(DEBE_LAY_PRISEL, 1) | DEBE_LAY_PIPESEL : 0);
    put(DEBE_ATTCTL1_0 + 4 * layer, FIELD(DEBE_LAY_FBFMT, ARGB8888));
  }
  put(DEBE_LAYLINEWIDTH0, 16 * 32);
  put(DEBE_LAYFB_L32ADD0, IN_DRAM(sent) * 8);
  set(DEBE_MODCTL, DEBE_START_CTL | DEBE_LAY0_EN | DEBE_LAY1_EN);
  set(DEBE_REGBUFFCTL, DEBE_REGLOADCTL);
}

/* Reports how many milliseconds a frame takes. */
static void scan(const char *name, uint32_t interrupt, uint32_t expected) {
  uint32_t times[3];
  for (int frame = 0; frame < 3; frame++) {
    put(TCON_GINT0, interrupt);
    if (frame == 2) delay_us(3000), cue(name);
    await(IRQ_TCON);
    times[frame] = ticks();
    get(TCON_GINT0), get(DEBE_REGBUFFCTL), get(DEFE_FRM_CTRL), get(DEFE_STATUS);
  }
  uint32_t period = (times[2] - times[1] + 12000) / 24000;
  report(name, period == expected, period);
}

int main(void) {
  begin();
  put(CCM_PLL3_CFG, CCM_PLL3_ENABLE | CCM_PLL3_MODE_SEL | 99);
  set(CCM_DRAM_SCLK_CFG, CCM_BE_DCLK_GATING | CCM_FE_DCLK_GATING | CCM_CSI_DCLK_GATING);
  put(CCM_BE_CFG, CCM_BE_CFG_SCLK_GATING | CCM_BE_RST);
  put(CCM_FE_CFG, CCM_FE_CFG_SCLK_GATING | CCM_FE_RST);
  put(CCM_LCD_CH0_CFG, CCM_LCD_CH0_CFG_SCLK_GATING | CCM_LCD_RST);
  put(CCM_LCD_CH1_CFG, CCM_SCLK2_GATING | CCM_SCLK1_GATING | CCM_SCLK1_SRC_SEL | 10);
  camera();
  layers();

  put(TCON0_DCLK, TCON0_DCLK_EN | 33);
  put(TCON0_BASIC0, SIZE(16, 32));
  put(TCON0_BASIC1, FIELD(TCON0_BASIC1_HT, 499));
  put(TCON0_BASIC2, FIELD(TCON0_BASIC2_VT, 600) | 9);
  put(TCON0_CTL, TCON0_EN);
  put(TCON_GCTL, TCON_EN);
  scan("panel", TCON0_VB_INT_EN, 17);

  put(TCON0_CTL, 0);
  put(TCON1_BASIC2, SIZE(8, 32));
  put(TCON1_BASIC3, FIELD(TCON1_BASIC3_HT, 863));
  put(TCON1_BASIC4, FIELD(TCON1_BASIC4_VT, 625) | 21);
  put(TCON1_CTL, TCON1_EN | TCON1_CTL_INTERLACE_EN);
  put(TVE_DAC0, TVE_DAC0_EN);
  put(TVE_EN, 1 | FIELD(TVE_DAC0_MAP, 1));
  put(TVE_DETECT_EN, 1);
  require(get(TVE_DETECT_STA) == 1, "a television's load");
  scan("television", TCON1_VB_INT_EN, 20);
  return 0;
}

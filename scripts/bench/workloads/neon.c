/* A Linux program with two typical NEON loops: blending 8-bit pixels, and a floating-point FIR filter. */
#include <arm_neon.h>
#include <stdio.h>

enum { PIXELS = 65536, SAMPLES = 4096, TAPS = 8, ROUNDS = 1200 };

static uint8_t front[PIXELS], back[PIXELS];
static float input[SAMPLES + TAPS], output[SAMPLES];

static void blend(uint8_t alpha) {
  uint8x8_t weight = vdup_n_u8(alpha), rest = vmvn_u8(weight);
  for (int i = 0; i < PIXELS; i += 8) {
    uint16x8_t sum = vmlal_u8(vmull_u8(vld1_u8(front + i), weight), vld1_u8(back + i), rest);
    vst1_u8(back + i, veor_u8(vqrshrn_n_u16(sum, 8), weight));
  }
}

static void filter(float gain) {
  for (int i = 0; i < SAMPLES; i += 4) {
    float32x4_t sum = vld1q_f32(output + i);
    for (int tap = 0; tap < TAPS; tap++) sum = vmlaq_n_f32(sum, vld1q_f32(input + i + tap), gain);
    vst1q_f32(output + i, vmulq_n_f32(sum, 0.75f));
  }
}

int main(void) {
  for (unsigned i = 0; i < PIXELS; i++) front[i] = i * i >> 5;
  for (int i = 0; i < SAMPLES + TAPS; i++) input[i] = (i * 37 % 101 - 50) / 7.0f;
  for (int round = 0; round < ROUNDS; round++) {
    blend(round);
    filter(1.0f / (1 + round % 9));
  }
  uint32_t hash = 0;
  double energy = 0;
  for (int i = 0; i < PIXELS; i++) hash = hash * 31 + back[i];
  for (int i = 0; i < SAMPLES; i++) energy += output[i] * output[i];
  printf("%08x %a\n", hash, energy);
}

// The audio codec's analog side (manual 7.1.4.5 and 7.1.4.9): amplifiers, mixer and input selection.
import { bit, bits, register } from "../kit/index.ts";

const route = (position: number, description: string) =>
  bit(position, description, { reset: 0, values: { 0: "MUTED", 1: "PASSED" } });

const GAIN = {
  reset: 3,
  values: {
    0: "MINUS_4_5_DB",
    1: "MINUS_3_DB",
    2: "MINUS_1_5_DB",
    3: "UNITY",
    4: "PLUS_1_5_DB",
    5: "PLUS_3_DB",
    6: "PLUS_4_5_DB",
    7: "PLUS_6_DB",
  },
};

const MICROPHONE_GAIN = { reset: 2, values: { 0: "UNITY", 1: "PLUS_35_DB", 2: "PLUS_38_DB", 3: "PLUS_41_DB" } };

const LINE_GAIN = {
  reset: 4,
  values: {
    0: "MINUS_12_DB",
    1: "MINUS_9_DB",
    2: "MINUS_6_DB",
    3: "MINUS_3_DB",
    4: "UNITY",
    5: "PLUS_3_DB",
    6: "PLUS_6_DB",
    7: "PLUS_9_DB",
  },
};

const ADC_SOURCES = {
  0: "LINE_IN",
  2: "MIC1",
  3: "MIC2",
  4: ["MIC1_MIC2", "MIC1 on the left, MIC2 on the right"],
  5: ["MIC_SUM", "Both microphones on both sides"],
  6: "OUTPUT_MIXER",
  7: ["LINE_IN_MIC1", "Line in on the left, MIC1 on the right"],
} as const;

const OFF = { reset: 0 };

export const analogRegisters = {
  AC_DAC_ACTRL: register(
    0x10,
    "Analog output path",
    {
      DACAREN: bit(31, "Powers the right DAC", OFF),
      DACALEN: bit(30, "Powers the left DAC", OFF),
      MIXEN: bit(29, "Powers the output mixer", OFF),
      LNG: bit(26, "Level of line in at the mixer", { reset: 1, values: { 0: "MINUS_1_5_DB", 1: "UNITY" } }),
      FMG: bits(25, 23, "Level of the FM input at the mixer", { reset: 3 }),
      MICG: bits(22, 20, "Level of the microphones at the mixer", GAIN),
      LLNS: route(19, "Left line in, into the left mixer"),
      RLNS: route(18, "Right line in, into the right mixer"),
      LFMS: route(17, "Left FM, into the left mixer"),
      RFMS: route(16, "Right FM, into the right mixer"),
      LDACLMIXS: route(15, "Left DAC, into the left mixer"),
      RDACRMIXS: route(14, "Right DAC, into the right mixer"),
      LDACRMIXS: route(13, "Left DAC, into the right mixer"),
      MIC1_LS: route(12, "MIC1, into the left mixer"),
      MIC1_RS: route(11, "MIC1, into the right mixer"),
      MIC2_LS: route(10, "MIC2, into the left mixer"),
      MIC2_RS: route(9, "MIC2, into the right mixer"),
      DACPAS: route(8, "The DACs, straight into the headphone amplifier"),
      MIXPAS: route(7, "The mixer, into the headphone amplifier"),
      PAMUTE: route(6, "Everything that enters the headphone amplifier"),
      PAVOL: bits(5, 0, "Headphone volume in steps of 1 dB: 63 is full, 0 silent", OFF),
    },
    { reset: 0x05b0_0000 },
  ),
  AC_PA_ADC_ACTRL: register(
    0x28,
    "Analog input path and headphone amplifier",
    {
      ADCREN: bit(31, "Powers the right ADC", OFF),
      ADCLEN: bit(30, "Powers the left ADC", OFF),
      PREG1EN: bit(29, "Powers MIC1's preamplifier", OFF),
      PREG2EN: bit(28, "Powers MIC2's preamplifier", OFF),
      VMICEN: bit(27, "Supplies the microphones' bias", OFF),
      PREG1: bits(26, 25, "Boost of MIC1", MICROPHONE_GAIN),
      PREG2: bits(24, 23, "Boost of MIC2", MICROPHONE_GAIN),
      ADCG: bits(22, 20, "Level at the ADCs", GAIN),
      ADCIS: bits(19, 17, "What is recorded", { reset: 2, values: ADC_SOURCES }),
      LNRDF: bit(16, "How the two line-in pins are used", {
        reset: 0,
        values: { 0: "STEREO", 1: ["DIFFERENTIAL", "Left minus right"] },
      }),
      LNPREG: bits(15, 13, "Boost of line in", LINE_GAIN),
      MIC1NEN: bit(12, "Drives MIC1's inverted output", OFF),
      DITHER: bit(8, "Dithers the ADCs", { reset: 1 }),
      UNNAMED: bits(7, 6, "Writable, with no documented purpose", { reset: 1 }),
      PA_EN: bit(4, "Powers the headphone amplifier", OFF),
      DDE: bit(3, "Drives the headphones' common pin, so that they need no coupling capacitors", { reset: 1 }),
      COMPTEN: bit(2, "Guards the common pin against overload", { reset: 1 }),
      PTDBS: bits(1, 0, "How long an overload lasts before the guard acts", {
        reset: 0,
        values: { 0: "MS_2_TO_3", 1: "MS_4_TO_6", 2: "MS_8_TO_12", 3: "MS_16_TO_24" },
      }),
    },
    { reset: 0x0534_814c },
  ),
};

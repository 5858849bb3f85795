// The DMA controller (manual 3.11): eight normal channels for slow blocks and eight dedicated ones for fast blocks.
import { bit, bits, defineBlock, type FieldSpec, register, registerArray } from "../kit/index.ts";
import { ENDPOINTS } from "./requests.ts";

export const CHANNELS_OF_A_KIND = 8;
export const WIDTHS = [1, 2, 4];
export const BURSTS = [1, 4, 8];

const width = (lsb: number, side: string) =>
  bits(lsb + 1, lsb, `Size of each access to the ${side}`, {
    reset: 0,
    values: { ...WIDTHS.map((bytes) => `BITS_${bytes * 8}`) },
  });
const burst = (lsb: number, side: string) =>
  bits(lsb + 1, lsb, `Accesses to the ${side} for each request`, {
    reset: 0,
    values: { ...BURSTS.map((beats) => `BEATS_${beats}`) },
  });
const endpoint = (lsb: number, side: string, names: Readonly<Record<number, string>>) =>
  bits(lsb + 4, lsb, `The memory, or the block whose requests pace the ${side}`, {
    reset: 0,
    values: Object.fromEntries(Object.entries(names).map(([n, name]) => [n, name.toUpperCase().replace("-", "_")])),
  });
const addressType = (position: number, side: string) =>
  bit(position, `How the ${side} address moves`, { reset: 0, values: { 0: "INCREMENT", 1: "FIXED" } });
const addressMode = (lsb: number, side: string) =>
  bits(lsb + 1, lsb, `How the ${side} address moves`, {
    reset: 0,
    values: { 0: "LINEAR", 1: ["IO", "Stays fixed"], 2: "HORIZONTAL_PAGE", 3: "VERTICAL_PAGE" },
  });
const nonSecure = (position: number, side: string) =>
  bit(position, `Marks accesses to the ${side} as non-secure`, { reset: 0 });

const LOAD = bit(31, "Starts the channel from its registers, and clears at the end; writing 0 stops it", { reset: 0 });
const continuous = (position: number) => bit(position, "Starts again from the registers at each end", { reset: 0 });
const BC_MODE_SEL = bit(15, "What the byte counter reads as", { reset: 0, values: { 0: "WRITTEN", 1: "REMAINING" } });

const perChannel = (name: string) => ({ name, indices: CHANNELS_OF_A_KIND, stride: 0x20 });

/** Two bits for each channel, the normal ones first. */
function interruptBits(suffix: string, meaning: string): Record<never, FieldSpec> {
  const fields: Record<string, FieldSpec> = {};
  for (let channel = 0; channel < 2 * CHANNELS_OF_A_KIND; channel++) {
    const name = `${channel < CHANNELS_OF_A_KIND ? "N" : "D"}DMA${channel % CHANNELS_OF_A_KIND}`;
    fields[`${name}_HF_IRQ_${suffix}`] = bit(channel * 2, `${meaning} ${name} has moved half its bytes`, { reset: 0 });
    fields[`${name}_END_IRQ_${suffix}`] = bit(channel * 2 + 1, `${meaning} ${name} has moved them all`, { reset: 0 });
  }
  return fields;
}

export const dmaBlock = defineBlock({
  name: "DMA",
  description: "DMA controller",
  size: 0x1000,
  level: "functional",
  registers: {
    DMA_IRQ_EN_REG: register(0x00, "Interrupt enables", interruptBits("EN", "Interrupts once"), { reset: 0 }),
    DMA_IRQ_PEND_STAS_REG: register(0x04, "Progress, whether or not it interrupts", interruptBits("PEND", "Set once"), {
      reset: 0,
      access: "write-1-to-clear",
    }),
    NDMA_CTRL_REG: registerArray(
      0x100,
      perChannel("NDMA%s_CTRL_REG"),
      "Normal channel configuration",
      {
        NDMA_LOAD: LOAD,
        NDMA_CONTI_EN: continuous(30),
        NDMA_WAIT_STATE: bits(29, 27, "Pause between bursts, coded", { reset: 0 }),
        NDMA_DST_DATA_WIDTH: width(25, "destination"),
        NDMA_DST_BST_LEN: burst(23, "destination"),
        NDMA_DST_NON_SECURE: nonSecure(22, "destination"),
        NDMA_DST_ADDR_TYPE: addressType(21, "destination"),
        NDMA_DST_DRQ_TYPE: endpoint(16, "destination", ENDPOINTS.normal.destination),
        BC_MODE_SEL,
        NDMA_SRC_DATA_WIDTH: width(9, "source"),
        NDMA_SRC_BST_LEN: burst(7, "source"),
        NDMA_SRC_NON_SECURE: nonSecure(6, "source"),
        NDMA_SRC_ADDR_TYPE: addressType(5, "source"),
        NDMA_SRC_DRQ_TYPE: endpoint(0, "source", ENDPOINTS.normal.source),
      },
      { reset: 0 },
    ),
    NDMA_SRC_ADDR_REG: registerArray(0x104, perChannel("NDMA%s_SRC_ADDR_REG"), "Normal channel source", {
      NDMA_SRC_ADDR: bits(31, 0, "Physical address of the first byte read"),
    }),
    NDMA_DEST_ADDR_REG: registerArray(0x108, perChannel("NDMA%s_DEST_ADDR_REG"), "Normal channel destination", {
      NDMA_DST_ADDR: bits(31, 0, "Physical address of the first byte written"),
    }),
    NDMA_BC_REG: registerArray(0x10c, perChannel("NDMA%s_BC_REG"), "Normal channel byte counter", {
      NDMA_BC: bits(23, 0, "Bytes to move, up to 128 KiB"),
    }),
    DDMA_CFG_REG: registerArray(
      0x300,
      perChannel("DDMA%s_CFG_REG"),
      "Dedicated channel configuration",
      {
        DDMA_LOAD: LOAD,
        DDMA_BSY_STA: bit(30, "A transfer is under way", { reset: 0, access: "read-only" }),
        DDMA_CONTI_MODE_EN: continuous(29),
        DDMA_DST_NON_SECURE: nonSecure(28, "destination"),
        DDMA_DST_DATA_WIDTH: width(25, "destination"),
        DDMA_DST_BST_LEN: burst(23, "destination"),
        DDMA_ADDR_MODE: addressMode(21, "destination"),
        DDMA_DST_DRQ_SEL: endpoint(16, "destination", ENDPOINTS.dedicated.destination),
        BC_MODE_SEL,
        DDMA_SRC_NON_SECURE: nonSecure(12, "source"),
        DDMA_SRC_DATA_WIDTH: width(9, "source"),
        DDMA_SRC_BST_LEN: burst(7, "source"),
        DDMA_SRC_ADDR_MODE: addressMode(5, "source"),
        DDMA_SRC_DRQ_TYPE: endpoint(0, "source", ENDPOINTS.dedicated.source),
      },
      { reset: 0 },
    ),
    DDMA_SRC_ADDR_REG: registerArray(0x304, perChannel("DDMA%s_SRC_ADDR_REG"), "Dedicated channel source", {
      DDMA_SRC_START_ADDR: bits(31, 0, "Physical address of the first byte read"),
    }),
    DDMA_DEST_ADDR_REG: registerArray(0x308, perChannel("DDMA%s_DEST_ADDR_REG"), "Dedicated channel destination", {
      DDMA_DST_START_ADDR: bits(31, 0, "Physical address of the first byte written"),
    }),
    DDMA_BC_REG: registerArray(0x30c, perChannel("DDMA%s_BC_REG"), "Dedicated channel byte counter", {
      DDMA_BC: bits(24, 0, "Bytes to move, up to 16 MiB"),
    }),
    DDMA_PARA_REG: registerArray(0x318, perChannel("DDMA%s_PARA_REG"), "Dedicated channel pacing", {
      DEST_DATA_BLK_SIZE: bits(31, 24, "Size of a block at the destination, less one", { reset: 0 }),
      DEST_WAIT_CLK_CYC: bits(23, 16, "Cycles between blocks at the destination, less one", { reset: 0 }),
      SRC_DATA_BLK_SIZE: bits(15, 8, "Size of a block at the source, less one", { reset: 0 }),
      SRC_WAIT_CLK_CYC: bits(7, 0, "Cycles between blocks at the source, less one"),
    }),
  },
});

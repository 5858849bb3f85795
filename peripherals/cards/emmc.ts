// An eMMC chip of version 4.41 with a user area only: no boot or replay-protected partitions.
import type { CardFacts, CardType, CommandTarget } from "./command.ts";
import { commonCommands, eraseBound, operatingConditions, setBlockCount, whenSelected } from "./common-commands.ts";
import { BLOCK } from "./geometry.ts";
import { commonCsd, type Fields, standardSize } from "./identity.ts";
import { Ocr, Status } from "./protocol.ts";

/** Offsets in the extended CSD. */
const ExtCsd = {
  ERASE_GROUP_DEF: 175,
  BOOT_BUS_WIDTH: 177,
  PARTITION_CONFIG: 179,
  BUS_WIDTH: 183,
  HS_TIMING: 185,
  POWER_CLASS: 187,
  EXT_CSD_REV: 192,
  CSD_STRUCTURE: 194,
  CARD_TYPE: 196,
  PARTITION_SWITCH_TIME: 199,
  SEC_COUNT: 212,
  S_A_TIMEOUT: 217,
  HC_WP_GRP_SIZE: 221,
  REL_WR_SEC_C: 222,
  ERASE_TIMEOUT_MULT: 223,
  HC_ERASE_GRP_SIZE: 224,
  SEC_FEATURE_SUPPORT: 231,
  TRIM_MULT: 232,
  S_CMD_SET: 504,
} as const;

const PROPERTIES = {
  [ExtCsd.EXT_CSD_REV]: 5,
  [ExtCsd.CSD_STRUCTURE]: 2,
  [ExtCsd.CARD_TYPE]: 0b11, // 26 and 52 MHz
  [ExtCsd.PARTITION_SWITCH_TIME]: 1,
  [ExtCsd.S_A_TIMEOUT]: 16,
  [ExtCsd.HC_WP_GRP_SIZE]: 1,
  [ExtCsd.REL_WR_SEC_C]: 1,
  [ExtCsd.ERASE_TIMEOUT_MULT]: 1,
  [ExtCsd.HC_ERASE_GRP_SIZE]: 1,
  [ExtCsd.SEC_FEATURE_SUPPORT]: 1 << 4, // TRIM
  [ExtCsd.TRIM_MULT]: 1,
  [ExtCsd.S_CMD_SET]: 1,
};

const BUS_WIDTHS = [1, 4, 8];
const SLEEP = 1 << 15;

/** What the host may change, with the largest value of each. */
const SETTINGS: Readonly<Record<number, number>> = {
  [ExtCsd.ERASE_GROUP_DEF]: 1,
  [ExtCsd.BOOT_BUS_WIDTH]: 0x1f,
  [ExtCsd.PARTITION_CONFIG]: 0,
  [ExtCsd.BUS_WIDTH]: BUS_WIDTHS.length - 1,
  [ExtCsd.HS_TIMING]: 1,
  [ExtCsd.POWER_CLASS]: 0,
};

const cid = ({ serial }: CardFacts): Fields => ({
  CBX: [113, 112, 1], // Soldered
  PNM: [103, 56, "GR8MMC"],
  PRV: [55, 48, 0x10],
  PSN: [47, 16, serial],
  MDT: [15, 8, (1 << 4) | 4], // January 2017
});

const csd = ({ storage, capacity }: CardFacts): Fields => ({
  CSD_STRUCTURE: [127, 126, 3], // As the extended CSD says
  SPEC_VERS: [125, 122, 4],
  ...commonCsd(storage.writeProtected),
  ...standardSize(capacity),
  ERASE_GRP_SIZE: [46, 42, 31],
  ERASE_GRP_MULT: [41, 37, 31],
});

function extendedCsd({ state, capacity }: CommandTarget): Uint8Array {
  const bytes = Object.assign(Buffer.alloc(BLOCK), PROPERTIES, state.settings);
  bytes.writeUInt32LE(capacity / BLOCK, ExtCsd.SEC_COUNT);
  return bytes;
}

function changeSetting({ state }: CommandTarget, argument: number): void {
  const [access = 0, index = 0, operand = 0] = [24, 16, 8].map((shift) => (argument >>> shift) % 256);
  const old = state.settings[index] ?? 0;
  // The first kind of access picks a command set, and there is only one.
  const value = [old, old | operand, old & ~operand, operand][access % 4]!;
  if (value > (SETTINGS[index] ?? -1)) state.deferredErrors |= Status.SWITCH_ERROR;
  else state.settings[index] = value;
  state.busWidth = BUS_WIDTHS[state.settings[ExtCsd.BUS_WIDTH] ?? 0]!;
}

export const EMMC: CardType = {
  fastestHz: ({ settings }) => (settings[ExtCsd.HS_TIMING] ? 52e6 : 26e6),
  commands: {
    ...commonCommands(cid, csd),
    // SEND_OP_COND
    1: { in: ["idle", "ready"], run: (card, argument) => operatingConditions(card, (argument & Ocr.VOLTAGES) !== 0) },
    // SET_RELATIVE_ADDR
    3: {
      in: ["identify"],
      run({ state }, argument) {
        Object.assign(state, { mode: "standby", address: argument >>> 16 });
      },
    },
    // SLEEP_AWAKE
    5: {
      in: ["standby", "sleep"],
      addressed: true,
      run({ state }, argument) {
        state.mode = argument & SLEEP ? "sleep" : "standby";
      },
    },
    6: whenSelected(changeSetting),
    8: whenSelected((card) => card.sendRegister(extendedCsd(card))),
    23: setBlockCount,
    35: eraseBound("eraseFirst"),
    36: eraseBound("eraseLast"),
  },
  applicationCommands: {},
};

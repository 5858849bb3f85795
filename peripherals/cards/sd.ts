// An SD memory card of version 3.0 at 3.3 V: standard capacity up to 2 GiB, SDHC or SDXC above.
import type { CardFacts, CardType, CommandTarget } from "./command.ts";
import { commonCommands, eraseBound, operatingConditions, setBlockCount, whenSelected } from "./common-commands.ts";
import { BLOCK, CAPACITY_UNIT } from "./geometry.ts";
import { commonCsd, type Fields, pack, standardSize } from "./identity.ts";
import { Ocr, reply, statusIn } from "./protocol.ts";

const APPLICATION_AND_SWITCH_CLASSES = (1 << 8) | (1 << 10);
const CARD_ADDRESS = 0x4752;
const FOUR_LINES = 2;
const InterfaceCondition = { ECHOED: 0xfff, VOLTAGE: 0xf00, AT_3V3: 0x100 } as const;
/** CMD6 takes four bits for each of six groups of functions. */
const Switch = { GROUPS: 6, KEEP: 0xf, REFUSED: 0xf, HIGH_SPEED: 1, APPLY: 1 << 31 } as const;

const cid = ({ serial }: CardFacts): Fields => ({
  OID: [119, 104, "GR"],
  PNM: [103, 64, "GR8SD"],
  PRV: [63, 56, 0x10],
  PSN: [55, 24, serial],
  MDT: [19, 8, (17 << 4) | 1], // January 2017
});

function csd({ storage, capacity, isHighCapacity }: CardFacts): Fields {
  const highCapacitySize: Fields = {
    CSD_STRUCTURE: [127, 126, 1],
    READ_BL_LEN: [83, 80, Math.log2(BLOCK)],
    C_SIZE: [69, 48, capacity / CAPACITY_UNIT - 1],
  };
  return {
    ...commonCsd(storage.writeProtected, APPLICATION_AND_SWITCH_CLASSES),
    ...(isHighCapacity ? highCapacitySize : standardSize(capacity)),
    ERASE_BLK_EN: [46, 46, 1],
    SECTOR_SIZE: [45, 39, 127],
  };
}

const SCR: Fields = { SD_SPEC: [59, 56, 2], SD_BUS_WIDTHS: [51, 48, 0b0101], SD_SPEC3: [47, 47, 1] };

const sdStatus = ({ state }: CommandTarget): Fields => ({
  DAT_BUS_WIDTH: [511, 510, state.busWidth === 4 ? FOUR_LINES : 0],
  SPEED_CLASS: [447, 440, 4], // Class 10
  AU_SIZE: [431, 428, 6], // 512 KiB
});

/** The only function beyond the defaults is high speed, in the first group. */
function switchFunction(card: CommandTarget, argument: number): void {
  const { state } = card;
  const results = Array.from({ length: Switch.GROUPS }, (_, group) => {
    const wanted = (argument >>> (group * 4)) & Switch.KEEP;
    if (wanted === Switch.KEEP) return group === 0 ? Number(state.highSpeed) : 0;
    return wanted <= (group === 0 ? Switch.HIGH_SPEED : 0) ? wanted : Switch.REFUSED;
  });
  if (argument & Switch.APPLY && !results.includes(Switch.REFUSED)) state.highSpeed = results[0] === Switch.HIGH_SPEED;
  const groups = results.flatMap((result, group) => [
    [`SUPPORT${group}`, [415 + 16 * group, 400 + 16 * group, group === 0 ? 0x8003 : 0x8001]],
    [`RESULT${group}`, [379 + 4 * group, 376 + 4 * group, result]],
  ]);
  card.sendRegister(pack(64, { MAX_CURRENT: [511, 496, 100], ...Object.fromEntries(groups) }));
}

export const SD: CardType = {
  fastestHz: ({ highSpeed }) => (highSpeed ? 50e6 : 25e6),
  commands: {
    ...commonCommands(cid, csd),
    // SEND_RELATIVE_ADDR
    3: {
      in: ["identify", "standby"],
      run({ state }) {
        const status = statusIn(state.mode);
        Object.assign(state, { mode: "standby", address: CARD_ADDRESS });
        return reply(((state.address << 16) | status) >>> 0);
      },
    },
    6: whenSelected(switchFunction),
    // SEND_IF_COND
    8: {
      in: ["idle"],
      run({ state }, argument) {
        state.knowsVersion2 = (argument & InterfaceCondition.VOLTAGE) === InterfaceCondition.AT_3V3;
        return state.knowsVersion2 ? reply(argument & InterfaceCondition.ECHOED) : "silent";
      },
    },
    // It is optional, and the SCR does not offer it.
    23: { ...setBlockCount, removedBy: "sd-without-cmd23" },
    32: eraseBound("eraseFirst"),
    33: eraseBound("eraseLast"),
    // APP_CMD
    55: {
      addressed: true,
      run({ state }) {
        state.expectsApplicationCommand = true;
      },
    },
  },
  applicationCommands: {
    // SET_BUS_WIDTH
    6: whenSelected(({ state }, width) => {
      state.busWidth = width & FOUR_LINES ? 4 : 1;
    }),
    13: whenSelected((card) => card.sendRegister(pack(64, sdStatus(card)))),
    // SEND_NUM_WR_BLOCKS
    22: whenSelected((card) => card.sendRegister(pack(4, { BLOCKS: [31, 0, card.state.blocksWritten] }))),
    // SET_WR_BLK_ERASE_COUNT, a hint
    23: whenSelected(() => {}),
    // SD_SEND_OP_COND. A high-capacity card never gets ready for a host that would address it by byte.
    41: {
      in: ["idle"],
      run(card, argument) {
        const isUnderstood = !card.isHighCapacity || (card.state.knowsVersion2 && (argument & Ocr.HIGH_CAPACITY) !== 0);
        return operatingConditions(card, isUnderstood && (argument & Ocr.VOLTAGES) !== 0);
      },
    },
    // SET_CLR_CARD_DETECT
    42: whenSelected(() => {}),
    51: whenSelected((card) => card.sendRegister(pack(8, SCR))),
  },
};

// What the decoders must know beside the records: the board's parts, and what filters have left out.
import { AXP209_ADDRESS } from "../../../peripherals/parts/axp209.ts";
import { NAND_NAMES, type NandName } from "../../../peripherals/parts/nand-models.ts";
import { UserError } from "../../base/user-error.ts";
import { type Board, nandOf } from "../../board/board.ts";
import { BOARDS } from "../../board/built-in.ts";
import { REGISTER_MAP } from "../../register-map/index.ts";
import { type Filter, parseFilter } from "../filter.ts";
import { bareAccess } from "../read/dialect.ts";

/** A part on I2C, as a trace's header lists it. */
export interface FittedPart {
  readonly type: string;
  readonly twi: number;
  readonly address: number;
  readonly model?: string;
}

export interface Setting {
  readonly parts: readonly FittedPart[];
  readonly nand: NandName | undefined;
  /** The blocks of which a filter keeps only some accesses. They are shown one by one, since the rest is unknown. */
  readonly partial: readonly string[];
  /** A filter asked for the records by name, so none of another block's may vanish into a transaction. */
  readonly isChosen: boolean;
}

/** The kinds of block whose traffic is decoded. */
export const DECODED_KINDS = ["UART", "TWI", "MMC", "NFC", "SPI"] as const;
const PMIC = { type: "axp209", twi: 0, address: AXP209_ADDRESS };
const NOWHERE = 0xfffe_0000;
const MOST_PARTS = 3 * 128;

export function partsOf({ pmic, parts = [] }: Board): FittedPart[] {
  const listed = parts
    .filter(({ twi }) => twi !== undefined)
    .map(({ type, twi, address, model }) => ({ type, twi, address: Number(address), model }) as FittedPart);
  return pmic === "axp209" ? [PMIC, ...listed] : listed;
}

/**
 * The setting once another filter has been applied. A filter that `mayBeLifted` by the monitor says nothing of the blocks
 * that it leaves out whole: if they are in the trace at all, a later filter let them in.
 */
export function filtered(setting: Setting, filter: Filter, mayBeLifted = false): Setting {
  const probe = (op: "read" | "write", address: number, register?: Parameters<typeof bareAccess>[1]) =>
    filter(bareAccess({ ns: 0, op, address, size: 1, value: 0 }, register));
  const blocks = DECODED_KINDS.flatMap((kind) => REGISTER_MAP.blocks(kind)).map((block) => {
    const kept = REGISTER_MAP.registersOf(block).flatMap((one) => [
      probe("read", one.address, one),
      probe("write", one.address, one),
    ]);
    return { name: block.name, keepsAll: !kept.includes(false), keepsAny: kept.includes(true) };
  });
  const partial = blocks.filter(({ keepsAll, keepsAny }) => !keepsAll && (keepsAny || !mayBeLifted));
  return {
    ...setting,
    partial: [...new Set([...setting.partial, ...partial.map(({ name }) => name)])],
    // Only a filter that is all exclusions lets through an address where nothing is.
    isChosen: setting.isChosen || (blocks.some(({ keepsAll }) => keepsAll) && !probe("read", NOWHERE)),
  };
}

export function settingOf(board: Board, patterns: string): Setting {
  const whole = { parts: partsOf(board), nand: nandOf(board), partial: [], isChosen: false };
  return patterns ? filtered(whole, parseFilter(patterns)) : whole;
}

function isPart(part: Partial<FittedPart> | null): part is FittedPart {
  const { type, twi, address, model = "" } = part ?? {};
  return typeof type === "string" && typeof model === "string" && Number.isInteger(twi) && Number.isInteger(address);
}

/** Members that are missing or make no sense are passed over. Nearly every GR8 board has the AXP209. */
export function settingIn({ board, parts, nand, partial, filter }: Readonly<Record<string, unknown>>): Setting {
  const builtIn = Object.values(BOARDS).find(({ name }) => name === board);
  const setting = {
    parts: Array.isArray(parts) ? parts.slice(0, MOST_PARTS).filter(isPart) : builtIn ? partsOf(builtIn) : [PMIC],
    nand: NAND_NAMES.find((name) => name === nand) ?? (builtIn && nandOf(builtIn)),
    partial: Array.isArray(partial) ? partial.filter((name) => typeof name === "string") : [],
    isChosen: false,
  };
  try {
    if (typeof filter !== "string") return setting;
    return filtered(setting, parseFilter(filter), !/\b(func(tion)?|master)[=:]/i.test(filter));
  } catch (error) {
    if (error instanceof UserError) return setting;
    throw error;
  }
}

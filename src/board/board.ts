// A board, as its file describes it. schema.ts has the rules.
import { type NandName, USUAL_NAND } from "../../peripherals/parts/nand-models.ts";
import type { PinDrive } from "../../peripherals/pio/pio.ts";
import { UserError } from "../base/user-error.ts";

export const BOARD_VERSION = 1;
/** In MiB. The first is the GR8's own, and the default. */
export const DRAM_SIZES = [256, 512] as const;

export interface OnPin {
  readonly pin: string;
  readonly activeLow?: boolean;
}

export interface OnLadder {
  readonly lradc: number;
  readonly millivolts: number;
}

export interface Panel {
  readonly width: number;
  readonly height: number;
  /** The pins that must be high for it to be lit. */
  readonly backlight?: Readonly<Partial<Record<"pwm" | "enable", string>>>;
  /** The axes along which the touch film's readings fall from the top left corner. */
  readonly touch?: Readonly<Partial<Record<"invertX" | "invertY", boolean>>>;
}

/** The table of parts knows each type's other keys. */
export interface PartEntry {
  readonly type: string;
  readonly [key: string]: unknown;
}

export interface Board {
  readonly version: number;
  readonly name: string;
  readonly description?: string;
  /** The number of the UART that carries the console. */
  readonly console: number;
  readonly dram?: (typeof DRAM_SIZES)[number];
  readonly pmic?: "axp209" | "none";
  readonly nand?: NandName | "none";
  readonly battery?: { readonly percent: number };
  readonly panel?: Panel;
  readonly pins?: Readonly<Record<string, PinDrive>>;
  readonly leds?: Readonly<Record<string, OnPin>>;
  readonly keys?: Readonly<Record<string, OnPin | OnLadder>>;
  readonly parts?: readonly PartEntry[];
  /** The pin that each card socket's switch drives while a card is in. */
  readonly cardDetect?: Readonly<Partial<Record<"MMC0" | "MMC1" | "MMC2", OnPin>>>;
  /** The OTG socket's ID and VBUS, and the pin that must be high for the host socket to have power. */
  readonly usb?: Readonly<Partial<Record<"id" | "vbusDetect" | "hostPower", string>>>;
  readonly media?: Readonly<Partial<Record<"sd" | "emmc" | "nand" | "spi-nor", string>>>;
  /** The file that it was read from, for messages. */
  readonly file?: string;
}

/** The chip that the board has, or that it would take if given an image. */
export function nandOf({ nand = "none" }: Pick<Board, "nand">): NandName {
  return nand === "none" ? USUAL_NAND : nand;
}

/** `key` is a path into the file, such as `parts[0].address`. */
export function boardError({ file, name }: Pick<Board, "file" | "name">, key: string, cause: string): UserError {
  return new UserError(`${file ?? `Board ${name}`}: ${key}: ${cause}`);
}

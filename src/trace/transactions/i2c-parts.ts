// What the bytes of an I2C message mean to the part that it addresses.
import { layoutOf, type RegisterLayout } from "../../../peripherals/kit/index.ts";
import { addressingOf, EEPROM_MODELS, type EepromModel } from "../../../peripherals/parts/eeprom.ts";
import type { PartSpec } from "../../../peripherals/twi/part.ts";
import { hex } from "../../base/numbers.ts";
import { PART_SPECS } from "../../register-map/parts.ts";
import { explainPartAccess } from "../../register-map/text.ts";
import { counted, formatBytes } from "./decoder.ts";
import type { FittedPart } from "./setting.ts";

export interface Message {
  readonly address: number;
  readonly isRead: boolean;
  /** The first of its `length` bytes. */
  readonly bytes: number[];
  length: number;
  isUnanswered?: boolean;
}

export interface Meaning {
  readonly verb: string;
  readonly register?: string;
  readonly detail?: string;
  /** It only chooses where the next read begins. */
  readonly onlyPoints?: boolean;
}

export interface Listener {
  readonly name?: string;
  /** It remembers the message only if that `hasEnded`. */
  hear(message: Message, hasEnded: boolean): Meaning[];
}

const verbOf = ({ isRead }: Message) => (isRead ? "read" : "write");

function plainly(message: Message): Meaning[] {
  return message.length > 0 ? [{ verb: verbOf(message), detail: formatBytes(message.bytes, message.length) }] : [];
}

function registerListener({ block, pointer: rule }: PartSpec): Listener {
  const layouts = new Map<number, RegisterLayout>(layoutOf(block).map((layout) => [layout.offset, layout]));
  const nameOf = (offset: number) => layouts.get(offset)?.name ?? hex(offset, 2);
  let kept = { pointer: rule ? undefined : (0 as number | undefined), values: new Map<number, number>() };
  return {
    name: block.name,
    hear(message, hasEnded) {
      const { isRead, bytes, length } = message;
      const values = new Map(kept.values);
      let { pointer } = kept;
      if (isRead && pointer === undefined) return plainly(message);
      const meanings: Meaning[] = [];
      for (const [index, byte] of bytes.entries()) {
        if (rule && !isRead && (rule.writesPairs ? index % 2 === 0 : index === 0)) {
          pointer = byte % block.size;
          if (index === length - 1) meanings.push({ verb: "point at", register: nameOf(pointer), onlyPoints: true });
          continue;
        }
        const layout = layouts.get(pointer!);
        const fields = layout && explainPartAccess(layout, !isRead, byte, values.get(pointer!));
        const detail = `${hex(byte, 2)}${fields ? `: ${fields}` : ""}`;
        meanings.push({ verb: verbOf(message), register: nameOf(pointer!), detail });
        const gate = rule?.advancesIf;
        const advances = gate ? (values.get(gate.offset) ?? 0) & gate.mask : rule && (isRead || !rule.writesPairs);
        values.set(pointer!, byte);
        if (advances) pointer = (pointer! + 1) % block.size;
      }
      if (length > bytes.length) meanings.push({ verb: `and ${counted(length - bytes.length, "more byte")}` });
      if (hasEnded) kept = { pointer: rule && length > bytes.length ? undefined : pointer, values };
      return meanings;
    },
  };
}

/** `bank` is which of its bus addresses this is. */
function eepromListener(model: EepromModel, bank: number): Listener {
  const [{ addressBytes }, { size }] = [addressingOf(model), EEPROM_MODELS[model]];
  let kept: number | undefined;
  return {
    name: model.toUpperCase(),
    hear(message, hasEnded) {
      const skipped = message.isRead ? 0 : addressBytes;
      const start = message.isRead
        ? kept
        : message.bytes.slice(0, skipped).reduce((sum, byte) => sum * 256 + byte, bank) % size;
      const length = message.length - skipped;
      if (start === undefined || length < 0) return plainly(message);
      // A write wraps round within its page.
      const span = message.isRead ? size : EEPROM_MODELS[model].page;
      if (hasEnded) kept = start - (start % span) + ((start + length) % span);
      if (length === 0) return message.isRead ? [] : [{ verb: "point at", detail: hex(start, 4), onlyPoints: true }];
      const data = formatBytes(message.bytes.slice(skipped, skipped + 16), length);
      return [{ verb: verbOf(message), detail: `${counted(length, "byte")} at ${hex(start, 4)}: ${data}` }];
    },
  };
}

export function listenerAt(parts: readonly FittedPart[], address: number): Listener {
  for (const { type, model = "", address: first } of parts) {
    if (first === address && Object.hasOwn(PART_SPECS, type)) return registerListener(PART_SPECS[type]!);
    if (type !== "eeprom" || !Object.hasOwn(EEPROM_MODELS, model)) continue;
    const bank = address - first;
    if (bank >= 0 && bank < addressingOf(model as EepromModel).banks) return eepromListener(model as EepromModel, bank);
  }
  return { hear: plainly };
}

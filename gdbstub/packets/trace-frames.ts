// Looking at what tracepoints have collected. While a frame is selected, it answers reads of registers and memory.
import { pcOf } from "../description.ts";
import { READ_LENGTH } from "../limits.ts";
import { Frame } from "../tracing/frame.ts";
import { match, parseAddress, parseNumber, parseSpan, spell } from "../wire.ts";
import { document } from "./document.ts";
import { type Handler, type Handlers, tracing } from "./handler.ts";

const NO_FRAME = /^(-1|f{8})$/i;
const NOT_FOUND = "F-1";

/**
 * Selects the first frame that passes a test, from the one after the selected frame on. If none does, the selection
 * stays, as GDB assumes.
 */
function search(parse: (args: string) => (frame: Frame, pc: number) => boolean): Handler {
  return tracing(({ buffer, target }, args, { selection }) => {
    const passes = parse(args);
    const pc = pcOf(target.description).number;
    for (let number = (selection.traced?.number ?? -1) + 1; number < buffer.count; number++) {
      const frame = new Frame(buffer.at(number));
      if (!passes(frame, Number(frame.registers.get(pc)))) continue;
      selection.traced = { number, frame };
      return found(number, frame);
    }
    return NOT_FOUND;
  });
}

const found = (number: number, { tracepoint }: Frame) => `F${number.toString(16)}T${tracepoint.toString(16)}`;

/** `START:END`, with both ends included. */
function byRange(inside: boolean): Handler {
  return search((args) => {
    const [start, end] = match(/^(\w+):(\w+)$/, args).map(parseAddress);
    return (_, pc) => (pc >= start! && pc <= end!) === inside;
  });
}

export const traceFramePackets: Handlers = {
  "QTFrame:pc:*": search((args) => {
    const address = parseAddress(args);
    return (_, pc) => pc === address;
  }),
  "QTFrame:tdp:*": search((args) => {
    const number = parseNumber(args);
    return ({ tracepoint }) => tracepoint === number;
  }),
  "QTFrame:range:*": byRange(true),
  "QTFrame:outside:*": byRange(false),
  "QTFrame:*": tracing(({ buffer }, args, { selection }) => {
    if (NO_FRAME.test(args)) {
      selection.traced = undefined;
      return NOT_FOUND;
    }
    const number = parseNumber(args);
    if (number >= buffer.count) return NOT_FOUND;
    selection.traced = { number, frame: new Frame(buffer.at(number)) };
    return found(number, selection.traced.frame);
  }),

  "qXfer:traceframe-info:read:*": document("", ({ selection }) => selection.traced?.frame.xml ?? ""),
  "qTV:*": tracing(({ variables }, args, { selection }) => {
    const value = (selection.traced?.frame.variables ?? variables).get(parseNumber(args));
    return value === undefined ? "U" : `V${value.toString(16)}`;
  }),
  "qTBuffer:*": tracing(({ file }, args, { hasSeenCore }) => {
    const { address: offset, length } = parseSpan(args);
    return spell(file.read(offset, Math.min(length, READ_LENGTH), hasSeenCore), "hex") || "l";
  }),
};

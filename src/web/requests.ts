// Checks what a page has sent, so that the rest of the server sees only requests of the right shape and size.
import { DRIVES, LONGEST_LIST, LONGEST_TEXT, PANELS, type Request, TOUCH_SCALE } from "./protocol.ts";

/** Bytes. It has room for the longest text with every character escaped. */
export const LARGEST_REQUEST = 32 * 1024;

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string" && value.length <= LONGEST_TEXT;
const texts: Check = (value) => Array.isArray(value) && value.length <= LONGEST_LIST && value.every(text);
const coordinate: Check = (value) => Number.isInteger(value) && Number(value) >= 0 && Number(value) <= TOUCH_SCALE;
const among = (choices: readonly unknown[]) => (value: unknown) => choices.includes(value);

const SHAPES: Readonly<Record<Request["type"], Readonly<Record<string, Check>>>> = {
  next: {},
  pause: {},
  resume: {},
  lift: {},
  unfollow: {},
  console: { bytes: text },
  key: { name: text, down: among([true, false]) },
  chord: { keys: texts },
  touch: { x: coordinate, y: coordinate },
  pin: { name: text, drive: among(DRIVES) },
  monitor: { line: text },
  follow: { patterns: text },
  view: { panel: among(PANELS), search: text, open: texts },
};

/** Undefined for anything that our page would not have sent. */
export function parseRequest(json: string): Request | undefined {
  try {
    const request = JSON.parse(json);
    if (typeof request.type !== "string" || !Object.hasOwn(SHAPES, request.type)) return undefined;
    const checks = Object.entries(SHAPES[request.type as Request["type"]]);
    return checks.every(([key, check]) => check(request[key])) ? request : undefined;
  } catch {
    return undefined;
  }
}

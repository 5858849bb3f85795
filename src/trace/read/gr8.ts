// Reads our own JSON Lines, checking each member that is used.
import { CPU_MASTER, DEBUGGER_MASTER } from "../../machine/bus.ts";
import { type Access, TRACE_FORMAT, TRACE_VERSION, type TraceRecord } from "../record.ts";
import { type Dialect, LineError, likelyRegister, registersAt } from "./dialect.ts";

type Members = Readonly<Record<string, unknown>>;

/** What is left of a record, however it was damaged. Other JSON, such as a log's, is noise. */
const REMAINS = /"(op|addr)"\s*:|^\s*\{\s*("i(c(o(u(nt?)?)?)?)?"?|"icount".*|"?)$|"gr8-trace"/i;
/** The end of a record whose start is gone. */
const TAIL = /"(value|reg|was|cause)":"[^"]*"\}\s*$|"(level|edge|high)":[\d.]+\}\s*$/i;
/** Bytes that no program printed as text. */
const isBinary = (line: string) => line.includes("\ufffd") && /[^\P{Cc}\t]/u.test(line);

function wrong(members: Members, key: string, expected: string): LineError {
  const found = members[key] === undefined ? "missing" : JSON.stringify(members[key]).slice(0, 40);
  return new LineError(`"${key}" is ${found}, where ${expected} is expected`);
}

function amount(members: Members, key: string, value = members[key]): number {
  const number = typeof value === "string" && /^\d+(\.\d+)?$/.test(value) ? Number(value) : value;
  if (typeof number === "number" && number >= 0 && number <= Number.MAX_SAFE_INTEGER) return number;
  throw wrong(members, key, "a number");
}

function word(members: Members, key: string, value = members[key]): number {
  const number = typeof value === "string" && (value[1] === "x" || value[1] === "X") ? Number(value) : value;
  if (typeof number === "number" && number === number >>> 0) return number;
  throw wrong(members, key, 'a 32-bit value such as "0x01c20020"');
}

function text(members: Members, key: string, value = members[key]): string {
  if (typeof value === "string") return value;
  throw wrong(members, key, "text");
}

function texts(members: Members, key: string, value = members[key]): string[] {
  if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
  throw wrong(members, key, "a list of texts");
}

function optional<T>(read: (members: Members, key: string, value: unknown) => T, members: Members, key: string) {
  const value = members[key];
  return value === undefined || value === null ? undefined : read(members, key, value);
}

function level(members: Members): number {
  const value = amount(members, "level");
  if (value === 0 || value === 1) return value;
  throw wrong(members, "level", "0 or 1");
}

function masterOf(members: Members): string {
  const master = text(members, "master");
  if (master === CPU_MASTER) return master;
  return [CPU_MASTER, DEBUGGER_MASTER].find((name) => name === master.toLowerCase()) ?? master;
}

function access(members: Members, op: Access["op"], icount: number, ns: number): Access {
  const address = word(members, "addr", members.addr);
  const size = amount(members, "size", members.size);
  if (size !== size >>> 0) throw wrong(members, "size", "a number of bytes");
  const reg = optional(text, members, "reg");
  const candidates = reg === undefined ? [] : registersAt(address);
  // A register that has since been renamed is still known by its address.
  const register =
    candidates.find(({ name }) => name === reg) ??
    candidates.find(({ name }) => name.toUpperCase() === reg!.toUpperCase()) ??
    (candidates.length > 0 ? likelyRegister(address, op) : undefined);
  return {
    icount,
    ns,
    op,
    master: masterOf(members),
    pc: optional(word, members, "pc"),
    symbol: optional(text, members, "symbol"),
    address,
    size,
    value: word(members, "value", members.value),
    reg: register?.name ?? reg,
    layout: register?.layout,
    was: optional(word, members, "was"),
    callers: optional(texts, members, "callers"),
  };
}

function record(members: Members): TraceRecord {
  const op = text(members, "op", members.op).trim().toLowerCase();
  const [icount, ns] = [amount(members, "icount", members.icount), amount(members, "ns", members.ns)];
  switch (op) {
    case "read":
      return access(members, "read", icount, ns);
    case "write":
      return access(members, "write", icount, ns);
    case "irq":
    case "pin":
      return { icount, ns, op, name: text(members, "name").toUpperCase(), level: level(members) };
    case "pwm": {
      const [edge, period, high] = ["edge", "period", "high"].map((key) => optional(amount, members, key));
      if (period !== undefined && !(high && high < period)) throw wrong(members, "high", "part of the period");
      return { icount, ns, op, name: text(members, "name").toUpperCase(), level: level(members), edge, period, high };
    }
    case "reset":
      return { icount, ns, op, cause: text(members, "cause").toLowerCase() };
    case "rewind":
      return { icount, ns, op };
    default:
      throw wrong(members, "op", "read, write, irq, pin, pwm, reset or rewind");
  }
}

function checkHeader(members: Members): void {
  const version = amount(members, "version");
  if (version === TRACE_VERSION) return;
  throw new LineError(`the trace has version ${version}, and this gr8 reads ${TRACE_VERSION}`, "Use a newer gr8");
}

function objectIn(line: string): Members | undefined {
  const start = line.indexOf("{");
  if (start < 0) return undefined;
  try {
    const members = JSON.parse(line.slice(start, line.lastIndexOf("}") + 1)) as Members;
    if (members.op !== undefined) return members;
    return Object.fromEntries(Object.entries(members).map(([key, value]) => [key.toLowerCase(), value]));
  } catch {
    return undefined;
  }
}

/** The header may be missing, as it is after `grep` or `tail`. */
export function gr8Dialect(): Dialect {
  let hasBegun = false;
  let header: Members | undefined;
  return {
    kind: "gr8",
    get header() {
      return header;
    },
    parse(line, into) {
      const members = objectIn(line);
      if (!members) {
        if (REMAINS.test(line) || (hasBegun && TAIL.test(line)))
          throw new LineError("the record is not whole JSON, so the trace is damaged");
        if (hasBegun && isBinary(line)) throw new LineError("the trace is damaged: it has bytes that are not text");
        return false;
      }
      if (members.op !== undefined || members.addr !== undefined) into.push(record(members));
      else if (typeof members.format === "string" && members.format.toLowerCase() === TRACE_FORMAT) {
        checkHeader(members);
        header ??= members;
      } else return false;
      hasBegun = true;
      return true;
    },
  };
}

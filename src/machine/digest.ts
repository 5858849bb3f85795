// A fingerprint of all of a machine's state, for showing that two runs agree.
import { createHash } from "node:crypto";
import { PAGE_SIZE } from "../cpu/layout.ts";
import type { Machine } from "./machine.ts";

const ZERO_PAGE = Buffer.alloc(PAGE_SIZE);

function canonical(_: string, value: unknown): unknown {
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("hex");
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function digest(machine: Machine): string {
  const hash = createHash("sha256").update(JSON.stringify(machine.save(), canonical));
  const { ram } = machine.cpu;
  for (let page = 0; page < ram.pageCount; page++) {
    if (ram.isUsed(page) && !ZERO_PAGE.equals(ram.page(page))) hash.update(`${page}`).update(ram.page(page));
  }
  return hash.digest("hex");
}

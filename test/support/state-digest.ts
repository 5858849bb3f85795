// A fingerprint of a machine's whole inner state. It is stricter than --digest, and holds only within one build.
import { createHash } from "node:crypto";
import { digest as guestDigest } from "../../src/machine/digest.ts";

function canonical(_, value) {
  if (ArrayBuffer.isView(value)) return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("hex");
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

export function digest(machine) {
  return createHash("sha256")
    .update(JSON.stringify(machine.save(), canonical))
    .update(guestDigest(machine))
    .digest("hex");
}

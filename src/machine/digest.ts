// A fingerprint of all that a guest can see of a machine, for showing that two runs agree. It goes by addresses and
// never by our own names, so it changes between releases only if the guest's machine does.
import { createHash } from "node:crypto";
import { changedPages, cpuWords } from "./guest-view.ts";
import type { Machine } from "./machine.ts";

/** The address and value of each word of registers that does not read as zero, lowest first. */
function registerWords({ bus }: Machine): Uint32Array {
  const words = bus.devices
    .toSorted((a, b) => a.base - b.base)
    .flatMap((device) => {
      const offsets = new Set(device.file?.all.map(({ layout }) => layout.offset & ~3));
      return [...offsets].sort((a, b) => a - b).map((offset) => [device.base + offset, device.read(offset, 4, true)]);
    });
  return Uint32Array.from(words.filter(([, value]) => value !== 0).flat());
}

export function digest(machine: Machine): string {
  const { cpu, clock } = machine;
  const hash = createHash("sha256").update(`${cpu.instructions} ${clock.now}\n`);
  hash.update(cpuWords(cpu)).update(registerWords(machine));
  for (const [address, page] of changedPages(machine)) hash.update(Uint32Array.of(address)).update(page);
  return hash.digest("hex");
}

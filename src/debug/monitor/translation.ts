// Tells the story of a translation table walk, for `monitor translate`.

import { hex } from "../../base/numbers.ts";
import type { Cpu } from "../../cpu/cpu.ts";
import { PAGE_MASK } from "../../cpu/layout.ts";
import { domainOf, faultOf, Intent, Mapping, usesTtbr1, walk } from "../../cpu/mmu/walk.ts";
import { Sctlr, SystemSlot } from "../../cpu/system/slots.ts";
import { describeFault } from "../faults.ts";

function kindOf(mapping: number): string {
  if (mapping & Mapping.SECTION) return mapping & Mapping.LARGE ? "16 MiB supersection" : "1 MiB section";
  return mapping & Mapping.LARGE ? "64 KiB large page" : "4 KiB small page";
}

function rights({ state }: Cpu, mapping: number, user: boolean): string {
  const letters = Object.entries({ r: Intent.Read, w: Intent.Write, x: Intent.Execute });
  return letters.map(([letter, intent]) => (faultOf(state, mapping, intent, user) ? "-" : letter)).join("");
}

export function describeTranslation(cpu: Cpu, address: number): string {
  const { state, mmu } = cpu;
  if (!(state.get(SystemSlot.SCTLR) & Sctlr.M)) return `The MMU is off: ${hex(address)} is its own physical address`;
  const table = usesTtbr1(state, address) ? "TTBR1" : "TTBR0";
  const lines = [`${table} = ${hex(state.get(SystemSlot[table]))}`];
  const mapping = walk(state, address, (at) => {
    const descriptor = mmu.readDescriptor(at);
    lines.push(`Level ${lines.length} descriptor at ${hex(at)} = ${descriptor === undefined ? "?" : hex(descriptor)}`);
    return descriptor;
  });
  const physical = mapping & Mapping.VALID ? ((mapping & ~PAGE_MASK) | (address & PAGE_MASK)) >>> 0 : undefined;
  if (physical === undefined) lines.push(`${hex(address)} is not mapped: ${describeFault(mapping)}`);
  else {
    const facts = [
      kindOf(mapping),
      `domain ${domainOf(mapping)}`,
      mapping & Mapping.NOT_GLOBAL ? "this ASID only" : "global",
      `privileged ${rights(cpu, mapping, false)}`,
      `user ${rights(cpu, mapping, true)}`,
    ];
    lines.push(`${hex(address)} -> ${hex(physical)}: ${facts.join(", ")}`);
  }
  const cached = mmu.inspect(address);
  if (cached !== undefined && cached !== physical) lines.push(`The TLB is stale: the CPU still uses ${hex(cached)}`);
  return lines.join("\n");
}

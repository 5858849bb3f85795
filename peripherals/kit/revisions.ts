// Every change to the model that a guest could see, by name. A recording replays only on the machine that made it, so a
// model keeps its earlier behaviour beside the new one, and asks `has(name)` each time that it must choose.

/** One release is one revision, however many switches it brings. The first release was revision 1. */
export const CURRENT_REVISION = 2;

export const SWITCHES = {
  "semihosting-hlt": { revision: 2, why: "HLT is a semihosting call, as in Arm's specification, and was undefined" },
  "debug-channel": { revision: 2, why: "The debug channel's registers answer, and were undefined" },
  "twi-busy-status": { revision: 2, why: "TWI_STAT reads 0xF8 while INT_FLAG is clear, and kept its last code" },
} as const satisfies Record<string, { readonly revision: number; readonly why: string }>;

export type Switch = keyof typeof SWITCHES;

export function revisionHas(revision: number, name: Switch): boolean {
  return revision >= SWITCHES[name].revision;
}

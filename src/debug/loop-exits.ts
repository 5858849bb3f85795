// Finds where a loop that is being stepped could go next, so that it can run at full speed until it gets there.
import { type Disassembler, LONGEST_INSTRUCTION } from "./disassembler.ts";
import type { MemoryView } from "./memory.ts";

const DIRECT_BRANCH = /^(?:b(?:eq|ne|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?(?:\.w)? |cbn?z \w+, )#(\w+)$/;
const OTHER_BRANCH = /^(?:bl|bx|tb[bh]|svc|smc|udf|bkpt|rfe|eret|\(undefined)|^\S+ pc\b|\bpc}/;
/** These could change the mode or the stack pointer, by which the loop is told from others who run its code. */
const CHANGES_CONTEXT = /^(?:v?push|v?pop|cps|msr|srs)|^\S+ (?:\w+, )?sp!|^\S+ sp\b|\[sp[^\]]*\][!,]/;

/**
 * `loop` holds the addresses of instructions that have run. Whatever they do, the CPU reaches one of the returned
 * addresses before it runs any other instruction, exception handlers apart. One that cannot be foreseen is itself an exit.
 */
export function loopExits(
  loop: ReadonlySet<number>,
  thumb: boolean,
  memory: MemoryView,
  disassemble: Disassembler,
): Set<number> {
  const exits = new Set<number>();
  for (const address of loop) {
    const instruction = disassemble(memory.read(address, LONGEST_INSTRUCTION), address, thumb);
    if (!instruction) return new Set(loop);
    const { text, size } = instruction;
    const [, target] = DIRECT_BRANCH.exec(text) ?? [];
    if (!target && (OTHER_BRANCH.test(text) || CHANGES_CONTEXT.test(text))) exits.add(address);
    for (const next of [address + size, Number(target ?? address)]) if (!loop.has(next >>> 0)) exits.add(next >>> 0);
  }
  return exits;
}

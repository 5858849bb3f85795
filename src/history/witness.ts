// Lets a replay check itself. While a run is recorded, hashes of the CPU, the RAM and the output are noted among its
// inputs. A replay meets each at the same moment, and compares it with its own.
import { crc32 } from "node:zlib";
import type { Gr8 } from "../chip/gr8.ts";
import type { SavedCpu } from "../cpu/saved-state.ts";
import { CPU_MASTER, DEBUGGER_MASTER } from "../machine/bus.ts";
import { cpuWords, ramHash } from "../machine/guest-view.ts";
import type { Position } from "./position.ts";
import { CPU_INPUT, type Entry, type Timeline } from "./timeline.ts";

type MachineView = Pick<Gr8, "bus" | "cpu" | "inputs" | "memories" | "run" | "uarts">;

export const CHECK_INPUT = "history/check";

/** A check may hold any of these. */
interface Hashes {
  readonly cpu?: number | undefined;
  /** Of r0 to r7 alone, which do not depend on how far into an instruction the CPU is. */
  readonly lowRegisters?: number | undefined;
  readonly ram?: number | undefined;
  /** A hash of the output since the last check that hashed it. */
  readonly output?: number | null | undefined;
}

type Subject = keyof Hashes;
type Moment = Omit<Position, "inputs">;

export interface Difference {
  /** "RAM", or "CPU and output". */
  readonly what: string;
  /** The last moment at which those were known to agree, and the one at which they did not. */
  readonly from: Moment;
  readonly to: Moment;
}

const WORDS: Readonly<Record<Subject, string>> = { cpu: "CPU", lowRegisters: "CPU", ram: "RAM", output: "output" };
/** Instructions between two hashes of RAM, for each byte that the last one read. This bounds what they cost. */
const INSTRUCTIONS_PER_BYTE = 32;
const FNV_PRIME = 0x01000193;

const lowRegistersHash = (core: Uint32Array) => crc32(core.subarray(0, 8));

/** Hashes what the guest sends out: its writes to devices, its DMA's, and the bytes that leave each UART. */
class OutputHash {
  /** Kept apart, so that how the three interleave does not count. */
  private readonly sums = new Uint32Array(3);

  constructor({ bus, uarts }: MachineView, timeline: Timeline) {
    const add = (index: number, word: number) => {
      if (timeline.replaying) return;
      const product = Math.imul(this.sums[index]! ^ word, FNV_PRIME);
      this.sums[index] = product ^ (product >>> 15);
    };
    bus.observe({
      mmio({ master, write, address, value }) {
        if (!write || master === DEBUGGER_MASTER) return;
        const index = master === CPU_MASTER ? 0 : 1;
        add(index, address);
        add(index, value);
      },
      turnsToSpare: () => Number.POSITIVE_INFINITY,
    });
    for (const [number, uart] of uarts.entries()) uart.onTransmit((byte) => add(2, ((number + 1) << 8) | byte));
  }

  /** Also starts the next stretch. */
  take(): number {
    const hash = crc32(this.sums);
    this.sums.fill(0);
    return hash;
  }
}

/** Call it where the recording starts. Returns the function that notes a check, to be called between runs. */
export function noteChecks(machine: MachineView, timeline: Timeline): (isLast: boolean) => void {
  const { cpu, inputs } = machine;
  const note = inputs.define(CHECK_INPUT, (_: Hashes) => {});
  const output = new OutputHash(machine, timeline);
  let isOutputWhole = true;
  let lastAt = cpu.instructions;
  let ramDueAt = 0;
  timeline.on("cut", () => {
    // The hash includes output from the history that was just discarded.
    isOutputWhole = false;
    ramDueAt = 0;
  });
  return (isLast) => {
    if (timeline.scripted || (!isLast && (timeline.bookmark.hasBegun || cpu.instructions === lastAt))) return;
    const ram = isLast || cpu.instructions >= ramDueAt ? ramHash(machine) : undefined;
    if (ram) ramDueAt = cpu.instructions + ram.bytes * INSTRUCTIONS_PER_BYTE;
    const sent = output.take();
    note({ cpu: crc32(cpuWords(cpu)), ram: ram?.hash, output: isOutputWhole ? sent : null });
    isOutputWhole = true;
    lastAt = cpu.instructions;
  };
}

/** A recorded copy of the CPU's state would hide a difference by overwriting it, so a check is put before each. */
export function withCpuChecks(entries: readonly Entry[]): Entry[] {
  return entries.flatMap((entry) => {
    if (entry.name !== CPU_INPUT) return entry;
    const argument = { lowRegisters: lowRegistersHash((entry.argument as SavedCpu).core) };
    return [{ ...entry, name: CHECK_INPUT, argument }, entry];
  });
}

/** Compares a replay with its recording's checks, the first time that it passes each. */
export class Verifier {
  /** The first one found. */
  difference: Difference | undefined;
  /** How many checks of the whole CPU have been passed. */
  passed = 0;
  private readonly output: OutputHash;
  private readonly agreedAt: Record<Subject, Moment>;

  /** Make it where the recording starts. */
  constructor(
    private readonly machine: MachineView,
    private readonly timeline: Timeline,
  ) {
    const start = timeline.position;
    this.output = new OutputHash(machine, timeline);
    this.agreedAt = { cpu: start, lowRegisters: start, ram: start, output: start };
    machine.inputs.accept(CHECK_INPUT, (hashes: Hashes) => this.compare(hashes));
  }

  /** For a replay that has gone astray between two checks. */
  strayed(): Difference {
    this.difference ??= { what: "timing", from: this.agreedAt.cpu, to: this.timeline.position };
    return this.difference;
  }

  private compare(recorded: Hashes): void {
    const { machine, timeline, agreedAt } = this;
    if (timeline.replaying || this.difference) return;
    const { cpu } = machine;
    const here = timeline.position;
    const own: Record<Subject, () => number> = {
      cpu: () => crc32(cpuWords(cpu)),
      lowRegisters: () => {
        // Carries out any reset that is due, as was done before the recorded hash was taken.
        machine.run({ instructions: cpu.instructions });
        return lowRegistersHash(cpu.state.words);
      },
      ram: () => ramHash(machine).hash,
      output: () => this.output.take(),
    };
    const subjects = (Object.keys(own) as Subject[]).filter((subject) => recorded[subject] !== undefined);
    // Null only starts a new stretch of output.
    const differing = subjects.filter((subject) => own[subject]() !== recorded[subject] && recorded[subject] !== null);
    if (differing.length > 0) {
      const [from] = differing.map((subject) => agreedAt[subject]).sort((a, b) => a.time - b.time);
      const what = new Intl.ListFormat("en-GB").format(differing.map((subject) => WORDS[subject]));
      this.difference = { what, from: from!, to: here };
    } else if (subjects.includes("cpu")) {
      for (const subject of [...subjects, "lowRegisters"] as const) agreedAt[subject] = here;
      this.passed++;
    }
  }
}

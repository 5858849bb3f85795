// Follows the functions that a client calls in the guest. The protocol has no packet for a call: the client lowers the
// stack pointer, points LR at a breakpoint and resumes, and afterwards writes the old registers back one by one.
import type { RegisterValue } from "../../gdbstub/index.ts";
import type { Timeline } from "../history/timeline.ts";
import type { Machine } from "../machine/machine.ts";
import type { Changes } from "./changes.ts";
import { type CpuRegister, EXCEPTION_REGISTERS, REGISTERS_BY_NAME } from "./registers.ts";

/** The caller's place, which the client will put back. */
interface Call {
  readonly sp: number;
  readonly lr: number;
  readonly pc: number;
  readonly mode: number;
  readonly returnAddress: number;
  /** The instruction count when it began. */
  readonly start: number;
  /** The values of `EXCEPTION_REGISTERS`. */
  readonly saved: readonly RegisterValue[];
}

/** Marks the end of a call in history and recordings. Its argument is the instruction count at the call's start. */
const CALL_ENDED = "debugger/call-ended";
const MOST_NESTED = 64;
const [SP, LR] = [13, 14];

export class Calls {
  private unfinished: Call[] = [];
  /** What each register held before the client's last write to it, since the machine stopped. */
  private readonly replaced = new Map<string, number>();
  /** The instruction count at which the client last set the machine going. */
  private origin = 0;
  private readonly markEnd: (start: number) => void;

  constructor(
    private readonly machine: Pick<Machine, "cpu" | "inputs" | "on">,
    private readonly changes: Changes,
    private readonly timeline: Timeline,
  ) {
    this.markEnd = machine.inputs.define<number>(CALL_ENDED, () => {});
    machine.on("reset", () => this.forget());
  }

  forget(): void {
    this.unfinished = [];
    this.replaced.clear();
  }

  /** Makes a client's write, and ends the call whose caller it puts back. */
  writeRegister(register: CpuRegister, value: RegisterValue): void {
    const { state, instructions } = this.machine.cpu;
    const spInOldMode = state.words[SP];
    this.replaced.set(register.name, Number(register.read(this.machine.cpu)));
    this.write(register, value);
    // The CPSR comes last, so the other registers have gone to the mode that the call stopped in.
    const sp = register.name === "cpsr" ? spInOldMode : state.words[SP];
    const index = this.unfinished.findLastIndex(
      (call) => call.sp === sp && call.pc === state.pc && call.mode === state.mode && call.start <= instructions,
    );
    if (index < 0) return;
    const call = this.unfinished.splice(index)[0]!;
    if (this.before("pc") !== call.returnAddress || sp !== state.words[SP]) this.unwind(call);
    if (call.start < instructions) this.markEnd(call.start);
    this.replaced.clear();
  }

  /** Call it whenever the client sets the machine going, in either direction. */
  resuming(hasBreakpoint: (address: number) => boolean): void {
    const { cpu } = this.machine;
    const { words, mode } = cpu.state;
    const returnAddress = (words[LR]! & ~1) >>> 0;
    this.origin = cpu.instructions;
    if (words[SP] !== this.before("sp") && hasBreakpoint(returnAddress)) {
      const caller = { sp: this.before("sp"), lr: this.before("lr"), pc: this.before("pc"), mode };
      const saved = EXCEPTION_REGISTERS.map((register) => register.read(cpu));
      const call = { ...caller, returnAddress, start: this.origin, saved };
      this.unfinished = [...this.unfinished.slice(1 - MOST_NESTED), call];
    }
    this.replaced.clear();
  }

  returnsTo(address: number): boolean {
    return this.unfinished.some(({ returnAddress }) => returnAddress === address);
  }

  /** The instruction count before any calls that ended at this one. */
  startBefore(count: number): number {
    const call = this.passedOver().find(({ end }) => end === count);
    return call ? this.startBefore(call.start) : count;
  }

  /** The instruction count after any calls that began at this one. */
  endAfter(count: number): number {
    const call = this.passedOver().findLast(({ start }) => start === count);
    return call ? this.endAfter(call.end) : count;
  }

  /** Whether history is going through a call again, on its way to somewhere else. */
  get arePassing(): boolean {
    const { instructions } = this.machine.cpu;
    return this.timeline.scripted && this.passedOver().some((call) => holds(call, instructions));
  }

  /** Whether the instruction that has just run, or faulted, belongs to a call that history is going through again. */
  get haveJustRun(): boolean {
    const { instructions } = this.machine.cpu;
    return this.passedOver().some(({ start, end }) => start < instructions && instructions <= end);
  }

  /** The calls that history holds, but for those that the current movement began in. */
  private passedOver(): { start: number; end: number }[] {
    return this.timeline
      .entriesNamed(CALL_ENDED)
      .map(({ argument, instructions }) => ({ start: Number(argument), end: instructions }))
      .filter((call) => call.start < call.end && !holds(call, this.origin));
  }

  /** The call never returned, so what its exceptions overwrote is put back as well. */
  private unwind({ saved, sp, lr }: Call): void {
    for (const [index, register] of EXCEPTION_REGISTERS.entries()) this.write(register, saved[index]!);
    this.write(REGISTERS_BY_NAME.get("sp")!, sp);
    this.write(REGISTERS_BY_NAME.get("lr")!, lr);
  }

  private before(name: string): number {
    return this.replaced.get(name) ?? Number(REGISTERS_BY_NAME.get(name)!.read(this.machine.cpu));
  }

  private write({ name }: CpuRegister, value: RegisterValue): void {
    this.changes.writeRegister({ name, value: `${value}` });
  }
}

const holds = ({ start, end }: { start: number; end: number }, count: number) => start <= count && count < end;

// Says where in the source the guest is, and who called: for reports, traces and `monitor bt`.
import { hex } from "../../base/numbers.ts";
import { printable } from "../../base/printable.ts";
import type { Cpu } from "../../cpu/cpu.ts";
import { modeName } from "../../cpu/state.ts";
import type { DebugFiles } from "../dwarf/debug-files.ts";
import type { SymbolTable } from "../symbols/table.ts";
import type { AddressSpace } from "./memory.ts";
import { coreRegisters, type Registers } from "./registers.ts";
import type { Backtrace, Frame, Unwinder } from "./unwinder.ts";

/** One function on the stack. A frame has more than one where others were inlined into its own. */
interface Call {
  /** `dramc_init`, or an address. */
  readonly name: string;
  /** `dram.c:120` */
  readonly line: string | undefined;
  readonly frame: Frame;
  readonly isInlined: boolean;
  /** The exception that interrupted it. */
  readonly exception: string | undefined;
}

/** A report names no more functions than this. */
const MOST_REPORTED = 8;
const MOST_TRACED = 16;

const describe = ({ name, line }: Call) => (line ? `${name} at ${line}` : name);
const withArticle = (noun: string) => `${/^[aeiou]/i.test(noun) ? "an" : "a"} ${noun}`;

function phrase(call: Call, index: number): string {
  const relation = call.exception ? `in ${withArticle(call.exception)} from` : "called from";
  return `${index === 0 ? "in" : relation} ${describe(call)}`;
}

export class Callers {
  constructor(
    private readonly state: Cpu["state"],
    private readonly memory: AddressSpace,
    private readonly symbols: Pick<SymbolTable, "describe">,
    private readonly files: DebugFiles,
    private readonly unwinder: Unwinder,
  ) {}

  /**
   * For a report about the instruction at `pc`: `in writel at io.h:12`, `called from main at main.c:30`, and so on.
   * Nothing without DWARF. The instruction may be one that an exception has interrupted since.
   */
  phrases(pc: number, registers?: Registers): string[] {
    if (!this.files.hasDwarf) return [];
    const { frames } = this.unwinder.walk(registers ?? coreRegisters(this.state), this.memory, 2 * MOST_REPORTED);
    const first = frames.findIndex((frame) => frame.pc === pc);
    const chosen = first < 0 ? [{ ...frames[0]!, pc, site: pc }] : frames.slice(first);
    // An SVC in Supervisor mode overwrites lr with the next address, so nothing is known of the callers then.
    const isLinkLost = [2, 4].includes((chosen[1]?.pc ?? 0) - pc);
    const calls = chosen.slice(0, isLinkLost ? 1 : undefined).flatMap((frame) => this.callsOf(frame));
    if (!calls.some(({ line }) => line)) return [];
    return [...calls.slice(0, MOST_REPORTED).map(phrase), ...(calls.length > MOST_REPORTED ? ["and so on"] : [])];
  }

  /** The same as one sentence, without its full stop. */
  sentence(pc: number, registers?: Registers): string | undefined {
    return this.phrases(pc, registers).join(", ").replace(/^i/, "I") || undefined;
  }

  /** For a trace: the running function and its callers, each with its line if that is known. */
  list(): string[] {
    const { frames } = this.unwinder.walk(coreRegisters(this.state), this.memory, MOST_TRACED);
    return frames.flatMap((frame) => this.callsOf(frame).map(describe)).slice(0, MOST_TRACED);
  }

  /** A line for each function, numbered as GDB does. */
  listing({ frames, problem }: Backtrace): string[] {
    const lines = frames
      .flatMap((frame) => this.callsOf(frame))
      .flatMap((call, index) => {
        const { frame, isInlined, line, exception } = call;
        const symbol = this.symbolOf(frame);
        const place = isInlined ? `${call.name} (inlined)` : `${hex(frame.pc)}${symbol ? ` <${symbol}>` : ""}`;
        const crossing = exception ? [`    -- ${exception}, from ${modeName(frame.registers.cpsr)} mode --`] : [];
        return [...crossing, `${`#${index}`.padEnd(3)} ${place}${line ? ` at ${line}` : ""}`];
      });
    return problem ? [...lines, `The backtrace stops here: ${problem}`] : lines;
  }

  /** A call may be its function's last instruction, so the return address would name the next function. */
  private symbolOf({ pc, site }: Frame): string | undefined {
    const symbol = this.symbols.describe(site);
    if (site === pc) return symbol;
    return symbol?.replace(/(?:\+(0x[\da-f]+))?$/, (_, offset = 0) => `+${hex(Number(offset) + pc - site, 1)}`);
  }

  private callsOf(frame: Frame): Call[] {
    const lines = this.files.linesAt(frame.site);
    const symbol = this.symbolOf(frame) ?? hex(frame.pc);
    if (lines.length === 0)
      return [{ name: symbol, line: undefined, frame, isInlined: false, exception: frame.exception }];
    return lines.map((one, index) => ({
      name: one.function ? printable(one.function) : symbol,
      line: `${printable(one.file)}:${one.line}`,
      frame,
      isInlined: index < lines.length - 1,
      exception: index === 0 ? frame.exception : undefined,
    }));
  }
}

// Writes the fast path of a guest access in compiled code. Hot: every instruction saved here shows in the benchmarks.
import { findDevice } from "../engine/entries.ts";
import { hostImport } from "../engine/host-calls.ts";
import { Position, UNSURE_EXIT } from "../engine/steps.ts";
import { Access, alignmentMaskOf, unitOf } from "../ir/access.ts";
import { BOUNCE_BUFFER, dataTable, ENTRY_BIAS, PAGE_SHIFT, PAGE_SIZE, RAM } from "../layout.ts";
import { ADMIT, type Shadow } from "../probe/shadow.ts";
import { type Code, type Label, type Width, Widths } from "../wasm/code.ts";
import type { Import } from "../wasm/module.ts";
import { I32 } from "../wasm/operators.ts";

/** The instruction that makes an access. */
export interface Accessor {
  /** Takes the step at which the interpreter should go on. */
  readonly exit: Label;
  readonly step: number;
  /** With the marks that the interpreter left there. */
  readonly position: number;
  /** Only under a probe. */
  readonly shadow: Shadow | undefined;
  /** Pushes the address of the page that is executing. */
  pageBase(): Code;
  callImport(wanted: Import): Code;
  /** Makes the state exact for the call that `write` makes, and takes up whatever the host changed. */
  callingHost(write: () => void): void;
}

export class AccessWriter {
  private readonly entry: number;
  private readonly offset: number;

  constructor(
    private readonly code: Code,
    private readonly at: Accessor,
  ) {
    this.entry = code.local();
    this.offset = code.local();
  }

  /** For the guest address in a local, pushes the host address less the bias, or leaves for the interpreter. */
  open(address: number, access: number): Code {
    const { code, entry, at } = this;
    const bytes = access & Access.BYTES;
    const required = alignmentMaskOf(access);
    const isSingle = bytes === unitOf(access);
    // Nearly every access is aligned, and one that is cannot cross into the next page.
    const alignment = isSingle && !(at.position & Position.UNALIGNED) ? required | (bytes - 1) : required;
    const isUnsure = alignment !== required || (access & Access.SHARED) !== 0;
    const entryIn = (user: boolean) =>
      code
        .get(address)
        .with(I32.shrU, PAGE_SHIFT)
        .with(I32.shl, 2)
        .load(dataTable(user, (access & Access.WRITE) !== 0));

    code.i32(at.step + (isUnsure ? UNSURE_EXIT : 0));
    if (access & Access.UNPRIVILEGED) this.exitIf(entryIn(false).op(I32.eqz));
    entryIn((access & Access.USER) !== 0).tee(entry);
    if (alignment === 0) code.op(I32.eqz);
    else {
      // With a valid entry this sum has the address's low bits, and with 0 its lowest bit differs. So one test serves.
      code.get(address).op(I32.add).with(I32.add, ENTRY_BIAS).get(address).op(I32.or).with(I32.and, alignment);
    }
    this.exitIf(code);
    if (bytes > alignment + 1)
      this.exitIf(
        code
          .get(address)
          .with(I32.add, bytes - 1)
          .get(address)
          .op(I32.xor)
          .with(I32.and, PAGE_SIZE),
      );
    if (at.shadow) this.admit(at.shadow, address, access, isSingle && alignment === bytes - 1);
    return code.drop().get(address).get(entry).op(I32.add);
  }

  /** As `open`, for constant offsets within the page that is executing, whose bytes are at `page` in the host. */
  openLiteral(offset: number, access: number, page: number): Code {
    this.code.i32(this.at.step);
    this.at
      .pageBase()
      .with(I32.shrU, PAGE_SHIFT - 2)
      .load(dataTable((access & Access.USER) !== 0, false));
    return this.exitIf(this.code.op(I32.eqz))
      .drop()
      .i32(page + offset - ENTRY_BIAS);
  }

  /**
   * If the address is a device's, makes the transfer and branches to `done`, with a load's value on the stack.
   * `pushValue` is given for a store.
   */
  tryDevice(address: number, access: number, width: Width, done: Label, pushValue?: () => Code): void {
    const { code, entry } = this;
    const other = code.block();
    if (width.bytes > 1)
      code
        .get(address)
        .with(I32.and, width.bytes - 1)
        .branchIf(other);
    findDevice(code, address, () => code.i32(access), entry, other).set(entry);
    this.at.callingHost(() => {
      code.get(entry).i32(width.bytes);
      pushValue?.().with(I32.and, -1 >>> (32 - width.bytes * 8));
      this.at.callImport(hostImport(pushValue ? "writeDevice" : "readDevice"));
      if (!pushValue) code.set(entry);
    });
    if (!pushValue && width === Widths.i32) code.get(entry);
    else if (!pushValue) code.i32(0).get(entry).store(BOUNCE_BUFFER).read(BOUNCE_BUFFER, width);
    code.branch(done).end();
  }

  private admit(shadow: Shadow, address: number, access: number, isAligned: boolean): void {
    const { code, entry, offset, at } = this;
    const pc = () => at.pageBase().with(I32.add, at.position & Position.OFFSET);
    code.get(address).get(entry).op(I32.add);
    if (isAligned) {
      code.with(I32.add, ENTRY_BIAS - RAM).set(offset);
      this.exitIf(shadow.writeGateTest(code, offset, address, access));
      if (access & Access.WRITE) shadow.writeStoreNote(code, offset, access & Access.BYTES, pc);
    } else {
      code.with(I32.add, ENTRY_BIAS).get(address).i32(access);
      pc();
      this.exitIf(at.callImport(ADMIT).op(I32.eqz));
    }
  }

  private exitIf(code: Code): Code {
    return code.rarely().branchIf(this.at.exit);
  }
}

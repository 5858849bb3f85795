// The interrupt controller: from the blocks' lines and the NMI pin to the CPU's IRQ and FIQ, and the vector.
import type { BlockContext, Line, RegisterCore } from "../kit/index.ts";
import { type intcBlock, NmiTrigger, SOURCES } from "./registers.ts";

export interface SourceStatus {
  readonly source: number;
  readonly isRaised: boolean;
  readonly isEnabled: boolean;
  readonly isMasked: boolean;
  readonly isPending: boolean;
  readonly isFiq: boolean;
  readonly priority: number;
  /** How often it was raised or forced since reset. */
  readonly count: number;
}

const NMI_SOURCE = 0;
const NMI_BIT = 1 << NMI_SOURCE;
const NMI_PRIORITY = 4;
const NONE = -1;
const WORDS = [0, 1, 2] as const;

const highestBit = (word: number) => 31 - Math.clz32(word);

export class Intc {
  private readonly banks;
  private readonly priorities: readonly RegisterCore[];
  /** The blocks' lines. */
  private readonly levels: Uint32Array;
  /** What stays pending until it is acknowledged: the NMI, and forced sources. */
  private readonly latched: Uint32Array;
  private readonly counts: Uint32Array;
  private readonly nmiPin: { isLow: boolean };

  constructor(
    private readonly context: BlockContext<typeof intcBlock>,
    private readonly cpu: { readonly irq: Line; readonly fiq: Line },
  ) {
    const { regs } = context;
    this.levels = context.words("levels", WORDS.length);
    this.latched = context.words("latched", WORDS.length);
    this.counts = context.words("counts", SOURCES);
    this.nmiPin = context.persistentState("nmi", () => ({ isLow: false }));
    this.priorities = ([0, 1, 2, 3, 4, 5] as const).map((index) => regs[`INTC_SRC_PRIO_REG${index}`].core);
    this.banks = WORDS.map((word) => ({
      irq: regs[`INTC_IRQ_PEND_REG${word}`].core,
      fiq: regs[`INTC_FIQ_PEND_REG${word}`].core,
      select: regs[`INTC_SEL_REG${word}`].core,
      enable: regs[`INTC_EN_REG${word}`].core,
      mask: regs[`INTC_MASK_REG${word}`].core,
      serving: regs[`INTC_RESP_REG${word}`].core,
    }));
    this.banks.forEach(({ select, enable }, index) => {
      const word = WORDS[index]!;
      regs[`INTC_IRQ_PEND_REG${word}`].onWrite((written) => this.acknowledge(word, written & ~select.value));
      regs[`INTC_FIQ_PEND_REG${word}`].onWrite((written) => this.acknowledge(word, written & select.value));
      const force = regs[`INTC_FORCE_REG${word}`];
      force.onWrite((written) => {
        force.value = 0;
        this.latch(word, written & enable.value);
      });
    });
    const masks = this.banks.map(({ mask }) => mask);
    // A mask changes only which of the pending sources gets through.
    const masked = () => {
      const { levels, latched } = this;
      if (levels[0]! | levels[1]! | levels[2]! | latched[0]! | latched[1]! | latched[2]!) this.signal(true);
    };
    for (const register of context.file.all)
      register.onWrite(masks.includes(register.core) ? masked : () => this.update());
    context.onReset(() => this.update());
  }

  /** The end of a block's interrupt line. */
  setLevel(source: number, level: boolean): void {
    const word = source >> 5;
    const bit = 1 << (source & 31);
    if (level) this.counts[source]!++;
    this.levels[word] = level ? this.levels[word]! | bit : this.levels[word]! & ~bit;
    this.update();
  }

  /** True pulls the NMI pin low, as a PMIC does to interrupt. It is high otherwise. */
  readonly nmi: Line = (isLow) => {
    if (isLow === this.nmiPin.isLow) return;
    this.nmiPin.isLow = isLow;
    const edge = isLow ? NmiTrigger.FALLING_EDGE : NmiTrigger.RISING_EDGE;
    if (this.context.regs.INTC_NMI_CTRL_REG.NMI_SRC_TYPE.value === edge) this.latch(0, NMI_BIT);
    this.update();
  };

  status(source: number): SourceStatus {
    const { irq, fiq, select, enable, mask } = this.banks[source >> 5]!;
    const has = (word: number) => ((word >>> (source & 31)) & 1) === 1;
    return {
      source,
      isRaised: source === NMI_SOURCE ? this.nmiPin.isLow : has(this.levels[source >> 5]!),
      isEnabled: has(enable.value),
      isMasked: has(mask.value),
      isPending: has(irq.value | fiq.value),
      isFiq: has(select.value),
      priority: this.priorityOf(source),
      count: this.counts[source]!,
    };
  }

  private acknowledge(word: number, sources: number): void {
    this.latched[word]! &= ~sources;
  }

  private latch(word: number, sources: number): void {
    for (let fresh = sources & ~this.latched[word]!; fresh !== 0; fresh &= fresh - 1) {
      this.counts[word * 32 + highestBit(fresh & -fresh)]!++;
    }
    this.latched[word]! |= sources;
  }

  private priorityOf(source: number): number {
    return source === NMI_SOURCE ? NMI_PRIORITY : (this.priorities[source >> 4]!.value >>> ((source & 15) * 2)) & 3;
  }

  /** The highest priority that software has marked as being served. */
  private servedPriority(): number {
    let highest = NONE;
    for (let word = 0; word < WORDS.length; word++) {
      for (let rest = this.banks[word]!.serving.value | 0; rest !== 0; rest &= rest - 1) {
        highest = Math.max(highest, this.priorityOf(word * 32 + highestBit(rest & -rest)));
      }
    }
    return highest;
  }

  /** The unmasked pending source of the highest priority above `floor`; among equals, the lowest number. */
  private choose(isFiq: boolean, floor: number): number {
    let chosen = NONE;
    let best = floor;
    for (let word = 0; word < WORDS.length; word++) {
      const bank = this.banks[word]!;
      for (let rest = (isFiq ? bank.fiq : bank.irq).value & ~bank.mask.value; rest !== 0; rest &= rest - 1) {
        const source = word * 32 + highestBit(rest & -rest);
        if (this.priorityOf(source) <= best) continue;
        best = this.priorityOf(source);
        chosen = source;
      }
    }
    return chosen;
  }

  private update(): void {
    const level = this.nmiPin.isLow ? NmiTrigger.LOW_LEVEL : NmiTrigger.HIGH_LEVEL;
    if (this.context.regs.INTC_NMI_CTRL_REG.NMI_SRC_TYPE.value === level) this.latch(0, NMI_BIT);
    let anyPending = 0;
    for (let word = 0; word < WORDS.length; word++) {
      const { irq, fiq, select, enable } = this.banks[word]!;
      const pending = (this.levels[word]! | this.latched[word]!) & enable.value;
      irq.value = pending & ~select.value;
      fiq.value = pending & select.value;
      anyPending |= pending;
    }
    this.signal(anyPending !== 0);
  }

  /** Sets the vector and the CPU's lines from what is pending. */
  private signal(isAnyPending: boolean): void {
    const { INTC_VECTOR_REG, INTC_BASE_ADDR_REG } = this.context.regs;
    const floor = isAnyPending ? this.servedPriority() : NONE;
    const source = isAnyPending ? this.choose(false, floor) : NONE;
    INTC_VECTOR_REG.core.value = INTC_BASE_ADDR_REG.core.value + Math.max(source, 0) * 4;
    this.cpu.irq(source !== NONE);
    this.cpu.fiq(isAnyPending && this.choose(true, floor) !== NONE);
  }
}

// The numbers of the steps' handlers.
import { Kind } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { type Form, guardForms, instructionForms } from "./forms.ts";

export const Handler = {
  /** Runs the bytecode whose address is the word. */
  BYTECODE: 0,
  /** Ends a block by going on to the next, as a direct branch does. */
  FALL_THROUGH: 1,
  /** Ends a block whose last instruction may have changed what its own page maps to, so the next must be looked up. */
  LOOK_UP: 2,
  /** Ends a block within an IT block. */
  STOP_IN_IT: 3,
  JUMP: 4,
  LOAD_MULTIPLE: 5,
  LOAD_MULTIPLE_AND_BRANCH: 6,
  STORE_MULTIPLE: 7,
  /**
   * Two for each of the guards: a conditional branch, and a step that skips the next one unless its condition holds.
   * The instructions' forms follow.
   */
  FIRST_GUARD: 8,
} as const;

export function endsBlock(handler: number): boolean {
  return handler >= Handler.FALL_THROUGH && handler <= Handler.STOP_IN_IT;
}

/** The word of LDM and STM: a bit for each register, and then two signed bytes that are added to the base in B. */
export const Multiple = { REGISTERS: 0xffff, START_SHIFT: 16, WRITE_BACK_SHIFT: 24 } as const;

export class Handlers {
  readonly guards = guardForms();
  readonly instructions = instructionForms();
  readonly firstInstruction = Handler.FIRST_GUARD + this.guards.length * 2;
  /**
   * The last handlers each do two steps: a frequent form, and then another or a branch. In a large program the host
   * mispredicts most jumps to a handler, and that costs more than the steps themselves.
   */
  readonly pairs: (readonly [first: number, second: number])[] = [];
  private readonly pairNumbers = new Uint8Array(1 << 16);

  constructor() {
    const { guards, instructions, firstInstruction } = this;
    const numbers = (wanted: (form: Form) => unknown) =>
      instructions.flatMap((form, index) => (wanted(form) ? [firstInstruction + index] : []));
    const frequent = numbers(({ isFrequent }) => isFrequent);
    const compares = numbers(({ isFrequent, effects }) => isFrequent && effects.at(-1)!.number === Slot.Z);
    const branches = guards.map((_, index) => Handler.FIRST_GUARD + index * 2);
    const [call] = numbers(({ effects }) => effects.at(-1)?.kind === Kind.JumpTo);
    for (const first of frequent) {
      const next = compares.includes(first) ? branches : [...branches.slice(0, 2), Handler.JUMP, call!];
      for (const second of [...frequent, ...next]) {
        this.pairNumbers[first * 256 + second] = firstInstruction + instructions.length + this.pairs.length;
        this.pairs.push([first, second]);
      }
    }
  }

  /** The handler that does both steps, or 0. */
  pairOf(firstHead: number, secondHead: number): number {
    return this.pairNumbers[((firstHead & 0xff) << 8) | (secondHead & 0xff)]!;
  }
}

let handlers: Handlers | undefined;

export function allHandlers(): Handlers {
  handlers ??= new Handlers();
  return handlers;
}

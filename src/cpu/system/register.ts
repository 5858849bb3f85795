// The terms in which system registers are declared.

import type { Feature } from "../left-out.ts";
import type { RoutineContext } from "../routine.ts";
import { type SystemRegisterName, SystemSlot } from "./slots.ts";

export interface SystemRegister {
  readonly name: string;
  /** As in `MRC p15, 0, Rt, c1, c0, 0`: "15 0 1 0 0". */
  readonly address: string;
  /** Where it is kept, if it holds a value. */
  readonly slot?: number;
  /** The reset value, or the value of a constant. */
  readonly value?: number;
  /** The bits that a write changes. */
  readonly writable?: number;
  /** Computes a read. It must change nothing. */
  readonly read?: (cpu: RoutineContext) => number;
  /** Runs after a write, with the value as stored if there is a slot. */
  readonly written?: (cpu: RoutineContext, value: number, before: number) => void;
  /**
   * The slots of masks that say which of this register's bits matter now. An MCR that changes none of those bits need
   * not run `written`.
   */
  readonly heeded?: readonly number[];
  /** An operation cannot be read. With no `written`, it does nothing. */
  readonly isOperation?: boolean;
  /**
   * The missing features that a write is reported as using. With `bits`, only a write that sets one of those bits is
   * reported.
   */
  readonly lacks?: readonly (readonly [Feature, bits?: number])[];
  /** What User mode may do; "monitor" is anything, while PMUSERENR allows it. */
  readonly user?: "read" | "write" | "monitor";
}

type Extras = Omit<SystemRegister, "name" | "address">;

export const constant = (address: string, name: string, value: number): SystemRegister => ({ address, name, value });
export const stored = (
  address: string,
  name: SystemRegisterName,
  writable: number,
  extras?: Extras,
): SystemRegister => ({
  address,
  name,
  slot: SystemSlot[name],
  writable,
  ...extras,
});
export const operation = (address: string, name: string, extras?: Extras): SystemRegister => ({
  address,
  name,
  isOperation: true,
  ...extras,
});

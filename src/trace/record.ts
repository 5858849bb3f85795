// What a trace is made of, whether it comes from a running machine or from a file.
import type { RegisterLayout } from "../../peripherals/kit/index.ts";

export const TRACE_FORMAT = "gr8-trace";
export const TRACE_VERSION = 1;

interface Moment {
  /** Instructions retired. */
  readonly icount: number;
  /** Guest time. */
  readonly ns: number;
}

/** An access outside RAM by any master, or a DMA master's access to RAM, which may be of any size. */
export interface Access extends Moment {
  readonly op: "read" | "write";
  readonly master: string;
  /** Only the CPU's accesses have these two. */
  readonly pc: number | undefined;
  readonly symbol: string | undefined;
  /** On request: the function that made it and then its callers, as in `writel at io.h:12`. */
  readonly callers?: readonly string[] | undefined;
  readonly address: number;
  readonly size: number;
  /** Of a burst, the first four bytes. */
  readonly value: number;
  /** `CCM.PLL5_CFG_REG`. */
  readonly reg: string | undefined;
  readonly layout: RegisterLayout | undefined;
  /** For a write, the whole register before it. */
  readonly was: number | undefined;
}

/** An interrupt line or a pin changed its level. */
export interface Edge extends Moment {
  readonly op: "irq" | "pin";
  readonly name: string;
  readonly level: number;
}

/** A modulator's output from now on. Its edges follow from this, so they are not recorded. */
export interface Wave extends Moment {
  readonly op: "pwm";
  readonly name: string;
  readonly level: number;
  /** The time of the next edge, if there is one. */
  readonly edge: number | undefined;
  /** In nanoseconds, if the wave repeats. */
  readonly period: number | undefined;
  readonly high: number | undefined;
}

export interface Reset extends Moment {
  readonly op: "reset";
  readonly cause: string;
}

/** The machine was put back to an earlier time, and goes on from there in a new way. */
export interface Rewind extends Moment {
  readonly op: "rewind";
}

export type TraceEvent = Edge | Wave | Reset | Rewind;
export type TraceRecord = Access | TraceEvent;

export function isAccess(record: TraceRecord): record is Access {
  return record.op === "read" || record.op === "write";
}

/** A port that data passes through, such as a FIFO: each value counts, and none is the register's state. */
export function isDataPort({ spec, fields, readable }: RegisterLayout): boolean {
  return fields.length <= 1 && (spec.readAction === "modify" || !readable);
}

/** `dramc_init` for `dramc_init+0x94`. */
export function functionOf(symbol: string): string {
  return symbol.replace(/\+0x[\da-f]+/i, "");
}

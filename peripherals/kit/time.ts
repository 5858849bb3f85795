// Conversions between guest nanoseconds and clock ticks that stay exact over months of guest time.

export const SECOND = 1e9;
/** Nanoseconds that the CPU is charged for an access to a register, through the AHB and APB bridges. */
export const ACCESS_TIME = 150;
/** The deadline of an event that will never happen. */
export const NEVER = Number.POSITIVE_INFINITY;

/** Whole ticks of a clock in a span of time. */
export function ticksIn(nanoseconds: number, hz: number): number {
  // Split at whole seconds, or the product would pass 2^53 within a second at 24 MHz.
  const seconds = Math.floor(nanoseconds / SECOND);
  return Math.floor(seconds * hz + ((nanoseconds - seconds * SECOND) * hz) / SECOND);
}

/** The shortest span in which `ticksIn` reaches `ticks`; Infinity for a stopped clock. */
export function timeFor(ticks: number, hz: number): number {
  if (hz <= 0) return NEVER;
  const estimate = Math.ceil((ticks / hz) * SECOND);
  if (estimate > 0 && ticksIn(estimate - 1, hz) >= ticks) return estimate - 1;
  return ticksIn(estimate, hz) >= ticks ? estimate : estimate + 1;
}

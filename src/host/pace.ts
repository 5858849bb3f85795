// Ties guest time to the wall clock, for a machine that must not outrun it.

export const NS_PER_MS = 1e6;
/** A guest that fell further behind than this does not make it up, or its next sleep would end early. */
const LONGEST_LAG = 20 * NS_PER_MS;

export const wallTime = () => performance.now() * NS_PER_MS;

export class Pace {
  /** The wall time at which guest time would have been zero. */
  private origin = 0;

  /** The guest time, in nanoseconds, that the guest may have reached by now. */
  get allowed(): number {
    return wallTime() - this.origin;
  }

  /** Counts the guest as exactly on time. */
  restart(guestTime: number): void {
    this.origin = wallTime() - guestTime;
  }

  /** Call it after the guest has run as fast as it could. */
  forgiveLag(guestTime: number): void {
    this.origin = Math.max(this.origin, wallTime() - guestTime - LONGEST_LAG);
  }
}

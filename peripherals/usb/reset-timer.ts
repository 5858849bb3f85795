// Times a bus reset that the driver itself must end, as it must on EHCI and on the OTG controller.
import type { Field, PartContext } from "../kit/index.ts";
import { FRAME } from "./bus.ts";

/** USB 2.0, 7.1.7.5. A root port should make it 50 ms, but may do so in several pieces. */
const SHORTEST_RESET = 10 * FRAME;

/** Reports a reset that `field` holds for too short a time, while `hasDevice`. */
export function timeResets(context: PartContext, field: Field, hasDevice: () => boolean): void {
  const reset = context.state("reset-rule", () => ({ mayEndAt: 0 }));
  field.onChange((isResetting) => {
    if (isResetting) reset.mayEndAt = context.now() + SHORTEST_RESET;
    else if (context.now() < reset.mayEndAt && hasDevice()) {
      const problem = "The port's reset lasted less than 10 ms, which a device may not notice";
      context.report.misuse("bad-sequence", problem, `Keep ${field.layout.name} set for 50 ms`);
    }
  });
}

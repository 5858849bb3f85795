// Breakpoints of the server's own on the kernel's functions. They can be set before there is a kernel, and follow it
// over reboots.
import type { Breakpoint } from "../debug/stops/breakpoints.ts";
import type { Workbench } from "../debug/workbench.ts";
import type { KernelTracker } from "./tracker.ts";

export type CallView = Pick<Workbench, "stops" | "symbols">;

export function addressOfFunction({ symbols }: CallView, tracker: KernelTracker, name: string): number | undefined {
  // The kernel first, since a boot loader's symbol file may have a function of the same name.
  return tracker.kernel?.addressOf(name) ?? symbols.addressOf(name);
}

/** At each function's first instruction, where its arguments are still in their registers. Returns what ends it. */
export function onCalls(
  workbench: CallView,
  tracker: KernelTracker,
  names: readonly string[],
  breakpoint: Breakpoint,
): () => void {
  const { breakpoints } = workbench.stops;
  let removers: (() => void)[] = [];
  const remove = () => {
    for (const remover of removers) remover();
  };
  const follow = () => {
    remove();
    const addresses = names.flatMap((name) => addressOfFunction(workbench, tracker, name) ?? []);
    removers = addresses.map((address) => breakpoints.plant(address, breakpoint));
    breakpoints.arm();
  };
  follow();
  const endListening = tracker.listen(follow);
  return () => {
    endListening();
    remove();
  };
}

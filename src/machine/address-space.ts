// Explains the failure to reserve memory for a machine, which is what a limit such as `ulimit -v` leads to.
import { UserError } from "../base/user-error.ts";

/** To check bounds at no cost, V8 reserves some 10 GiB of address space around a WebAssembly memory of any size. */
export function reserving<Result>(make: () => Result): Result {
  try {
    return make();
  } catch (error) {
    if (!(error instanceof RangeError && /WebAssembly|allocat/.test(error.message))) throw error;
    throw new UserError(
      "There is no room for the machine's memory, for which Node reserves 10 GiB of address space. " +
        "Raise the limit with ulimit -v unlimited, or set NODE_OPTIONS=--disable-wasm-trap-handler",
    );
  }
}

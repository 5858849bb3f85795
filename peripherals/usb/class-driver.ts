// What the built-in computer asks of a driver for one kind of function in a gadget, other than a serial port.
import type { Speed } from "./bus.ts";
import type { Setup } from "./requests.ts";

/** `data` is what a write carries, in one packet. */
export type ControlRequest = Partial<Setup> & Pick<Setup, "request"> & { readonly data?: Uint8Array };

export interface ClassDriver {
  /** It found its function in the configuration that it saw last. */
  readonly hasClaim: boolean;
  /** The next request that sets its function up. Undefined once there is none left. */
  readonly request: ControlRequest | undefined;
  /** A few words on its function, once that is running. */
  readonly status: string | undefined;
  survey(configuration: readonly number[]): void;
  /** Takes the outcome of `request`. */
  conclude(succeeded: boolean): void;
  /** The gadget is set up. The driver now uses its own endpoints, until it is told to `stop`. */
  start(address: number, speed: Speed): void;
  stop(): void;
}

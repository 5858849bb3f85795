// What the USB/IP server needs of the machine's end of the cable.
import type { RemoteHost } from "../../../peripherals/usb/remote-host.ts";

/** The methods are inputs. */
export interface Cable extends Pick<RemoteHost, "submit" | "cancel" | "resetDevice"> {
  readonly host: Pick<RemoteHost, "device" | "isEnumerating" | "hasTransfers" | "listener">;
}

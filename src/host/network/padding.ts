// Takes the padding off an IPv4 frame. Debian 12's passt drops a frame that is longer than its packet, which each bare
// TCP acknowledgement from the EMAC is.
import { SHORTEST_FRAME } from "../../../peripherals/emac/wire.ts";
import { Ethernet, EtherType, Ip } from "./user/packets.ts";

/** Padding brings a frame up to the shortest length, or is the one byte with which a gadget ends a USB transfer. */
export function withoutPadding(frame: Uint8Array): Uint8Array {
  const half = (at: number) => ((frame[at] ?? 0) << 8) | (frame[at + 1] ?? 0);
  const length = half(Ethernet.END + Ip.LENGTH);
  const end = Ethernet.END + length;
  const isPadded = frame.length === SHORTEST_FRAME || frame.length === end + 1;
  return half(Ethernet.TYPE) === EtherType.IPV4 && length >= Ip.END && isPadded ? frame.subarray(0, end) : frame;
}

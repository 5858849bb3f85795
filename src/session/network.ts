// Connects a session's Ethernet cable to a socket and a capture file.
import { LONGEST_FRAME } from "../../peripherals/emac/wire.ts";
import { PCAP_HEADER, pcapRecord } from "../host/network/pcap.ts";
import { NetworkSocket, type SocketAddress } from "../host/network/socket.ts";
import { throttled } from "../host/throttle.ts";
import type { Session } from "./session.ts";

type Parts = Pick<Session, "machine" | "loop" | "log" | "outputs" | "onClose">;

export interface NetworkOptions {
  /** Without one, the cable is plugged into nothing but the capture file. */
  readonly socket?: SocketAddress;
  readonly pcap?: string;
}

/** Frames that the guest is not listening for never fill its buffer, so without a limit a flood would stall it. */
const MOST_IN_ONE_FEED = 64;

function captureTo(session: Parts, name: string): (frame: Uint8Array) => void {
  const file = session.outputs.open({ name, role: "--pcap" });
  const write = throttled(session.loop, file);
  write(PCAP_HEADER);
  session.onClose(() => file.end());
  return (frame) => write(pcapRecord(session.machine.clock.now, frame));
}

export async function attachNetwork(session: Parts, options: NetworkOptions): Promise<void> {
  const { machine, loop, log } = session;
  const { cable } = machine;
  const capture = options.pcap ? captureTo(session, options.pcap) : () => {};
  const socket = new NetworkSocket(log, () => loop.wake());
  if (options.socket) await socket.open(options.socket);
  session.onClose(() => socket.close());

  cable.onTransmit((frame) => {
    if (loop.replaying) return;
    capture(frame);
    socket.peer?.send(frame);
  });
  const followPeer = () => {
    const isPlugged = !options.socket || socket.peer?.hasEnded === false;
    if (cable.isPlugged === isPlugged) return false;
    cable.plug(isPlugged);
    return true;
  };
  const feed = () => {
    if (followPeer()) return true;
    let count = 0;
    for (; count < MOST_IN_ONE_FEED && cable.hasRoom; count++) {
      const frame = socket.peer?.read();
      if (!frame) break;
      if (frame.length === 0) continue;
      capture(frame);
      // What the guest cannot hear is kept out of its history.
      if (cable.isListening && frame.length <= LONGEST_FRAME) cable.receive(frame);
    }
    return followPeer() || count > 0;
  };
  loop.serve({ feed, flush() {} });
}

// Connects a session's Ethernet interfaces, the EMAC and a USB gadget, to the built-in network or a socket, and to a
// capture file.
import { LONGEST_FRAME } from "../../peripherals/emac/wire.ts";
import { UserError } from "../base/user-error.ts";
import { FRAME_INPUTS, type Station } from "../chip/wiring/network.ts";
import { OTG_PORT } from "../chip/wiring/usb.ts";
import type { Link } from "../host/network/link.ts";
import { withoutPadding } from "../host/network/padding.ts";
import { PCAP_HEADER, pcapRecord } from "../host/network/pcap.ts";
import { NetworkSocket, type SocketAddress } from "../host/network/socket.ts";
import { UserLink } from "../host/network/user/link.ts";
import { throttled } from "../host/throttle.ts";
import type { Configuration } from "./options/configuration.ts";
import type { Session } from "./session.ts";

type Parts = Pick<Session, "machine" | "history" | "loop" | "log" | "outputs" | "onClose">;
type NetworkOptions = Pick<Configuration, "net" | "tftp" | "pcap">;

/** Frames that the guest is not listening for never fill its buffer, so without a limit a flood would stall it. */
const MOST_IN_ONE_FEED = 64;
/** For `--pcap` alone. */
const NOWHERE: Link = { isUp: true, send() {}, read: () => undefined };

function captureTo(session: Parts, name: string): (frame: Uint8Array) => void {
  const file = session.outputs.open({ name, role: "--pcap" });
  const write = throttled(session.loop, file);
  write(PCAP_HEADER);
  session.onClose(() => file.end());
  const capture = (frame: Uint8Array) => write(pcapRecord(session.machine.clock.now, frame));
  // In a replay, the frames for the guest come from the recording.
  const { timeline } = session.history;
  const names: readonly string[] = Object.values(FRAME_INPUTS);
  timeline.on("passed", ({ name, argument }) => {
    if (timeline.scripted && !timeline.replaying && names.includes(name) && argument instanceof Uint8Array)
      capture(argument);
  });
  return capture;
}

function userLink({ machine, history, log }: Parts, tftp: string | undefined): Link {
  const link = new UserLink({ tftp, memo: machine.cable.memo, log, endRun: () => machine.endRun() });
  history.timeline.on("cut", () => link.forget());
  // Going back in history keeps what is waiting, since the guest will come to the same point again.
  machine.on("restore", () => history.scripted || link.forget());
  return link;
}

async function socketLink(session: Parts, address: SocketAddress): Promise<Link> {
  const socket = new NetworkSocket(session.log, () => session.loop.wake());
  await socket.open(address);
  session.onClose(() => socket.close());
  return {
    get isUp() {
      return socket.peer?.hasEnded === false;
    },
    send: (frame) => socket.peer?.send(withoutPadding(frame)),
    read() {
      const frame = socket.peer?.read();
      return frame && { frame };
    },
  };
}

function openLink(session: Parts, { net, tftp }: NetworkOptions): Link | Promise<Link> {
  if (net === undefined && tftp === undefined) return NOWHERE;
  if (net === undefined || net === "user") return userLink(session, tftp);
  if (tftp !== undefined) throw new UserError("--tftp: a socket's peer gets the guest's requests. Use --net user");
  return socketLink(session, net);
}

/**
 * Plugs the computer into an empty OTG port each time that the guest starts a gadget. Until then the port stays free for
 * a disk or a keyboard.
 */
function offerUsbCable({ machine, loop, history }: Parts): void {
  const { usb } = machine;
  const socket = usb.sockets[OTG_PORT];
  /** The port has been in use since the gadget started, so if it is empty now, the user wants it so. */
  let isServed = false;
  const isWanted = () => {
    isServed = usb.seeksHost() && (isServed || socket.holds !== undefined);
    return usb.seeksHost() && !isServed;
  };
  machine.on("restore", () => {
    isServed = false;
  });
  usb.ethernet.port.onChange(() => isWanted() && !history.scripted && machine.endRun());
  const feed = () => {
    if (!isWanted()) return false;
    socket.plug("cable");
    return true;
  };
  loop.serve({ feed, flush() {} });
}

export async function attachNetwork(session: Parts, options: NetworkOptions): Promise<void> {
  const { machine, loop, history } = session;
  const { cable } = machine;
  const stations = [cable, cable.gadget];
  const capture = options.pcap ? captureTo(session, options.pcap) : () => {};
  const link = await openLink(session, options);
  if (link.isUp) cable.fit();
  offerUsbCable(session);

  /** Only the interface that spoke last holds frames back, so that one which the guest has left cannot block the other. */
  let speaker = stations[0]!;
  for (const [number, station] of stations.entries()) {
    station.onTransmit((frame) => {
      if (loop.replaying) return;
      speaker = station;
      capture(frame);
      // A recording holds the built-in network's answers already.
      if (!(history.scripted && link instanceof UserLink)) link.send(frame, number);
    });
  }
  const hasRoom = () => (speaker.isListening ? speaker.hasRoom : stations.every((station) => station.hasRoom));
  const followLink = () => {
    if (cable.isPlugged === link.isUp) return false;
    cable.plug(link.isUp);
    return true;
  };
  const feed = () => {
    if (followLink()) return true;
    let count = 0;
    for (; count < MOST_IN_ONE_FEED && hasRoom(); count++) {
      const { frame, station: number } = link.read() ?? {};
      if (!frame) break;
      if (frame.length === 0) continue;
      capture(frame);
      // What the guest cannot hear is kept out of its history.
      const hears = ({ isListening, hasRoom }: Station) => isListening && hasRoom && frame.length <= LONGEST_FRAME;
      if (number === undefined) for (const station of stations.filter(hears)) station.receive(frame);
      else if (hears(stations[number]!)) stations[number]!.answer(frame);
    }
    return followLink() || count > 0;
  };
  loop.serve({ feed, flush() {} });
}

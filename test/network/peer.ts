// A station at the other end of the cable, which answers ARP and ping.
import { once } from "node:events";
import { connect } from "node:net";
import { cleanUp } from "../support/cleanup.ts";

const PEER_MAC = Buffer.from("020000000001", "hex");
const [ARP, IPV4, ICMP, ECHO_REQUEST] = [0x806, 0x800, 1, 8];

export function framed(frame) {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(frame.length);
  return Buffer.concat([length, frame]);
}

/** Calls back with each frame that a socket brings. */
export function onFrame(socket, listener) {
  let unread = Buffer.alloc(0);
  socket.on("data", (bytes) => {
    unread = Buffer.concat([unread, bytes]);
    while (unread.length >= 4 && unread.length >= 4 + unread.readUInt32BE(0)) {
      const end = 4 + unread.readUInt32BE(0);
      listener(unread.subarray(4, end));
      unread = unread.subarray(end);
    }
  });
}

export async function connectTo(path) {
  const socket = connect({ path }).on("error", () => {});
  cleanUp(() => socket.destroy());
  await once(socket, "connect");
  return socket;
}

function answer(frame) {
  const reply = Buffer.from(frame);
  frame.copy(reply, 0, 6, 12);
  PEER_MAC.copy(reply, 6);
  if (frame.readUInt16BE(12) === ARP && frame[21] === 1) {
    reply[21] = 2;
    PEER_MAC.copy(reply, 22);
    frame.copy(reply, 28, 38, 42);
    frame.copy(reply, 32, 22, 32);
    return reply.subarray(0, 42);
  }
  if (frame.readUInt16BE(12) !== IPV4 || frame[23] !== ICMP) return undefined;
  frame.copy(reply, 26, 30, 34);
  frame.copy(reply, 30, 26, 30);
  // Only a first fragment has the ICMP header.
  if ((frame.readUInt16BE(20) & 0x1fff) !== 0) return reply;
  reply[34] = 0;
  const sum = frame.readUInt16BE(36) + (ECHO_REQUEST << 8);
  reply.writeUInt16BE((sum & 0xffff) + (sum >> 16), 36);
  return reply;
}

export function answerPings(socket) {
  onFrame(socket, (frame) => {
    const reply = answer(frame);
    if (reply) socket.write(framed(reply));
  });
}

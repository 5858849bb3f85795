// The far end of the Ethernet cable.
import type { SocketAddress } from "../../host/network/socket.ts";
import { optionGroup } from "./group.ts";
import { single, text } from "./values.ts";

/** Node cuts a longer one short without a word. This fits macOS as well as Linux. */
const LONGEST_PATH = 103;

function socketAddress(value: string): SocketAddress {
  const [, role, path] = /^(listen|connect):(.+)$/s.exec(value) ?? [];
  if (!path) throw new Error("expected listen:PATH or connect:PATH, where PATH is a Unix socket");
  if (Buffer.byteLength(path) > LONGEST_PATH) throw new Error(`expected a path of at most ${LONGEST_PATH} bytes`);
  return { listens: role === "listen", path };
}

export const network = optionGroup({
  title: "Audio, camera and network",
  options: {
    net: single("net", "listen:PATH or connect:PATH: Ethernet on a Unix socket, as QEMU's stream", socketAddress),
    pcap: single("pcap", "FILE: write the Ethernet frames of both directions, for tcpdump or Wireshark", text),
  },
  async apply(session, { net, pcap }) {
    if (!net && !pcap) return;
    const { attachNetwork } = await import("../../session/network.ts");
    await attachNetwork(session, { socket: net, pcap });
  },
});

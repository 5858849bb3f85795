// Ways of wearing a server down. The tests check that it still answers, and the benchmarks weigh it.
import { once } from "node:events";
import { connect } from "node:net";

function packet(body) {
  const sum = Buffer.from(body).reduce((total, byte) => total + byte, 0) % 256;
  return `$${body}#${sum.toString(16).padStart(2, "0")}`;
}

const monitor = (command) => packet(`qRcmd,${Buffer.from(command).toString("hex")}`);

async function open(port) {
  const socket = connect({ host: "127.0.0.1", port, noDelay: true });
  await once(socket, "connect");
  return socket;
}

/** Each client sets a breakpoint and two watchpoints, continues, and goes without a word. */
export async function connectAndDrop(port, count) {
  for (let client = 0; client < count; client++) {
    const socket = await open(port);
    const place = (0x4000_0000 + client * 4096).toString(16);
    socket.end([packet(`Z0,${place},4`), packet(`Z2,${place},4`), monitor("watch ccm"), packet("c")].join(""));
    const replies = String(Buffer.concat(await socket.toArray()));
    if (replies.split("$OK#").length !== 4) throw new Error(`Client ${client} was answered with ${replies}`);
  }
}

/** Asks for a gigabyte of replies, and returns the socket once the first has come. It reads no more. */
export async function stopReading(port) {
  const socket = await open(port);
  socket.write(packet("m40000000,10000").repeat(8192));
  await once(socket, "readable");
  return socket;
}

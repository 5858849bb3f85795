// A bare protocol client, written apart from the server's framing so that each checks the other.
import { once } from "node:events";
import { connect } from "node:net";

export const hex = (data) => Buffer.from(data).toString("hex");

/** A 32-bit value as it is spelled in a packet. */
export const word = (value) => hex(new Uint8Array(Uint32Array.of(value).buffer));

function checksum(text) {
  return hex([Buffer.from(text, "latin1").reduce((sum, byte) => sum + byte, 0)]);
}

export function packet(body) {
  const escaped = body.replace(/[$#}]/g, (special) => `}${String.fromCharCode(special.charCodeAt(0) ^ 0x20)}`);
  return `$${escaped}#${checksum(escaped)}`;
}

export class RawClient {
  /** What arrived between packets. */
  acks = "";
  /** The text of the `O` packets passed over so far. */
  console = "";
  /** The bodies of the notifications passed over so far. */
  notifications = [];
  ended = false;
  private received = "";
  private wake = () => {};

  static async connect(port) {
    const socket = connect({ host: "127.0.0.1", port, noDelay: true });
    const client = new RawClient(socket, socket);
    await once(socket, "connect");
    return client;
  }

  constructor(
    readonly input,
    readonly output,
  ) {
    input.on("data", (chunk) => {
      this.received += chunk.toString("latin1");
      this.wake();
    });
    for (const event of ["end", "close", "error"]) {
      input.on(event, () => {
        this.ended = true;
        this.wake();
      });
    }
  }

  write(bytes) {
    this.output.write(bytes, "latin1");
  }

  send(body) {
    this.write(packet(body));
  }

  async until(condition) {
    while (!condition()) {
      if (this.ended) throw new Error("The server hung up");
      await new Promise((resolve) => {
        this.wake = resolve;
      });
    }
  }

  /** Returns what is left to read. */
  takeNotifications() {
    this.received = this.received.replace(/^([^$%]*)%([^#]*)#(..)/, (whole, before, body, sum) => {
      if (sum !== checksum(body)) throw new Error(`Badly framed: ${whole}`);
      this.notifications.push(body);
      return before;
    });
    return /^[^$%]*%[^#]*#../.test(this.received) ? this.takeNotifications() : this.received;
  }

  /** The next packet's body, be it console output or not. */
  async next() {
    await this.until(() => /#../s.test(this.takeNotifications()));
    const [whole, before, body, sum] = /^([^$]*)\$([^#]*)#(..)/.exec(this.received);
    if (sum !== checksum(body) || /[$*]/.test(body)) throw new Error(`Badly framed: ${whole}`);
    this.received = this.received.slice(whole.length);
    this.acks += before;
    return body.replace(/}(.)/gs, (_, escaped) => String.fromCharCode(escaped.charCodeAt(0) ^ 0x20));
  }

  async reply() {
    for (;;) {
      const body = await this.next();
      if (!/^O[0-9a-f]+$/.test(body)) return body;
      this.console += Buffer.from(body.slice(1), "hex").toString();
    }
  }

  ask(body) {
    this.send(body);
    return this.reply();
  }

  /** Runs a monitor command and gives its output. */
  async monitor(command) {
    this.console = "";
    await this.ask(`qRcmd,${hex(command)}`);
    return this.console;
  }

  hungUp() {
    return this.until(() => this.ended);
  }

  drop() {
    this.output.destroy();
  }
}

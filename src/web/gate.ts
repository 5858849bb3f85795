// Decides which HTTP requests reach the live board: those that hold its secret, and that no other site has made.
import { randomBytes, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { hostname, networkInterfaces } from "node:os";

const SECRET_BYTES = 16;
const LOOPBACK_NAMES = ["localhost", "127.0.0.1", "::1"];
/** Any port will do, since a tunnel may end at another one. */
const HOST_HEADER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d{1,5})?$/;

export const isWildcard = (address: string) => address === "0.0.0.0" || address === "::";

function ownNames(): string[] {
  const addresses = Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ address }) => address));
  return [hostname(), `${hostname()}.local`, ...addresses];
}

export class Gate {
  /** The start of every path. Its only letters are the secret's. */
  readonly root = `/${randomBytes(SECRET_BYTES).toString("hex")}/`;
  private readonly names: ReadonlySet<string>;

  /** `named` is the host as the user wrote it, and `bound` the address that it stood for. */
  constructor(named: string, bound: string) {
    const names = [...LOOPBACK_NAMES, ...(isWildcard(bound) ? ownNames() : [named, bound])];
    this.names = new Set(names.map((name) => name.toLowerCase()));
  }

  /** The name of what is asked for, or else why the request is refused. */
  admit({ url = "", headers: { host = "", origin } }: IncomingMessage): { name: string } | { refusal: string } {
    // A site whose name has been pointed at this computer still sends its own name.
    const [, address, name = address] = HOST_HEADER.exec(host.toLowerCase()) ?? [];
    if (!name || !this.names.has(name)) return { refusal: "gr8 does not answer to this host name" };
    if (origin !== undefined && origin.toLowerCase() !== `http://${host.toLowerCase()}`)
      return { refusal: "gr8 does not answer other sites" };
    const path = url.split("?")[0]!;
    const [given, wanted] = [Buffer.from(path.slice(0, this.root.length)), Buffer.from(this.root)];
    if (given.length !== wanted.length || !timingSafeEqual(given, wanted))
      return { refusal: "Open the whole address that gr8 printed. Each run has a new one" };
    return { name: path.slice(this.root.length) };
  }
}

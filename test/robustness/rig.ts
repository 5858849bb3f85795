// A whole session in this process, with every kind of medium fitted and a client connected, for fuzzers to abuse.
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { BOARDS } from "../../src/board/built-in.ts";
import { MEDIA_KINDS } from "../../src/boot/media/index.ts";
import { createLog } from "../../src/host/log.ts";
import { sizeOf } from "../../src/machine/plain-data.ts";
import { listenForGdb } from "../../src/session/gdb.ts";
import { addHistory } from "../../src/session/history.ts";
import { attachMedia } from "../../src/session/media.ts";
import { Session } from "../../src/session/session.ts";
import { addTracer } from "../../src/session/trace.ts";
import { Random } from "../cpu/differential/random.ts";
import { RawClient } from "../gdbstub/client.ts";
import { cleanUp, temporaryFolder } from "../support/cleanup.ts";
import { fuzzing } from "../support/fuzzing.ts";

/** Far above what any part needs, and far below what a leak would reach. */
const LARGEST_STATE = 4 * 2 ** 20;

export function writeBlankImage(kind, path, wanted) {
  const { size, head = "" } = kind.blankImage({ name: path }, kind.name === "nand" ? undefined : wanted);
  writeFileSync(path, head);
  truncateSync(path, size);
}

function blankMedia(folder) {
  const kinds = MEDIA_KINDS.map((kind) => {
    const path = join(folder, `${kind.name}.img`);
    writeBlankImage(kind, path, 2 ** 22);
    return [kind.name, [path]];
  });
  return Object.fromEntries(kinds);
}

export async function startRig() {
  const folder = temporaryFolder();
  const log = createLog({ level: "silent", output: process.stderr });
  const session = new Session({ board: BOARDS["chip-pro"], speed: "max", log });
  cleanUp(() => session.close());
  const { machine } = session;
  attachMedia(session, { images: blankMedia(folder), ephemeral: true });
  addTracer(session);
  addHistory(session, {});
  machine.usb.sockets[0].fit("cable");
  session.rom.plan = { data: [], program: { chunks: [], entry: 0x4000_0000 } };
  session.powerOn();
  const { port } = await listenForGdb(session, { host: "127.0.0.1", port: 0 }, folder);
  session.onGuestEnd(() => true);
  const client = await RawClient.connect(port);
  cleanUp(() => client.drop());
  const faults = [];
  machine.on("fault", ({ error }) => faults.push(error));

  /** Throws unless the models have held up and the server answers. */
  async function check() {
    if (faults.length > 0) throw faults.splice(0)[0];
    const size = sizeOf(machine.save());
    if (size > LARGEST_STATE) throw new Error(`The machine's state has grown to ${size} bytes`);
    const reply = await client.ask("pf");
    if (!/^[\da-f]{8}$/.test(reply)) throw new Error(`The server's answer is ${reply}`);
  }
  return { session, machine, client, folder, check };
}

/** Random choices from one seed, for cases too long to be worth shrinking. */
class Dice extends Random {
  /** What gets a device going: a pointer into `SCRATCH`, a small count, one bit, an extreme, or anything. */
  value() {
    const pointer = SCRATCH.base + (this.below(SCRATCH.size) & ~this.pick([0, 3, 31, 31]));
    const extreme = this.pick([0, 0, 0xffffffff, 0x80000000, 0x7fffffff, 0xffff]);
    return this.pick([
      pointer,
      pointer,
      this.below(16),
      this.below(4096),
      2 ** this.below(32),
      extreme,
      this.word(),
      this.word(),
    ]);
  }

  bytes(length, next = () => this.value()) {
    return new Uint8Array(Uint32Array.from({ length: length / 4 }, next).buffer);
  }
}

/** RAM that is filled with values, which bus masters take for descriptors that lead to one another. */
export const SCRATCH = { base: 0x4010_0000, size: 0x2000 };

/** A failure names the seed of its case. */
export function forSeeds(quickRuns, check) {
  const property = fc.asyncProperty(fc.noBias(fc.nat()), (seed) => check(new Dice(seed)));
  return fc.assert(property, { ...fuzzing(quickRuns), endOnFailure: true });
}

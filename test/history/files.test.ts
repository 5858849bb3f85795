// Snapshot and recording files: what they refuse, what they survive, and that old ones still open.
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { crc32, deflateRawSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { earliestAt } from "../../src/history/position.ts";
import { prepareReplay, readRecordingFile } from "../../src/session/recordings.ts";
import { readSnapshotFile } from "../../src/session/snapshots.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { digest } from "../support/state-digest.ts";
import { rewritten } from "./rewritten.ts";
import { attach, BUSY_ELF, digestIn, finish, runTo, startSession } from "./support.ts";

const folder = temporaryFolder();
const inFolder = (name) => join(folder, name);
const FAST = ["--speed", "max"];
const HEADER_BYTES = 12;

function file(name, bytes) {
  writeFileSync(inFolder(name), bytes);
  return inFolder(name);
}

/** Goes down from the frames by `route`, and replaces or removes what it ends at. */
function mutate(frames, route, value) {
  let [holder, key] = [frames, route[0] % frames.length];
  for (const turn of route.slice(1)) {
    const next = holder[key];
    const keys = Object(next) === next && !ArrayBuffer.isView(next) ? Object.keys(next) : [];
    if (keys.length > 0) [holder, key] = [next, keys[turn % keys.length]];
  }
  if (holder === frames) frames.splice(key, 1);
  else holder[key] = value;
}

const routes = fc.array(fc.noBias(fc.nat(9999)), { minLength: 1, maxLength: 6 });
const oddValues = fc.constantFrom(
  undefined,
  null,
  -1,
  0,
  0.5,
  2 ** 32,
  2 ** 60,
  Number.NaN,
  "",
  "x",
  [],
  [[]],
  {},
  true,
  new Uint8Array(3),
  7n,
);

describe("a snapshot", () => {
  const good = inFolder("good.snapshot");
  let [session, monitor, saved] = [];
  beforeAll(async () => {
    session = startSession({ image: BUSY_ELF, budget: 2 ** 26 });
    monitor = (line) => session.debugger.monitor(line);
    runTo(session, 9000);
    await monitor(`snapshot save ${good}`);
    saved = digest(session.machine);
  });

  /** True if it was loaded. If not, nothing may have changed. */
  async function tryLoading(path, complaint = /^[^\n]+\n$/) {
    const state = () => [digest(session.machine), session.history.extent.start];
    await monitor(`snapshot load ${good}`);
    runTo(session, 9500);
    const before = state();
    const { ok, text } = await monitor(`snapshot load ${path}`);
    if (ok) return true;
    expect(text).toMatch(complaint);
    expect(text).toContain(path);
    expect(state()).toEqual(before);
    return false;
  }

  test("loads into the running machine, whose history starts again there", async () => {
    runTo(session, 80_000);
    expect((await monitor(`snapshot load ${good}`)).text).toContain("instruction 9000");
    expect(digest(session.machine)).toBe(saved);
    expect((await monitor("record")).text).toContain("from instruction 9000 to 9000");
  });

  test("that is newer, cut short, missing or something else is refused in one line", async () => {
    const bytes = readFileSync(good);
    const newer = Buffer.from(bytes);
    newer.writeUInt32LE(3, 8);
    const cases = [
      [file("newer", newer), /version 3 snapshot.*Update gr8/],
      [file("short", bytes.subarray(0, -1)), /damaged.*cut short/],
      [inFolder("missing"), /cannot be read/],
      [BUSY_ELF, /not a gr8 snapshot/],
      [rewritten(good, "snapshot", ([{ board }]) => Object.assign(board, { console: 0 })), /differs from this/],
    ];
    for (const [path, complaint] of cases) expect(await tryLoading(path, complaint)).toBe(false);
    const gr8 = await runGr8(["run", "--restore", inFolder("newer")]);
    expect([gr8.exitCode, gr8.stderr]).toEqual([2, expect.stringMatching(/^gr8: .*newer: a version 3 .*\n$/)]);
  });

  test("that would unpack to too much is refused", async () => {
    const packed = deflateRawSync(Buffer.alloc(100 * 2 ** 20), { level: 1 });
    const header = Buffer.alloc(12);
    header.writeUInt32LE(packed.length);
    header.writeUInt32LE(crc32(header.subarray(0, 4)), 4);
    header.writeUInt32LE(crc32(packed), 8);
    const bomb = file("bomb", Buffer.concat([readFileSync(good).subarray(0, HEADER_BYTES), header, packed]));
    expect(await tryLoading(bomb, /does not unpack/)).toBe(false);
  });

  test("with any bit changed is refused", { timeout: FUZZ_TIMEOUT }, async () => {
    const bytes = readFileSync(good);
    const places = fc.oneof(fc.nat(40), fc.noBias(fc.nat(bytes.length - 1)));
    const property = fc.asyncProperty(places, fc.nat(7), async (at, bit) => {
      const damaged = file("damaged", Buffer.from(bytes).fill(bytes[at] ^ (1 << bit), at, at + 1));
      expect(await tryLoading(damaged)).toBe(false);
    });
    await fc.assert(property, fuzzing(25));
  });

  test("with right checksums over nonsense is refused, or loads and runs", { timeout: FUZZ_TIMEOUT }, async () => {
    const property = fc.asyncProperty(routes, oddValues, async (route, value) => {
      const path = rewritten(good, "snapshot", (frames) => mutate(frames, route, value));
      if (await tryLoading(path)) session.machine.run({ instructions: session.machine.cpu.instructions + 2000 });
    });
    await fc.assert(property, fuzzing(40));
  });

  test("from a release with fewer or other blocks, registers and state still loads", async () => {
    const path = rewritten(good, "snapshot", ([{ state }]) => {
      const timer = Object.keys(state.parts).find((name) => /^UART3.*\.timer$/.test(name));
      state.parts[timer] = {};
      delete state.parts["interrupts/UART3"];
      state.parts["GONE/state"] = { old: 1 };
      state.registers = Object.fromEntries([["CCM.GONE_REG", 1], ...Object.entries(state.registers).reverse()]);
    });
    expect(await tryLoading(path)).toBe(true);
    expect(digest(session.machine)).toBe(saved);
  });

  test("needs the same sound and picture as it was made with", async () => {
    const path = inFolder("camera.snapshot");
    const show = (text) => session.sources.set("--camera", { name: "scene.png", bytes: Buffer.from(text) });
    show("one");
    await monitor(`snapshot save ${path}`);
    expect((await monitor(`snapshot load ${good}`)).text).toContain("made without --camera");
    expect((await monitor(`snapshot load ${path}`)).ok).toBe(true);
    show("another");
    expect((await monitor(`snapshot load ${path}`)).text).toContain("made with another file as --camera");
    session.sources.clear();
    expect(await tryLoading(path, /made with a file as --camera/)).toBe(false);
  });

  test("replaces only another snapshot, and leaves nothing else behind", async () => {
    const precious = file("precious.c", "int main;");
    expect((await monitor(`snapshot save ${precious}`)).text).toContain("exists, and is not a snapshot");
    expect((await monitor(`snapshot save ${inFolder("no/such")}`)).text).toContain("cannot be written");
    copyFileSync(good, inFolder("again"));
    expect((await monitor(`snapshot save ${inFolder("again")}`)).ok).toBe(true);
    expect(readFileSync(precious, "utf8")).toBe("int main;");
    expect(readdirSync(folder).filter((name) => name.endsWith(".part"))).toEqual([]);
  });
});

describe("media", () => {
  const CARD = Buffer.alloc(2 ** 22, 1);
  /** The guest's writes are stood in for by an input. */
  function withCard(path, options = {}) {
    let write;
    const before = ({ machine }) => {
      write = machine.inputs.define("write", (byte) => machine.media.in("MMC0").write(5000, Uint8Array.of(byte)));
    };
    const session = startSession({ image: BUSY_ELF, images: { sd: [path] }, budget: 2 ** 26, before, ...options });
    const read = (into = new Uint8Array(1)) => session.machine.media.in("MMC0").read(5000, into) && into[0];
    return { session, write, read, monitor: async (line) => (await session.debugger.monitor(line)).text };
  }

  test("a snapshot takes a copy of its image, and refuses one that has changed or is absent", async () => {
    const [path, card] = [inFolder("card.snapshot"), file("card.img", CARD)];
    const { write, monitor } = withCard(card);
    await monitor(`snapshot save ${path}`);
    write(2);
    expect(await monitor(`snapshot load ${path}`)).toMatch(/card.img does not match the sd image/);
    const start = { snapshot: readSnapshotFile(path) };
    expect(() => startSession({ start })).toThrow(/needs the sd image .*card.img. Give that, or a copy, with --sd/);
    expect(await withCard(file("copy.img", CARD), { start }).monitor("media")).toContain("copy.img");
  });

  test("with --ephemeral it holds the guest's changes, and will not write them to a file", async () => {
    const [path, card] = [inFolder("ephemeral.snapshot"), file("ephemeral.img", CARD)];
    const { write, read, monitor } = withCard(card, { ephemeral: true });
    await monitor(`snapshot save ${path}.clean`);
    write(2);
    await monitor(`snapshot save ${path}`);
    write(3);
    expect([await monitor(`snapshot load ${path}`), read()]).toEqual([expect.stringContaining("Loaded"), 2]);
    expect([await monitor(`snapshot load ${path}.clean`), read()]).toEqual([expect.stringContaining("Loaded"), 1]);
    expect(() => withCard(file("real.img", CARD), { start: { snapshot: readSnapshotFile(path) } })).toThrow(
      "--ephemeral",
    );
  });

  test("going back and forwards again shows the guest each moment, and never writes the file", () => {
    const card = file("revisited.img", CARD);
    const { session, write, read } = withCard(card);
    for (const byte of [2, 3, 4]) {
      runTo(session, byte * 1000);
      write(byte);
    }
    const { history } = session;
    finish(history.seek(earliestAt(1500)));
    for (const byte of [1, 2, 3, 4]) {
      runTo(session, byte * 1000 + 500);
      expect([read(), readFileSync(card)[5000]]).toEqual([byte, 4]);
    }
  });

  test("history starts again if a card's file was changed while it was out", async () => {
    const card = file("swapped.img", CARD);
    const { session, monitor } = withCard(card);
    const client = attach(session);
    runTo(session, 1000);
    await monitor("sd remove");
    file("swapped.img", Buffer.alloc(2 ** 23));
    runTo(session, 2000);
    expect(await client.backwards("step")).toEqual({ reason: "history", edge: "begin" });
    expect(client.printed).toContain("swapped.img was changed while its card was out");
  });
});

describe("a recording", () => {
  const good = inFolder("good.recording");
  beforeAll(async () => {
    const session = startSession({ image: BUSY_ELF, record: good });
    const client = attach(session);
    await session.debugger.monitor("catch irq");
    for (const key of "abc") {
      await client.forwards("continue");
      session.machine.uarts[1].receive(Buffer.from(key));
      session.debugger.writeMemory(0x42000000, Uint8Array.of(1));
    }
    await session.close();
  });

  test("holds semihosting's answers, so a replay needs no files and writes none", async () => {
    const source = `int main(void) {
      char text[8] = "";
      uint32_t from[] = { (uint32_t)"in", 0, 2 }, to[] = { (uint32_t)"out", 4, 3 };
      uint32_t transfer[] = { semihosting_call(1, from), (uint32_t)text, 7 };
      semihosting_call(6, transfer);
      semihosting_call(1, to);
      semihosting_call(4, text);
      return 7;
    }`;
    const [path, input] = [inFolder("hosted.recording"), file("in", "secret")];
    const first = await runGr8([
      "run",
      compileFirmware(source),
      "--semihosting-dir",
      folder,
      "--record",
      path,
      "--digest",
    ]);
    for (const made of [input, inFolder("out")]) rmSync(made);
    const again = await runGr8(["run", "--replay", path, "--semihosting-dir", folder, "--digest"]);
    expect([again.stdout, again.exitCode, digestIn(again.stderr)]).toEqual(["secret", 7, digestIn(first.stderr)]);
    expect(existsSync(inFolder("out"))).toBe(false);
  });

  test("of a run that was killed replays as far as it got", async () => {
    const path = inFolder("killed.recording");
    const first = startGr8(["run", BUSY_ELF, "--record", path]);
    first.send("typed");
    await first.waitFor("boot 2");
    const seen = first.stdout.slice(0, first.stdout.indexOf("boot 2"));
    while (readRecordingFile(path).end.time < 5e8) await first.waitFor(/boot \d+/);
    await first.stop("SIGKILL");
    writeFileSync(path, Buffer.of(9, 9, 9), { flag: "a" });
    const again = await runGr8(["run", "--replay", path, ...FAST]);
    // The kill may have come between the file's write and the console's, in either order.
    const [shorter, longer] = [first.stdout, again.stdout].sort((a, b) => a.length - b.length);
    expect([again.exitCode, again.stdout.startsWith(seen), longer.startsWith(shorter)]).toEqual([0, true, true]);
  });

  test("that the machine does not follow ends the replay with an error", async () => {
    const path = rewritten(good, "recording", (frames) => (frames.at(-1).end.time += 1));
    const gr8 = await runGr8(["run", "--replay", path, ...FAST]);
    expect([gr8.exitCode, gr8.stderr]).toEqual([1, expect.stringContaining("has left the recording")]);
  });

  test("cannot make a replay open a file", () => {
    const insertion = { name: "media.change", argument: { slot: "MMC0", medium: { kind: "sd", path: BUSY_ELF } } };
    const path = rewritten(good, "recording", (frames) => Object.assign(frames.at(-1).inputs[0], insertion));
    expect(() => startSession({ start: { recording: readRecordingFile(path) } })).toThrow("an unknown medium");
  });

  test("with right checksums over nonsense is refused, or replays to some end", { timeout: FUZZ_TIMEOUT }, () => {
    const session = startSession({ image: BUSY_ELF });
    const { history } = session;
    const inInputs = routes.map((route) => [-1, 2, ...route]);
    const property = fc.property(fc.oneof(routes, inInputs), oddValues, ([first, ...rest], value) => {
      const change = (frames) => mutate(frames, [first < 0 ? frames.length - 1 : first, ...rest], value);
      try {
        prepareReplay(session, readRecordingFile(rewritten(good, "recording", change)))();
      } catch (error) {
        if (error instanceof UserError) return;
        throw error;
      }
      for (let turn = 0; turn < 30; turn++) history.run({ instructions: history.cpu.instructions + 300 });
      history.timeline.cut("The next case follows");
    });
    fc.assert(property, fuzzing(40));
  });
});

describe("files of version 1", () => {
  // They are of firmware/busy.c and firmware/greeter.c. Never make them again: add files for a new version beside them.
  const kept = (name) => fileURLToPath(new URL(`version-1/${name}`, import.meta.url));

  test("the snapshot runs on, and through a reset", async () => {
    const gr8 = await runGr8(["run", "--restore", kept("busy.snapshot"), ...FAST, "--until", "boot 3"]);
    expect(gr8.stdout).toMatch(/^seed \w+\nboot 2\nseed \w+\nboot 3$/);
  });

  test("the recording replays, with its typing and a debugger's write", async () => {
    const gr8 = await runGr8(["run", "--replay", kept("greeter.recording"), ...FAST]);
    expect([gr8.exitCode, gr8.stdout]).toEqual([3, "Name? Howdy, Ada\n"]);
  });
});

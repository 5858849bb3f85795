// node test/history/version-1/maker/make.js GR8 FOLDER [--every-snapshot]
// Makes a set of kept files in FOLDER with the build whose command is GR8, and notes in expected.json what that build
// did. It never replaces a set.
import { once } from "node:events";
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { isDeepStrictEqual, parseArgs } from "node:util";
import { brotliCompressSync } from "node:zlib";
import { compileFirmware } from "../../../../scripts/guests/compile.js";
import { Gdb } from "../../../../scripts/lib/gdb.js";
import { Session } from "../../../../scripts/lib/session.js";
import { main, progress, run, ScriptError } from "../../../../scripts/lib/tools.js";
import { endingOf, nandDumpOf, replay, restore, screenOf } from "../../kept.js";
import { registerHeader } from "./header.js";
import { KEPT_SNAPSHOTS, SCENARIOS } from "./scenarios.js";

const IMAGES = { "sd.img": "sd", "second.img": "sd", "emmc.img": "emmc", "spi-nor.img": "spi-nor" };
const SMALL = ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"];
const PATTERN = Buffer.from(Array.from({ length: 8192 }, (_, index) => index % 251));

const source = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

/** Every path that gr8 is given is relative to `work`, so that no file holds a path of this machine. */
class Maker {
  expected = { recordings: {}, snapshots: {} };

  constructor(gr8, work, keeps) {
    this.keeps = keeps;
    this.gr8 = gr8;
    this.work = work;
    this.set = join(work, "set");
    for (const folder of ["recordings", "snapshots", "files"]) mkdirSync(join(this.set, folder), { recursive: true });
  }

  command(...args) {
    return run(process.execPath, [this.gr8, ...args], { cwd: this.work });
  }

  keepPacked(name) {
    writeFileSync(join(this.set, "files", `${name}.br`), brotliCompressSync(readFileSync(join(this.work, name))));
  }

  makeFiles() {
    writeFileSync(join(this.work, "host.bin"), PATTERN);
    for (const [name, kind] of Object.entries({ ...IMAGES, "usb-storage.img": "usb-storage", "nand.img": "nand" })) {
      this.command("image", "create", kind, name, ...(kind === "nand" ? [] : ["--size", "1M"]));
      this.command("image", "write", kind, name, "host.bin", "--offset", "0");
      if (kind === "nand") this.command("image", "inject", kind, name, "bad", "1M");
      this.keepPacked(name);
    }
    this.command("svd", "-o", "registers.json");
    this.keepPacked("registers.json");
    this.header = registerHeader(JSON.parse(readFileSync(join(this.work, "registers.json"))));
    for (const folder of [this.work, join(this.set, "files")])
      writeFileSync(join(folder, "parts.json"), source("parts.json"));
  }

  compile(name, { program = name, memory = "dram", flags = [] }) {
    const shared = ["kit.h", "kit.c", "spi.h", "twi.h"].map((file) => [file, source(`firmware/${file}`)]);
    const files = { ...Object.fromEntries(shared), "registers.h": this.header };
    const elf = compileFirmware(source(`firmware/${program}.c`), {
      memory,
      thumb: true,
      optimize: "s",
      flags: [...flags, ...SMALL],
      files,
    });
    // The debugging information names the cache's folder.
    run("arm-none-eabi-strip", ["--strip-debug", "-o", join(this.work, `${name}.elf`), elf]);
  }

  /** Answers the program's cues until it ends. Returns its snapshots, each with the media that it needs. */
  async direct(name, { cues = {}, media = [] }, gr8) {
    const snapshots = {};
    const gdb = new Gdb([`${name}.elf`], { cwd: this.work });
    try {
      await gdb.waitForPrompt();
      await gdb.connect(`127.0.0.1:${await gr8.gdbPort()}`);
      await gdb.command("break *cue");
      while (/Breakpoint 1,/.test(await gdb.command("continue"))) {
        const cue = await gdb.command('printf "%s", $r0');
        if (!cues[cue] && this.keeps(cue)) {
          await gdb.command(`monitor snapshot save set/snapshots/${cue}.snapshot`);
          snapshots[cue] = media;
        }
        const action = cues[cue] ?? {};
        for (const line of action.gdb ?? []) await gdb.command(line);
        if (action.type) gr8.send(action.type);
        media = action.media ?? media;
      }
    } catch (error) {
      throw new ScriptError(`${name} did not end: ${error.message}\n${gr8.stdout}${gr8.stderr}`);
    } finally {
      await gdb.stop();
    }
    return snapshots;
  }

  async record(name, scenario) {
    const { args = [], media = [], status = 0, sounds = [], screens = [] } = scenario;
    progress(`recording ${name}`);
    this.compile(name, scenario);
    const options = ["--semihosting", "--ephemeral", "--speed", "max", "--log-json", "--gdb", "0", ...args, ...media];
    const serve = [this.gr8, "serve", `${name}.elf`, "--record", `set/recordings/${name}.recording`, ...options];
    const gr8 = new Session(process.execPath, serve, { cwd: this.work });
    const snapshots = await this.direct(name, scenario, gr8);
    await gr8.waitForExit();
    const live = endingOf(gr8);
    // A later model may refuse what this one only warns of, and the snapshots must run on it.
    const isMisused = gr8.stderr.includes('"level":"warn"') && Object.keys(snapshots).length > 0;
    if (live.status !== status || gr8.stdout.includes("WRONG") || isMisused) {
      throw new ScriptError(`${name} went wrong:\n${gr8.stdout}${gr8.stderr}`);
    }

    // What counts is what the run did, even if this build has a fault that spoils its own replay.
    const { sounds: played, ...again } = await replay(this.gr8, this.set, name, { sounds });
    if (!isDeepStrictEqual(again, live)) progress(`warning: this build does not replay ${name} as it ran`);
    this.expected.recordings[name] = { ...live, sounds: played };
    for (const [cue, needed] of Object.entries(snapshots)) {
      const outcome = await restore(this.gr8, this.set, cue, needed);
      if (!/: right/.test(outcome) || !gr8.stdout.includes(outcome)) throw new ScriptError(`${cue} gives ${outcome}`);
      const screen = screens.includes(cue) ? await screenOf(this.gr8, this.set, cue) : undefined;
      this.expected.snapshots[cue] = { media: needed, outcome, screen };
    }
  }

  async finish() {
    const filter = ["--trace-filter", "dma,mmc0,pio"];
    this.command(
      "run",
      "--replay",
      "set/recordings/cards.recording",
      "--speed",
      "max",
      "--trace",
      "t.jsonl.gz",
      ...filter,
    );
    copyFileSync(join(this.work, "t.jsonl.gz"), join(this.set, "files/trace.jsonl.gz"));
    this.expected.nandDump = await nandDumpOf(this.gr8, this.set);
    writeFileSync(join(this.set, "expected.json"), `${JSON.stringify(this.expected, null, 2)}\n`);
  }
}

await main(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { "every-snapshot": { type: "boolean" } },
  });
  const [gr8, folder] = positionals.map((path) => resolve(path));
  if (!folder || !existsSync(gr8))
    throw new ScriptError("give the path of a build's dist/gr8.js, and a folder for the set");
  if (existsSync(join(folder, "expected.json")))
    throw new ScriptError(`${folder} has a set already; name a new folder`);
  const work = mkdtempSync(join(tmpdir(), "gr8-kept-"));
  process.on("exit", () => rmSync(work, { recursive: true, force: true }));
  // The Ethernet peer sends each frame back.
  const peer = createServer((socket) => socket.on("error", () => {}).pipe(socket));
  await once(peer.listen(join(work, "cable.socket")).unref(), "listening");
  const maker = new Maker(gr8, work, (cue) => values["every-snapshot"] || KEPT_SNAPSHOTS.includes(cue));
  maker.makeFiles();
  for (const [name, scenario] of Object.entries(SCENARIOS)) await maker.record(name, scenario);
  await maker.finish();
  cpSync(maker.set, folder, { recursive: true });
});

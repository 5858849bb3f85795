// The command's options, at work in the library's own run loop.
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { PNG } from "pngjs";
import { expect, test } from "vitest";
import { rewritten } from "../history/rewritten.ts";
import { echoElf } from "../host/guests.ts";
import { cleanUp } from "../support/cleanup.ts";
import { runGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests, runTool } from "../support/guests.ts";
import { DEMO, failureOf, open } from "./support.ts";

const scratch = (name) => join(temporaryFolder(), name);

async function openWithLog(options) {
  const messages = [];
  return { machine: await open({ ...options, onLog: ({ message }) => messages.push(message) }), messages };
}

test("a trace, a serial log and the digest are those of the command", async () => {
  const files = () => ({ trace: scratch("run.jsonl.gz"), log: scratch("uart1.log") });
  const [ours, its] = [files(), files()];
  const { machine, messages } = await openWithLog({
    ...{ image: DEMO, trace: ours.trace, traceFilter: ["timer", "uart1"], serial: `1=file:${ours.log}` },
    ...{ until: "LED off", digest: true, logJson: true },
  });
  const gr8 = await runGr8([
    ...["run", DEMO, "--trace", its.trace, "--trace-filter", "timer,uart1", "--serial", `1=file:${its.log}`],
    ...["--until", "LED off", "--digest", "--log-json", "--speed", "max"],
  ]);
  expect(await machine.runUntilExit()).toBe(0);
  expect((await failureOf(() => machine.runFor(1))).message).toMatch(/^Saw "LED off"/);
  const [digest, output] = [machine.digest(), machine.output()];
  await machine.close();
  const contents = ({ trace, log }) => [String(gunzipSync(readFileSync(trace))), readFileSync(log, "utf8")];
  expect(contents(ours)).toEqual(contents(its));
  expect(output).toBe(contents(its)[1].replaceAll("\r", ""));
  const { time: _, ...last } = JSON.parse(gr8.stderr.trim().split("\n").at(-1));
  expect(JSON.parse(messages.at(-1))).toMatchObject({ ...last, digest });
});

test("a guest that exits before the text of until has failed", async () => {
  const machine = await open({
    image: compileFirmware("int main(void) { return 0; }"),
    semihosting: true,
    until: "OK",
  });
  expect(await machine.runUntilExit()).toBe(1);
});

test("timeout ends a run, and the wait for a pipe", async () => {
  const machine = await open({ image: DEMO, timeout: 0.05 }).catch((error) => ({
    runFor: () => Promise.reject(error),
  }));
  const timedOut = { code: "time-limit", message: expect.stringMatching(/^Timed out after 0.05 s/) };
  expect(await failureOf(() => machine.runFor(1e9))).toMatchObject(timedOut);
  const pipe = scratch("pipe");
  runTool("mkfifo", [pipe]);
  expect(await failureOf(() => open({ image: pipe, timeout: "0.05" }))).toMatchObject(timedOut);
});

test("at real speed the guest does not outrun the wall clock, and ends in the same state", async () => {
  const [real, max] = [await open({ image: DEMO, speed: "real" }), await open({ image: DEMO })];
  const began = performance.now();
  await real.runFor(250);
  expect(performance.now() - began).toBeGreaterThan(245);
  await max.runFor(250);
  expect(real.digest()).toBe(max.digest());
});

test("a recording replays in the library and in the command, and one that differs says so", async () => {
  const record = scratch("run.recording");
  const source = 'int main(void) { putchar(getchar()); printf(" %x\\n", REG32(0x01c23804)); return 7; }';
  const first = await open({ image: compileFirmware(source), semihosting: true, record });
  first.type("x");
  expect((await failureOf(() => first.load({ image: DEMO }))).message).toMatch(/recording cannot follow/);
  expect(await first.runUntilExit()).toBe(7);
  const output = first.output();
  await first.close();

  const again = await open({ replay: record });
  expect([await again.runUntilExit(), again.output()]).toEqual([7, output]);
  expect((await failureOf(() => again.runUntilText("more"))).message).toMatch(/^The recording has ended/);
  expect(await runGr8(["run", "--replay", record, "--speed", "max"])).toMatchObject({ exitCode: 7, stdout: output });

  const replay = rewritten(record, "recording", ([{ state }]) => (state.registers["SID.SID_KEY1_REG"] = 1));
  const [whole, cutShort] = [await open({ replay }), await open({ replay })];
  const differs = { code: "replay-differs", message: expect.stringMatching(/has left the recording/) };
  expect(await failureOf(() => whole.runUntilExit())).toMatchObject(differs);
  await whole.close();
  await cutShort.runUntilText("x");
  expect(await failureOf(() => cutShort.close())).toMatchObject(differs);
});

test("the calls that made a recording also pass against its replay", async () => {
  const record = scratch("run.recording");
  const endings = [(machine) => machine.runFor(150), (machine) => machine.runUntilSymbol("on_tick")];
  for (const end of endings) {
    const digests = [];
    for (const options of [{ record }, { replay: record }]) {
      const machine = await open({ image: DEMO, ...options });
      await machine.runUntilText("LED on");
      await end(machine);
      digests.push(machine.digest());
      await machine.close();
    }
    expect(digests[1]).toBe(digests[0]);
  }
});

test("restore starts from a snapshot, and a refusal changes no file", async () => {
  const [restore, trace] = [scratch("saved"), scratch("run.jsonl")];
  const first = await open({ image: DEMO });
  await first.runUntilText("tick 5");
  await first.saveSnapshot(restore);
  const cases = [
    [{ pcap: restore }, /read for --restore/],
    [{ replay: restore }, /cannot be used with/],
    [{ history: 5 }, /^history "5": expected off, or a size/],
    [{ serial: ["9=none"] }, /^serial "9=none": expected/],
    [{ fel: "no" }, /^fel must be true or false/],
    [{ monitorDir: scratch("absent") }, /no such folder/],
  ];
  for (const [more, words] of cases) {
    expect((await failureOf(() => open({ restore, trace, ...more }))).message).toMatch(words);
    expect(existsSync(trace)).toBe(false);
  }
  const second = await open({ restore });
  expect(await second.runUntilText("tick 10")).toBe(await first.runUntilText("tick 10"));
});

test("media, the FEL pin and a keyboard are fitted", async () => {
  const [sd, other] = [scratch("a.img"), scratch("b.img")];
  for (const path of [sd, other]) writeFileSync(path, Buffer.alloc(2 ** 20));
  const { machine, messages } = await openWithLog({ sd, media: { sd: `2=${other}` }, fel: true, usbKeyboard: 1 });
  expect(await machine.monitor("media")).toMatch(/a\.img.*b\.img/s);
  expect(await machine.monitor("usb")).toContain("keyboard");
  expect(messages).toEqual([expect.stringContaining("The FEL pin is held")]);
});

test("a serial line is served on a TCP port, and the machine's methods still hear it", async () => {
  const { machine, messages } = await openWithLog({ image: echoElf(), serial: ["1=tcp:0"] });
  const client = connect(Number(/:(\d+)$/.exec(messages[0])[1]), "127.0.0.1").setEncoding("utf8");
  client.write("over TCP");
  const heard = client.toArray();
  await machine.runUntilText("over TCP", { withinMs: 300_000 });
  await machine.close();
  expect((await heard).join("")).toBe("ready\nover TCP");
});

test("stdio, the log and GDB's port can be had on the process's own streams", async () => {
  const script = `const machine = await require("gr8-gdbserver").createMachine(JSON.parse(process.argv[1]));
    await (machine.gdbServer?.waitForDisconnect() ?? machine.runUntilText("piped", { withinMs: 300000 }));
    await machine.close();`;
  const run = async (options, input) => {
    const node = startProgram(process.execPath, ["-e", `(async () => { ${script} })()`, JSON.stringify(options)]);
    node.child.stdin.end(input);
    expect(await node.waitForExit(), node.stderr).toBe(0);
    return node;
  };
  const piped = await run({ image: echoElf(), serial: "1=stdio", logLevel: "debug" }, "piped");
  expect([piped.stdout, piped.stderr]).toEqual(["ready\npiped", expect.stringContaining("gr8: debug: Reset")]);
  expect((await run({ image: DEMO, gdb: "stdio" }, "$?#3f")).stdout).toMatch(/^\+\$T/);
});

test("Ethernet frames cross the socket both ways, and are captured", async () => {
  const [path, pcap] = [scratch("cable"), scratch("frames.pcap")];
  const server = createServer().listen(path);
  cleanUp(() => server.close());
  await once(server, "listening");
  const connected = once(server, "connection");
  const machine = await open({ net: `connect:${path}`, pcap });
  const [peer] = await connected;
  const heard = peer.toArray();
  const frame = Buffer.alloc(60, 0xab);
  peer.write(Buffer.concat([Buffer.of(0, 0, 0, frame.length), frame]));
  machine.writeRegister("ccm.ahb_gating_reg0", -1);
  machine.writeRegister("emac.ctl", 7);
  while (!readFileSync(pcap).includes(frame)) await machine.runFor(5);
  machine.writeRegister("emac.tx_io_data", 0x64636261);
  machine.writeRegister("emac.tx_pl0", 4);
  machine.writeRegister("emac.tx_ctl0.start", 1);
  await machine.runFor(1);
  await machine.close();
  expect(Buffer.concat(await heard).toString("latin1", 0, 8)).toBe("\0\0\0\x3cabcd");
  expect(readFileSync(pcap).includes("abcd")).toBe(true);
});

test("sound is played and recorded, and a recording brings its own sound and picture", async () => {
  const source = `int main(void) {
    REG32(0x01c20008) = 0x82005614; REG32(0x01c20068) |= 1; REG32(0x01c20140) = 1u << 31;
    REG32(0x01c22c00) = 1u << 31; REG32(0x01c22c04) = 1 << 24; REG32(0x01c22c1c) = 1 << 28 | 1 << 24;
    for (int n = 0; n < 400; n++) {
      while (!(REG32(0x01c22c20) & 1 << 23));
      REG32(0x01c22c0c) = REG32(0x01c22c24);
    }
    return 0;
  }`;
  const [audioIn, camera, record] = ["in.wav", "scene.png", "run.recording"].map(scratch);
  runTool("sox", ["-D", "-n", "-r48000", "-b16", "-c2", audioIn, "synth", "0.1", "sine", "1000"]);
  writeFileSync(camera, PNG.sync.write(new PNG({ width: 8, height: 8 })));
  const play = async (options) => {
    const audioOut = scratch("out.wav");
    const machine = await open({ ...options, audioOut });
    await machine.runUntilExit();
    await machine.close();
    return readFileSync(audioOut);
  };
  const played = await play({ image: compileFirmware(source), semihosting: true, audioIn, camera, record });
  const loudest = (wav) => Math.max(...new Int16Array(Uint8Array.from(wav.subarray(44, 1044)).buffer));
  expect(loudest(played) / loudest(readFileSync(audioIn))).toBeCloseTo(1, 1);
  expect(await play({ replay: record })).toEqual(played);
  expect(await play({ replay: record, audioIn, camera })).toEqual(played);
  writeFileSync(camera, PNG.sync.write(new PNG({ width: 9, height: 9 })));
  expect((await failureOf(() => play({ replay: record, camera }))).message).toMatch(/another file as --camera/);
});

test("with gdb and history, the machine starts out lent to a debugger that can go backwards", async () => {
  const monitorDir = scratch("files");
  mkdirSync(monitorDir);
  const machine = await open({ image: DEMO, gdb: 0, history: "64M", speed: "max", monitorDir });
  expect((await failureOf(() => machine.runFor(1))).code).toBe("busy");
  const gdb = await attachGdb(machine.gdbServer.port, { elf: DEMO });
  for (const command of ["break toggle", "continue", "break main", "reverse-continue"]) await gdb.command(command);
  await machine.gdbServer.close();
  expect([machine.gdbServer, machine.readRegister("pc") - machine.addressOf("main") < 32]).toEqual([undefined, true]);
  await machine.monitor("snapshot save here");
  expect(existsSync(join(monitorDir, "here"))).toBe(true);
});

test("logLevel limits what onLog hears, but an error still quotes the last warning", async () => {
  const { machine, messages } = await openWithLog({ logLevel: "error" });
  expect((await failureOf(() => machine.runUntilText("x", { withinMs: 1 }))).message).toContain("nothing to boot");
  expect(messages).toEqual([]);
});

test("an output that cannot be written fails the run, and the close", async () => {
  const machine = await open({ image: DEMO, trace: "/dev/full" });
  const full = { code: "bad-input", message: expect.stringContaining("/dev/full") };
  expect(await failureOf(() => machine.runFor(1e9))).toMatchObject(full);
  expect(await failureOf(() => machine.close())).toMatchObject(full);
});

test("runCommand gives the output and status of U-Boot's commands, from power-on", async () => {
  const machine = await open({ image: guests.chipProUBoot().image });
  const cases = [
    ["setenv greeting 'a  b'; echo -n \"$greeting\";", "a  b", 0],
    ["mw.l 0x42000000 0 4\ncrc32 0x42000000 10\n", expect.stringMatching(/==> ecbb4b55\n$/), 0],
    ["sleep 1; false", "", 1],
    ["nonsense", expect.stringContaining("Unknown command"), 1],
  ];
  for (const [command, output, status] of cases) {
    expect(await machine.runCommand(command), command).toEqual({ output, status });
  }
});

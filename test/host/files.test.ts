// No slip on a command line costs a file: what is refused, what is replaced whole, and what a failed write does.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { copyFileSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { PNG } from "pngjs";
import { beforeAll, describe, expect, test } from "vitest";
import { library } from "../api/support.ts";
import { cleanUp } from "../support/cleanup.ts";
import { guests } from "../support/guests.ts";
import { echoElf } from "./guests.ts";
import { workFolder } from "./shell.ts";

const BRIEFLY = "--speed max --until 'LED off'";
const QUIETLY = `${BRIEFLY} --log-level error`;
const ONE_LINE = /^gr8: [^\n]+\n$/;

describe("a refused command changes nothing", () => {
  const folder = workFolder();
  beforeAll(async () => {
    copyFileSync(guests.evbUBoot().image, folder.at("u-boot.bin"));
    copyFileSync(echoElf(), folder.at("echo.elf"));
    writeFileSync(folder.at("scene.png"), PNG.sync.write(new PNG({ width: 8, height: 8 })));
    const server = createServer().listen(0, "127.0.0.1");
    cleanUp(() => server.close());
    await once(server, "listening");
    await folder.prepare(`echo ${server.address().port} >port
      gr8 image create sd card.img --size 1M; gr8 image create sd boots.img u-boot.bin --size 2M
      gr8 image create nand board.nand; gr8 image create spi-nor flash.img u-boot.bin --size 2M
      gr8 run ${BRIEFLY} --trace a.jsonl --serial 1=file:a.log --pcap a.pcap --audio-out a.wav --record a.recording
      echo 'c0008000 T stext' >System.map; echo '{"version":1,"name":"mine","console":1}' >board.json
      ln card.img hard; ln -s card.img soft; ln -s new dangling; ln -s . here; mkdir sub; mkfifo pipe
      cp a.recording kept.recording; cp a.jsonl kept.jsonl; chmod 444 kept.*`);
  });
  const OUTPUTS = "--trace a.jsonl --serial 1=file:a.log --pcap a.pcap --audio-out new --record a.recording";
  const TWICE = /this file is (read|written) for/;

  test.each([
    [`serve ${OUTPUTS} --gdb $(cat port)`, /the port is in use/],
    [`serve ${OUTPUTS} --serial 0=tcp:$(cat port)`, /the port is in use/],
    ["serve --net listen:socket --pcap new --gdb $(cat port) --log-level error", /the port is in use/],
    [`run ${OUTPUTS} --trace-filter nonsense`, /nonsense/],
    ["run --replay a.recording --camera scene.png --trace a.jsonl --pcap new", /made without --camera/],
    ...["card.img", "hard", "soft", "here/sub/../card.img"].map((name) => [`run --sd card.img --pcap ${name}`, TWICE]),
    ["run --sd card.img --ephemeral --serial 0=file:card.img", TWICE],
    ["run --symbols System.map --trace System.map", TWICE],
    ["run --board board.json --trace board.json", TWICE],
    ["run --camera scene.png --audio-out scene.png", TWICE],
    ["run --audio-in a.wav --pcap a.wav", TWICE],
    ["run --load a.log@0x40000000 --serial 1=file:a.log", TWICE],
    ["run --replay a.recording --pcap a.recording", TWICE],
    ["run u-boot.bin --spi-nor u-boot.bin", TWICE],
    ["run --trace new --record new", TWICE],
    ["run --trace dangling --pcap here/new", TWICE],
    ["run --serial 0=file:pipe --trace pipe", TWICE],
    ["run --serial 1=file:a.log <a.log", /standard input/],
    ["run --trace a.jsonl >>a.jsonl", /standard output/],
    ["run --sd card.img >>card.img", /standard output/],
    ["trace export - -o a.jsonl --filter uart <a.jsonl", /standard input/],
    ["trace export a.jsonl -o here/a.jsonl", TWICE],
    ["trace show a.jsonl >>a.jsonl", /standard output/],
    ["image write spi-nor u-boot.bin u-boot.bin", TWICE],
    ["image write sd card.img hard --offset 0", TWICE],
    ["image export nand board.nand board.nand", TWICE],
    ["image export nand board.nand a.log", /already exists/],
    ["image write sd u-boot.bin u-boot.bin", /not an image for sd/],
    ["image write sd board.nand u-boot.bin", /it is a NAND image/],
    ["image write emmc flash.img u-boot.bin", /SPI NOR image/],
    ["image write spi-nor boots.img u-boot.bin", /it is a card image/],
    ["image write nand card.img u-boot.bin", /not a NAND image/],
    ["image import nand new board.nand", /a NAND image already/],
    ["image info usb-storage a.recording", /it is a recording/],
    ...["sd", "emmc", "spi-nor", "usb-storage"].map((kind) => [`run --${kind} board.nand`, /it is a NAND image/]),
    ["run --sd echo.elf", /it is an ELF file/],
    ["run --pcap board.nand", /exists, and is a NAND image/],
    ["run --serial 1=file:echo.elf", /exists, and is an ELF file/],
    ["svd -o boots.img", /exists, and is a card image/],
    ["run --record kept.recording", /read-only/],
    ["run --trace kept.jsonl", /read-only/],
    ["svd -o kept.jsonl", /read-only/],
    ["trace export a.jsonl -o kept.jsonl", /read-only/],
    ["run --trace sub", /a folder/],
    ["run --trace new/", /cannot be written/],
  ])("gr8 %s", async (line, complaint) => {
    const before = folder.state();
    const { exitCode, stderr } = await folder.run(`gr8 ${line}`);
    expect(stderr).toMatch(complaint);
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(ONE_LINE)]);
    expect(folder.state()).toEqual(before);
  });
});

test("a live run's files are refused to a second command, and stay whole", async () => {
  const { at, start, run, prepare, state } = workFolder();
  await prepare("gr8 image create sd card.img --size 1M");
  const live = start(`exec gr8 serve --gdb 0 --sd card.img --pcap a.pcap --trace a.jsonl --record a.recording`);
  await live.gdbPort();
  await expect
    .poll(() => ["a.pcap", "a.jsonl"].every((name) => statSync(at(name)).size > 0), { timeout: 200_000 })
    .toBe(true);
  const before = state();
  for (const line of [
    "run --pcap a.pcap",
    "run --record a.recording",
    "run --trace new --pcap card.img",
    "svd -o a.jsonl",
  ]) {
    const { exitCode, stderr } = await run(`gr8 ${line}`);
    expect([exitCode, stderr], line).toEqual([2, expect.stringContaining("in use by another process")]);
  }
  expect(state()).toEqual(before);
  await live.stop();
  await prepare(`gr8 run ${BRIEFLY} --pcap a.pcap --record a.recording`);
});

test("devices and the standard streams may be named more than once", async () => {
  const { at, prepare } = workFolder();
  await prepare(`gr8 run ${BRIEFLY} --trace /dev/null --pcap /dev/null --record /dev/null >log 2>&1
    gr8 run ${BRIEFLY} --serial 1=file:/dev/stderr --log-json 2>both
    gr8 svd -o /dev/stdout >one; gr8 svd -o /dev/stdout | cat >two; gr8 svd -o three; cmp one two; cmp one three`);
  for (const name of ["log", "both"]) expect(readFileSync(at(name), "utf8")).toMatch(/No image.*LED on.*Saw/s);
});

test("a file that is replaced whole keeps its mode, and a link to it stays a link", async () => {
  const { at, prepare, names } = workFolder();
  await prepare(`umask 022; gr8 run ${BRIEFLY} --record private --trace a.jsonl; echo old >a.csv; ln -s a.csv link.csv
    chmod 600 private; chmod 666 a.csv
    gr8 run ${BRIEFLY} --record private; gr8 trace export a.jsonl -o link.csv; test -L link.csv`);
  expect(["private", "a.csv"].map((name) => statSync(at(name)).mode & 0o777)).toEqual([0o600, 0o666]);
  expect(readFileSync(at("a.csv"), "utf8")).toContain("icount");
  expect(names()).toEqual(["a.csv", "a.jsonl", "link.csv", "private"]);
});

describe("a file that is written whole is not there after", () => {
  const waitForDraft = ({ names }) =>
    expect.poll(() => names().some((name) => name.endsWith(".part")), { timeout: 200_000, interval: 1 }).toBe(true);

  /** The export cannot finish while its standard input stays open. */
  async function startExport(folder) {
    const gr8 = folder.start("exec gr8 trace export - -o out.csv");
    gr8.send('{"icount":0,"ns":0,"op":"reset","cause":"power-on"}\n');
    await waitForDraft(folder);
    return gr8;
  }

  test.each(["SIGINT", "SIGTERM"])("%s", async (signal) => {
    const folder = workFolder();
    expect(await (await startExport(folder)).stop(signal)).toBe(signal);
    expect(folder.names()).toEqual([]);
  });

  test("SIGKILL, and a later command clears its draft away", async () => {
    const folder = workFolder();
    const gr8 = await startExport(folder);
    expect((await folder.run("gr8 svd -o out.csv")).stderr).toContain("in use by another process");
    await gr8.stop();
    expect(folder.names()).toEqual(["out.csv.gr8.part"]);
    await folder.prepare("cp out.csv.gr8.part other.gr8.part; touch -d 2000-01-01 other.gr8.part; gr8 svd -o out.csv");
    expect(folder.names()).toEqual(["out.csv"]);
  });

  test("Ctrl-C in the export of a NAND dump, unless it was complete", async () => {
    const folder = workFolder();
    await folder.prepare("gr8 image create nand board.nand");
    const gr8 = folder.start("exec gr8 image export nand board.nand dump.raw");
    await expect.poll(() => folder.names().length, { timeout: 200_000, interval: 1 }).toBe(2);
    await gr8.stop("SIGINT");
    const left = folder.names().filter((name) => name !== "board.nand");
    expect([[], [["dump.raw", 2 ** 17 * 4352]]]).toContainEqual(
      left.map((name) => [name, statSync(folder.at(name)).size]),
    );
  });
});

describe("output that cannot be written makes the exit code 1, with one line", () => {
  const folder = workFolder();
  beforeAll(() =>
    folder.prepare(`gr8 run ${BRIEFLY} --trace a.jsonl; gr8 image create nand board.nand; echo old >kept`),
  );
  const LIMITED = "prlimit --fsize=1000 gr8";

  test.each([
    ...["--serial 1=file:", "--pcap ", "--audio-out ", "--trace ", "--record ", ">"].map(
      (option) => `gr8 run ${QUIETLY} ${option}/dev/full`,
    ),
    ...["svd", "reg", "--help", "trace show a.jsonl", "trace stats a.jsonl", "image info nand board.nand"].map(
      (command) => `gr8 ${command} >/dev/full`,
    ),
    "gr8 svd -o /dev/full",
    `${LIMITED} svd >short`,
    `${LIMITED} svd -o kept`,
    `${LIMITED} trace export a.jsonl --format csv -o kept`,
    `${LIMITED} image export nand board.nand dump.raw`,
    `${LIMITED} image create sd card.img`,
  ])("%s", async (line) => {
    const { exitCode, stderr } = await folder.run(`${line}; status=$?; rm -f short; exit $status`);
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(ONE_LINE)]);
    expect(stderr).toMatch(/no space left|too large/);
    expect(folder.names()).toEqual(["a.jsonl", "board.nand", "kept"]);
    expect(readFileSync(folder.at("kept"), "utf8")).toBe("old\n");
  });
});

test("a recording that fails on the way makes the exit code 1, with one line", async () => {
  const { at, run } = workFolder();
  // Hashes do not compress, so the recording must outgrow the limit.
  const noise = Array.from({ length: 500 }, (_, n) => createHash("sha512").update(`${n}`).digest());
  writeFileSync(at("input"), Buffer.concat([...noise, Buffer.from("<end>")]));
  const options = "--speed max --until '<end>' --log-level error --record a.recording";
  const { exitCode, stderr } = await run(`prlimit --fsize=30000 gr8 run ${echoElf()} ${options} <input`);
  expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/^gr8: .*too large.*The recording ends here\n$/)]);
});

test("each of the library's machines guards its own files, and a live machine's image is safe from the other", async () => {
  const { at, prepare } = workFolder();
  await prepare(`cp ${echoElf()} echo.elf; : >card.img`);
  const first = await library.createMachine({ image: at("echo.elf"), media: { sd: at("card.img") } });
  const second = await library.createMachine();
  for (const machine of [first, second]) cleanUp(() => machine.close());
  await expect(first.saveSnapshot(at("echo.elf"))).rejects.toThrow("read for the program");
  await expect(first.saveSnapshot(at("card.img"))).rejects.toThrow("written for the sd image");
  await expect(second.saveSnapshot(at("card.img"))).rejects.toThrow("in use by another");
  await first.monitor("sd remove");
  await first.saveSnapshot(at("card.img"));
  await second.restoreSnapshot(at("card.img"));
  await second.saveSnapshot(at("card.img"));
});

describe("a pipe", () => {
  const folder = workFolder();
  beforeAll(() => folder.prepare("mkfifo pipe"));

  test.each(["--trace pipe", "--serial 1=file:pipe", "pipe", "--restore pipe", "--board ./pipe"])(
    "with no peer does not outlast --timeout: gr8 run %s",
    async (words) => expect((await folder.run(`gr8 run ${words} --timeout 0.5`)).exitCode).toBe(124),
  );

  test.each([
    ["SIGINT", 130],
    ["SIGTERM", 143],
  ])("with no reader does not outlast %s", async (signal, status) => {
    const gr8 = folder.start("exec gr8 run --pcap pipe");
    await gr8.waitForStderr("Waiting for a program to read pipe");
    expect([await gr8.stop(signal), gr8.stdout]).toEqual([status, ""]);
  });

  test("whose writer has stalled does not outlast SIGTERM", async () => {
    const gr8 = folder.start("exec gr8 run pipe");
    await folder.start("exec 3>pipe; echo opened; read line").waitFor("opened");
    expect(await gr8.stop("SIGTERM")).toBe(143);
  });

  test("whose reader has stalled does not outlast --timeout", async () => {
    folder.start("exec 3<pipe; read line");
    expect((await folder.run(`gr8 run ${BRIEFLY} --trace pipe --timeout 2`)).exitCode).toBe(124);
  });

  test("gives a reader that comes late everything, and may bring the program", async () => {
    const { start, run, prepare } = workFolder();
    await prepare("mkfifo pipe");
    const gr8 = start(`cat ${echoElf()} | gr8 run /dev/stdin --serial 1=file:pipe --until ready`);
    await gr8.waitForStderr("Waiting for a program");
    expect([(await run("cat pipe")).stdout, await gr8.waitForExit()]).toEqual(["ready", 0]);
  });
});

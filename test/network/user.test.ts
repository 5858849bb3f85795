// The built-in network, frame by frame. Real clients meet it in u-boot.test.ts and in the long tests.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, beforeEach, expect, test } from "vitest";
import { UserLink } from "../../src/host/network/user/link.ts";
import { temporaryFolder } from "../support/cli.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { acknowledgement, ethernet, GATEWAY, GUEST, ip, MAC, readRequest, sum, tftp, udp } from "./station.ts";

/** In blocks of 8 bytes, its block numbers wrap and its last block is empty. */
const CONTENT = createHash("shake128", { outputLength: 8 * 70_000 }).digest();
const ELSEWHERE = [192, 0, 2, 1];
const [DATA, ERROR, OPTIONS] = [3, 5, 6];

let served;
let memo;
let logged;
let link;

function start(folder = served) {
  const log = { info: (line) => logged.push(line), warn: (line) => logged.push(`warning: ${line}`) };
  link = new UserLink({ tftp: folder, memo, log, endRun() {} });
}

function ask(frame, station = 0) {
  link.send(frame, station);
  const answers = [];
  for (let answer = link.read(); answer; answer = link.read()) answers.push(Buffer.from(answer.frame));
  return answers;
}

function fetch(...words) {
  const blocks = [];
  let window = ask(readRequest(...words)).map(tftp);
  const { port } = window[0];
  while (window.length > 0) {
    for (const { opcode, number, data } of window)
      if (opcode === DATA && number === (blocks.length + 1) % 65536) blocks.push(data);
    window = ask(acknowledgement(port, blocks.length)).map(tftp);
  }
  return Buffer.concat(blocks);
}

beforeAll(() => {
  const outer = temporaryFolder();
  served = join(outer, "served");
  mkdirSync(join(served, "sub"), { recursive: true });
  const files = { content: CONTENT, empty: "", "sub/é": "a\nb\r", "..dots": "dots", "../served-not": "secret" };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(served, name), content);
  const links = { inside: "sub/é", out: "../served-not", up: "..", ring: "ring" };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(served, name));
  execFileSync("mkfifo", [join(served, "pipe")]);
});

beforeEach(() => {
  logged = [];
  memo = { text: "", write: (text) => Object.assign(memo, { text }) };
  start();
});

const arp = (from, to) => ethernet(0x806, [0, 1, 8, 0, 6, 4, 0, 1, ...MAC, ...from, 0, 0, 0, 0, 0, 0, ...to]);

test("ARP finds the gateway, and a guest that checks its own address finds it free", () => {
  const gateway = [0x52, 0x55, ...GATEWAY];
  expect([...ask(arp(GUEST, GATEWAY))[0].subarray(20)]).toEqual([0, 2, ...gateway, ...GATEWAY, ...MAC, ...GUEST]);
  expect([ask(arp([0, 0, 0, 0], GUEST)), ask(arp(GUEST, GUEST))]).toEqual([[], []]);
});

const dhcp = (options) =>
  udp(67, [1, 1, 6, 0, 9, 8, 7, 6, ...Array(20).fill(0), ...MAC, ...Array(202).fill(0), 99, 130, 83, 99, ...options], {
    from: [0, 0, 0, 0],
    to: [255, 255, 255, 255],
  });

test.each([
  ["BOOTP", [], 1, [10, 0, 2, 16], [1, 4, 255, 255, 255, 0, 3, 4, ...GATEWAY, 255]],
  ["a discovery", [53, 1, 1], 0, GUEST, [53, 1, 2, 54, 4, ...GATEWAY, 51, 4]],
  ["a request", [53, 1, 3, 50, 4, ...GUEST], 0, GUEST, [53, 1, 5]],
  ["a request for another address", [53, 1, 3, 50, 4, ...ELSEWHERE], 0, [0, 0, 0, 0], [53, 1, 6]],
])("the DHCP server answers %s", (_, options, station, address, wanted) => {
  const reply = [...ask(dhcp(options), station)[0].subarray(42)];
  expect([reply.slice(4, 8), reply.slice(16, 20)]).toEqual([[9, 8, 7, 6], address]);
  expect(reply.slice(240, 240 + wanted.length)).toEqual(wanted);
});

const ping = (route) => ip(1, [8, 0, ...sum([8, 0, 0, 0, 1, 2, 3, 4, 5]), 1, 2, 3, 4, 5], route);

test.each([
  ["a ping of the gateway", ping(), [0, 0]],
  ["a ping of anything else", ping({ to: ELSEWHERE }), [3, 13]],
  ["DNS", udp(53, [1]), [3, 3]],
  ["TFTP from elsewhere", udp(69, [0, 1], { to: ELSEWHERE }), [3, 13]],
  ["another protocol", ip(47, [1]), [3, 2]],
])("%s gets its ICMP answer", (_, frame, typeAndCode) => {
  const [answer] = ask(frame);
  expect([...answer.subarray(34, 36)]).toEqual(typeAndCode);
  expect([sum(answer.subarray(14, 34)), sum(answer.subarray(34))].flat()).toEqual([0, 0, 0, 0]);
});

test("broadcasts, errors and IPv6 get no answer", () => {
  const error = ip(1, [3, 3, ...sum([3, 3]), 0, 0, 0, 0]);
  const frames = [udp(137, [], { to: [10, 0, 2, 255] }), ping({ to: [224, 0, 0, 1] }), error, ethernet(0x86dd, [6])];
  expect([frames.flatMap((frame) => ask(frame)), logged]).toEqual([[], []]);
});

test.each([
  [["content", "octet"], CONTENT],
  [["/content", "OCTET", "blksize", 8, "windowsize", 7], CONTENT],
  [["empty", "octet"], ""],
  [["..dots", "octet"], "dots"],
  [["inside", "octet"], "a\nb\r"],
  [["sub/../sub/é", "netascii"], "a\r\nb\r\0"],
])("TFTP sends %j whole, and then forgets it", (words, wanted) => {
  expect(fetch(...words).equals(Buffer.from(wanted))).toBe(true);
  expect(JSON.parse(memo.text).list).toEqual([]);
});

test("options are granted within limits, and others are passed over", () => {
  const asked = ["BlkSize", 65464, "tsize", 0, "windowsize", 999, "timeout", 5, "multicast", ""];
  const { opcode, words } = tftp(ask(readRequest("content", "octet", ...asked))[0]);
  expect([opcode, words.join(" ")]).toEqual([OPTIONS, "blksize 1468 tsize 560000 windowsize 32 timeout 5"]);
  expect(tftp(ask(readRequest("content", "octet", "blksize", 7, "windowsize", 0))[0]).data.length).toBe(512);
});

test.each([
  ["missing", 1],
  ["../served-not", 2],
  ["/sub/../../served-not", 2],
  ["out", 1],
  ["up/served-not", 1],
  ["ring", 1],
  ["sub", 2],
  ["pipe", 2],
])("TFTP refuses %s, and says why", (name, code) => {
  expect(ask(readRequest(name, "octet")).map(tftp)).toMatchObject([{ opcode: ERROR, number: code }]);
  expect(logged).toEqual([expect.stringContaining(`TFTP refused "${name}": `)]);
});

test("a write, a bad request and a stranger's acknowledgement get errors", () => {
  const before = readdirSync(served);
  const { port } = tftp(ask(readRequest("content", "octet"))[0]);
  const write = udp(69, [0, 2, ...Buffer.from("new\0octet\0")]);
  const frames = [write, readRequest("content"), udp(69, [0]), udp(port, [0, 4, 0, 1], { sourcePort: 9 })];
  expect(frames.map((frame) => tftp(ask(frame)[0]).number)).toEqual([2, 4, 4, 5]);
  expect(readdirSync(served)).toEqual(before);
});

test("a new server takes a transfer up from the machine's memo, unless the file has changed", () => {
  const folder = temporaryFolder();
  writeFileSync(join(folder, "file"), CONTENT);
  start(folder);
  const { port } = tftp(ask(readRequest("file", "octet"))[0]);
  start(folder);
  expect(tftp(ask(acknowledgement(port, 9))[0]).data).toEqual(CONTENT.subarray(9 * 512, 10 * 512));
  writeFileSync(join(folder, "file"), CONTENT.subarray(1));
  expect(`${tftp(ask(acknowledgement(port, 900))[0]).data}`).toContain("The file changed");
});

test("a flood of requests leaves little behind", () => {
  for (let count = 0; count < 1000; count++) ask(readRequest(count % 2 ? "empty" : `missing${count}`, "octet"));
  expect([JSON.parse(memo.text).list.length, logged.length]).toEqual([32, 100]);
  for (let count = 0; count < 1000; count++) link.send(ping(), 0);
  expect(ask(ping()).length).toBe(256);
});

test("a damaged frame is dropped with one warning", () => {
  const damaged = ping().fill(1, 22, 23);
  expect([ask(damaged), ask(damaged)]).toEqual([[], []]);
  expect(logged).toEqual([expect.stringMatching(/^warning: .*an IP header with a wrong checksum/)]);
});

test("no frame, and no memo from a file, does any harm", { timeout: FUZZ_TIMEOUT }, () => {
  const bytes = fc.array(fc.nat(255), { maxLength: 60, size: "max" });
  const names = ["content", "..", "/", "up", "out", "sub", "served-not", "\0", "\0octet\0", "blksize\0", "8", "99999"];
  const words = fc.array(fc.constantFrom(...names)).map((parts) => [0, 1, ...Buffer.from(parts.join(""))]);
  const port = fc.constantFrom(67, 69, 49152);
  const sound = fc.oneof(
    bytes.map(Buffer.from),
    bytes.map(dhcp),
    words.map((body) => udp(69, body)),
    fc.nat(65535).map((block) => acknowledgement(49152, block)),
    fc.constantFrom(arp(GUEST, GATEWAY), ping(), readRequest("content", "octet", "windowsize", 99)),
    fc.tuple(port, bytes).map(([port, body]) => udp(port, body)),
    fc
      .tuple(fc.constantFrom(1, 6, 17), bytes, fc.constantFrom(0, 0, 1, 0x2000))
      .map(([protocol, body, fragment]) => ip(protocol, body, { fragment })),
  );
  const damaged = fc.tuple(sound, fc.nat(70), fc.nat(255)).chain(([frame, at, byte]) => {
    return fc.constantFrom(frame.subarray(0, at), Buffer.from([...frame].toSpliced(at, 1, byte)));
  });
  const fields = fc.constantFrom("name", "size", "landmark", "blockSize", "windowSize", "version", "isText");
  const property = fc.property(fc.array(fc.oneof(sound, damaged)), fields, fc.jsonValue(), (frames, field, value) => {
    memo.text = "";
    ask(readRequest("content", "octet"));
    const spoiled = JSON.stringify({ list: [{ ...JSON.parse(memo.text).list[0], [field]: value }] });
    for (const text of [memo.text, spoiled, JSON.stringify(value)]) {
      memo.text = text;
      const answers = [...frames, acknowledgement(49152, 1)].flatMap((frame) => ask(frame));
      expect(answers.filter((answer) => answer.length > 1514 || answer.includes("secret"))).toEqual([]);
    }
  });
  fc.assert(property, fuzzing(200));
});

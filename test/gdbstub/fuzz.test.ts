// Whatever a client sends, nothing throws and the server still answers.
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { GdbServer } from "../../gdbstub/index.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { hex, packet, RawClient } from "./client.ts";
import { MockTarget } from "./mock-target.ts";

const PREFIXES = `? g G p P m M x X c C s S bs bc H T D R k vCont; vCont;r vRun; vAttach; vKill; Z0, z0, Z1, Z2, z3, Z4,
  Z0,0,4;X qCRC: qRcmd, qSupported: qXfer:features:read:target.xml: qXfer:memory-map:read:: QStartNoAckMode qProcessInfo`;

const bytes = fc.uint8Array({ maxLength: 24 }).map((data) => Buffer.from(data).toString("latin1"));
const token = fc.oneof(
  fc.constantFrom(..."0,,,:;=-X$#}*\x03", "ffffffff", "100000000", "f".repeat(40)),
  fc.nat(0x1000).map((number) => number.toString(16)),
  bytes.map(hex),
  bytes,
);
const request = fc
  .tuple(fc.constantFrom(...PREFIXES.split(/\s+/)), fc.array(token, { maxLength: 5 }))
  .map(([prefix, tokens]) => packet(prefix + tokens.join("")));
const traffic = fc.array(fc.oneof({ weight: 4, arbitrary: request }, token), { maxLength: 30, size: "max" });

test("random traffic, in random chunks, leaves the session working", { timeout: FUZZ_TIMEOUT }, async () => {
  const property = fc.asyncProperty(traffic, fc.integer({ min: 1, max: 64 }), async (items, chunkLength) => {
    const errors = [];
    const [requests, replies] = [new PassThrough(), new PassThrough()];
    const log = (level, message) => level === "error" && errors.push(message);
    new GdbServer(new MockTarget(), { log }).serve(requests, replies);
    const client = new RawClient(replies, requests);
    // Extended mode outlives a kill; `#00` ends any open packet, and Ctrl-C any run.
    const stream = `${packet("!")}${items.join("")}#00\x03${packet(`qRcmd,${hex("still there?")}`)}`;
    for (let at = 0; at < stream.length; at += chunkLength) client.write(stream.slice(at, at + chunkLength));
    while (!client.console.includes("ran still there?")) await client.reply();
    expect(errors).toEqual([]);
  });
  await fc.assert(property, fuzzing(300));
});

// Whatever a client sends, nothing throws and the server still answers.
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { GdbServer } from "../../gdbstub/index.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { hex, packet, RawClient } from "./client.ts";
import { MockTarget } from "./mock-target.ts";

const PREFIXES = `? g G p P m M x X c C s S bs bc H T D R k vCont; vCont;r vRun; vAttach; vKill; Z0, z0, Z1, Z2, z3, Z4,
  Z0,0,4;X qCRC: qRcmd, qSupported: qXfer:features:read:target.xml: qXfer:memory-map:read:: QStartNoAckMode qProcessInfo
  qXfer:threads:read:: qXfer:libraries:read:: qXfer:traceframe-info:read:: QNonStop: vCont;t vCont;t: vStopped vCtrlC
  QTinit QTDP: QTDP:-1:100: QTDP:-1:100:R QTDP:-1:100:M QTDP:-1:100:X QTDPsrc:1:100: QTDV: QTEnable: QTDisable: QTro:
  QTBuffer:size: QTBuffer:circular: QTDisconnected: QTNotes: QTStart QTStop qTStatus qTP: qTfP qTsP qTfV qTsV qTV:
  QTFrame: QTFrame:pc: QTFrame:tdp: QTFrame:range: QTFrame:outside: qTBuffer:`;
/** Whole packets, which reach states that random arguments seldom do. */
const WHOLE = `QNonStop:1 QNonStop:0 vCont;c vCont;s:1 vCont;t vStopped ? g QTDP:1:100:E:2:0 QTDP:2:100:E:0:3:X3,220127
  QTDP:-1:100:Rffffffffff QTDP:-1:100:M-1,fff00,20000 QTDP:-1:100:SM0,fffffffc,8 QTDP:-1:100:X7,2c00012e000127
  QTBuffer:size:40 QTBuffer:circular:1 QTStart QTFrame:0 qTBuffer:0,800 m0,8 vRun; vAttach;1`;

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
const whole = fc.constantFrom(...WHOLE.split(/\s+/)).map(packet);
const item = fc.oneof({ weight: 4, arbitrary: request }, { weight: 4, arbitrary: whole }, token);
const traffic = fc.array(item, { maxLength: 50, size: "max" });

test("random traffic, in random chunks, leaves the session working", { timeout: FUZZ_TIMEOUT }, async () => {
  const property = fc.asyncProperty(
    traffic,
    fc.integer({ min: 1, max: 64 }),
    fc.nat(3),
    async (items, chunkLength, role) => {
      const errors = [];
      const [requests, replies] = [new PassThrough(), new PassThrough()];
      const log = (level, message) => level === "error" && errors.push(message);
      const target = new MockTarget();
      target.observers = { limit: 1, readMemory: target.readMemory.bind(target), monitor: target.monitor };
      const server = new GdbServer(target, { log });
      const observes = role === 0;
      if (observes) server.serve(new PassThrough(), new PassThrough());
      server.serve(requests, replies);
      const client = new RawClient(replies, requests);
      // Extended mode outlives a kill; `#00` ends any open packet, and Ctrl-C any run.
      const stream = `${packet("!")}${items.join("")}#00\x03${packet(`qRcmd,${hex("still there?")}`)}`;
      for (let at = 0; at < stream.length; at += chunkLength) client.write(stream.slice(at, at + chunkLength));
      while (!client.console.includes("ran still there?")) await client.reply();
      expect(errors).toEqual([]);
      if (observes) expect([target.calls, target.breakpoints.size, target.watchpoints.size]).toEqual([[], 0, 0]);
    },
  );
  await fc.assert(property, fuzzing(300));
});

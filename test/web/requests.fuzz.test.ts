// Requests of every type with awkward members, and text at random, against a whole session.
import fc from "fast-check";
import { expect, test } from "vitest";
import { serveLiveBoard } from "../../src/session/web.ts";
import { DRIVES, PANELS } from "../../src/web/protocol.ts";
import { parseRequest } from "../../src/web/requests.ts";
import { startRig } from "../robustness/rig.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { visit } from "./support.ts";

const WORDS =
  `power PB3 pg0 AXP209.GPIO2 UART1 DEBE CCM.PLL1_CFG_REG ccm.* * ** ? [ ( . .. ! irq= 0x01c20000 0xffffffffff
  __proto__ constructor ctrl shift a A enter é \0 time reset resume`.split(/\s+/);
const text = fc.oneof(fc.constantFrom("", "usb keyboard", ...WORDS), fc.string({ unit: "binary" }));
const texts = fc.array(text, { maxLength: 9 });
const coordinate = fc.nat(4095);
const MEMBERS = {
  ...Object.fromEntries(["next", "pause", "resume", "lift", "unfollow"].map((type) => [type, {}])),
  console: { bytes: text },
  key: { name: fc.oneof(text, fc.constant("power")), down: fc.boolean() },
  chord: { keys: texts },
  touch: { x: coordinate, y: coordinate },
  pin: { name: text, drive: fc.constantFrom(...DRIVES) },
  monitor: { line: text },
  follow: { patterns: text },
  view: { panel: fc.constantFrom(...PANELS), search: text, open: texts },
};
const request = fc.oneof(
  ...Object.entries(MEMBERS).map(([type, members]) => fc.record({ type: fc.constant(type), ...members })),
);

test("a request with a member of another kind is turned away", () => {
  const other = fc.constantFrom(null, {}, 0.5, -1, 4096, [1], "x".repeat(4097), Array(65).fill(""));
  const property = fc.property(request, other, fc.nat(), fc.json(), (valid, value, index, json) => {
    const keys = Object.keys(valid);
    expect(parseRequest(JSON.stringify(valid))).toEqual(valid);
    expect(parseRequest(JSON.stringify({ ...valid, [keys[index % keys.length]]: value }))).toBeUndefined();
    expect(parseRequest(json)).toBeUndefined();
  });
  fc.assert(property, fuzzing(300));
});

test("no run of requests upsets the server or the machine", { timeout: FUZZ_TIMEOUT }, async () => {
  const { session, machine, folder, check } = await startRig();
  const errors = [];
  session.log.error = (message) => errors.push(message);
  await serveLiveBoard(session, { host: "127.0.0.1", port: 0 }, { folder, isDriven: () => false });
  session.powerOn();
  const property = fc.asyncProperty(fc.array(request, { minLength: 10, maxLength: 30 }), async (requests) => {
    const page = await visit(session.webUrl);
    for (const { type, ...members } of requests) page.send(type, members);
    await page.until(
      () => page.updates > 0 && page.answers.length === requests.filter((one) => one.line !== undefined).length,
    );
    expect(page.answers.filter((answer) => answer.text.includes("bug in gr8"))).toEqual([]);
    page.socket.close();
    await page.until(() => page.closeCode);
    machine.run({ instructions: machine.cpu.instructions + 50 });
    expect(errors).toEqual([]);
    await check();
  });
  await fc.assert(property, fuzzing(15));
});

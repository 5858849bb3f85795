// Each rule of the system and serial blocks, against small drivers that break it and twins that do not.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { startSession } from "../history/support.ts";
import { temporaryFolder } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";

const FOLDER = new URL("drivers/", import.meta.url);
const read = (name) => readFileSync(new URL(name, FOLDER), "utf8");
const named = (ending) => readdirSync(FOLDER).filter((name) => name.endsWith(ending));
const HEADERS = Object.fromEntries(named(".h").map((name) => [name, read(name)]));
const LONGEST_CASE = 100e6;

/** See drivers/cases.h. */
function casesIn(source) {
  return [...source.matchAll(/((?:^\/\/ .*\n)*)^CASE\((\w+)\)/gm)].map(([, comments, name]) => ({
    name,
    verdict: comments ? "is reported" : "is not reported",
    wanted: [...comments.matchAll(/^\/\/ ([\w-]+): (.*)$/gm)].map(([, kind, text]) => ({
      kind,
      problem: expect.stringContaining(text),
      place: `case_${name}`,
    })),
  }));
}

describe.each(named(".c"))("%s", (file) => {
  const source = read(file);
  let session;
  let addresses;
  beforeAll(() => {
    const image = compileFirmware(source, { files: HEADERS, thumb: true });
    const flash = join(temporaryFolder(), "nor.img");
    writeFileSync(flash, Buffer.alloc(4096, 0xff));
    addresses = symbolsOf(image);
    session = startSession({ image, images: { "spi-nor": [flash] } });
  });

  test.each(casesIn(source))("$name $verdict", ({ name, wanted }) => {
    const { machine, symbols } = session;
    const { bus, clock, sensors } = machine;
    const reports = new Map();
    const note = ({ kind, problem, pc }) =>
      reports.set(problem, { kind, problem, place: symbols.describe(pc).split("+")[0] });
    machine.reset("power-on");
    machine.on("diagnostic", note);
    bus.poke(addresses.chosen, new Uint8Array(Uint32Array.of(addresses[`case_${name}`] | 1).buffer));
    sensors.sendInfrared([500, 500, 500]);
    const end = clock.now + LONGEST_CASE;
    while (!machine.cpu.waiting && clock.now < end) machine.run({ time: clock.now + 100e3 });
    machine.off("diagnostic", note);
    const finished = new Uint8Array(1);
    bus.peek(addresses.has_finished, finished);
    expect({ reports: [...reports.values()], finished: finished[0] }).toEqual({ reports: wanted, finished: 1 });
  });
});

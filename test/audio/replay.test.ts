// Sound, camera and Ethernet keep all their state in a snapshot, and the host does not hear them twice.
import { EventEmitter } from "node:events";
import { statSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import fc from "fast-check";
import { expect, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { HostFiles } from "../../src/host/files/host-files.ts";
import { createLog } from "../../src/host/log.ts";
import { RunLoop } from "../../src/host/run-loop.ts";
import { attachAudioOutputs } from "../../src/session/audio.ts";
import { attachNetwork } from "../../src/session/network.ts";
import { Outputs } from "../../src/session/outputs.ts";
import { Bench, MILLISECOND } from "../peripherals/bench.ts";
import { temporaryFolder } from "../support/cli.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";

const bench = new Bench();
const { machine } = bench;
const { audio, cable } = machine;
machine.leaveAsBootloader(1);
bench.write("CCM.PLL2_CFG_REG", { PLL2_ENABLE: 1, PLL2_FACTOR_N: 86, PLL2_PRE_DIV: 21, PLL2_POST_DIV: 3 });
for (const block of ["AUDIO_CODEC", "I2S", "OWA"]) bench.write(`CCM.${block}_SCLK_CFG_REG`, { SCLK_GATING: 1 });
bench.modify("CCM.DRAM_SCLK_CFG_REG", { CSI_DCLK_GATING: 1 });
bench.write("CODEC.AC_DAC_DPC", { EN_DA: 1 });
bench.write("EMAC.EMAC_CTL_REG", { RESET: 1, TX_EN: 1, RX_EN: 1 });
cable.plug(true);
const initial = machine.save();

test.each(["CODEC", "I2S", "OWA", "CSI", "EMAC"])(
  "%s takes any traffic, and repeats it",
  { timeout: FUZZ_TIMEOUT },
  (block) => {
    const heard = [];
    for (const jack of Object.values(audio)) {
      jack.source = { rate: 44100, sample: (frame, side) => (frame * 2 + side) << 16 };
      jack.play = (samples) => heard.push(samples.join());
    }
    const names = layoutOf(PLACEMENTS.find(({ name }) => name === block).block).map(({ name }) => `${block}.${name}`);
    const value = fc.option(fc.oneof(fc.nat(255), fc.integer({ min: 0, max: 2 ** 32 - 1 })), { freq: 4 });
    const step = fc.tuple(fc.constantFrom(...names), value, fc.nat(block === "CSI" ? 5 * MILLISECOND : 100_000));
    const play = (steps, peeks) =>
      steps.map(([name, written, delay]) => {
        bench.advance(delay);
        if (peeks) for (const other of names) bench.peek(other);
        if (block === "EMAC" && delay % 4 === 0) cable.receive(new Uint8Array(delay % 3000));
        return written === null ? bench.read(name) : bench.write(name, written);
      });
    const steps = fc.array(step, { minLength: 60, maxLength: 60 });
    const property = fc.property(steps, steps, (before, after) => {
      machine.restore(initial);
      play(before, false);
      const saved = machine.save();
      const [first, second] = [false, true].map((peeks) => {
        machine.restore(saved);
        bench.diagnostics.length = heard.length = 0;
        return JSON.stringify([play(after, peeks), heard, machine.save().parts]);
      });
      expect(first === second).toBe(true);
    });
    fc.assert(property, { ...fuzzing(5), endOnFailure: true });
  },
);

test("what is played or sent again during re-execution is not written again", async () => {
  machine.restore(initial);
  const [wav, pcap] = ["out.wav", "out.pcap"].map((name) => join(temporaryFolder(), name));
  const subject = { replaying: false };
  const loop = new RunLoop(subject, "max");
  const closers = [];
  const log = createLog({ level: "silent", output: new Writable() });
  const outputs = new Outputs(new HostFiles(), loop, log);
  const history = { timeline: new EventEmitter() };
  const session = { machine, loop, history, log, outputs, onClose: (closer) => closers.push(closer) };
  attachAudioOutputs(session, [{ jack: "codec", path: wav }]);
  await attachNetwork(session, { pcap });
  outputs.begin();
  for (const replaying of [false, true]) {
    subject.replaying = replaying;
    machine.restore(initial);
    for (const name of ["CODEC.AC_DAC_TXDATA", "CODEC.AC_DAC_TXDATA", "EMAC.EMAC_TX_IO_DATA_REG"])
      bench.write(name, -1);
    bench.write("EMAC.EMAC_TX_PL0_REG", 4);
    bench.write("EMAC.EMAC_TX_CTL0_REG", { START: 1 });
    bench.advance(MILLISECOND);
  }
  await Promise.all([...closers.map((close) => close()), outputs.written()]);
  expect([statSync(wav).size, statSync(pcap).size]).toEqual([44 + 4, 24 + 16 + 60]);
});

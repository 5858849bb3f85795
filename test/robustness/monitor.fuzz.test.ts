// Every command of the table, with arguments drawn from all the help and from values that tend to break things.
import { expect, test } from "vitest";
import { FUZZ_TIMEOUT } from "../support/fuzzing.ts";
import { forSeeds, startRig } from "./rig.ts";

const AWKWARD = `( ) ! == < && - + , . .. * ? [ ] ' " / = 0 1 2 4 -1 0.5 1e309 NaN 0xffffffff 0x100000000 99999999999999999999
  0x01c20000 0x3ffffffe $pc $d0 ccm ccm.pll1_cfg.n uart1.thr dram constructor __proto__ toString é \0 sd.img nand.img`;

test("each monitor command answers anything, and the machine still steps", { timeout: FUZZ_TIMEOUT }, async () => {
  const { session, machine, client, check } = await startRig();
  const { commands: monitor } = session.debugger;
  const wordsOf = ({ name, arguments: usage = "", examples = [], details }) =>
    [usage, details?.() ?? "", ...examples.map((line) => line.slice(name.length))].join(" ").split(/[\s|[\]]+/);
  const awkward = AWKWARD.split(/\s+/);
  const everyWord = monitor.commands.flatMap(wordsOf);
  const succeeded = new Set();

  await client.ask("?");
  await forSeeds(3, async (dice) => {
    for (const command of monitor.commands) {
      const own = wordsOf(command);
      const piece = () => dice.pick(dice.pick([own, own, awkward, awkward, everyWord]));
      for (let count = 0; count < 5; count++) {
        // An example with one word replaced gets further than words at random.
        const example = dice
          .pick(command.examples ?? [command.name])
          .slice(command.name.length)
          .split(" ");
        const words = count % 2 ? Array.from({ length: dice.below(6) }, piece) : example;
        if (count > 0) words[dice.below(words.length + 1)] = piece();
        const line = `${command.name} ${words.join(dice.pick([" ", " ", " ", ""]))}`;
        const { ok, text, fault } = await monitor.run(line);
        if (fault) throw new Error(`monitor ${line}`, { cause: fault });
        if (ok) succeeded.add(command);
        else expect(text, line).toMatch(/^.+\n$/);
      }
      machine.run({ instructions: machine.cpu.instructions + 50 });
      await check();
    }
    expect(await client.ask("s")).toMatch(/^T05/);
  });
  expect(succeeded.size).toBeGreaterThan(monitor.commands.length / 2);
});

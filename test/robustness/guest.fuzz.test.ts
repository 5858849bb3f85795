// Random code on the whole machine, with the MMU on, every block in reach, and a debugger stopping and stepping it.

import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Reply } from "../../gdbstub/wire.ts";
import { planBoot } from "../../src/boot/plan.ts";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { hex, word } from "../gdbstub/client.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { FUZZ_TIMEOUT } from "../support/fuzzing.ts";
import { forSeeds, SCRATCH, startRig } from "./rig.ts";

const CODE = { base: 0x4020_0000, size: 0x800 };
const TABLE = 0x4030_0000;
const SECTION_WITH_FULL_ACCESS = 0xc02;
const BURST_NS = 60_000;
const CPSR = "19";
const [USER, SUPERVISOR, THUMB] = [0x10, 0x13, 0x20];

/** Turns the MMU on. Its vectors pass over what faults, and lead a lost PC back into the code. */
const supervisor = () =>
  compileFirmware(
    `.arm
     .global _start
     .balign 32
     vectors: b lost; movs pc, lr; movs pc, lr; b lost; subs pc, lr, #4; b lost; b lost; b lost
     lost: ldr lr, =${CODE.base}; mrc p15, 0, sp, c9, c13, 0; and sp, sp, #0x7f0; add lr, lr, sp; bx lr
     _start: ldr r0, =vectors; mcr p15, 0, r0, c12, c0, 0
       mov r0, #1; mcr p15, 0, r0, c9, c12, 0; mov r0, #1 << 31; mcr p15, 0, r0, c9, c12, 1
       mov r0, #0xf << 20; mcr p15, 0, r0, c1, c0, 2; mov r0, #1 << 30; vmsr fpexc, r0
       ldr r0, =${TABLE}; mcr p15, 0, r0, c2, c0, 0; ldr r0, =0x55555555; mcr p15, 0, r0, c3, c0, 0
       mrc p15, 0, r0, c1, c0, 0; orr r0, r0, #1; mcr p15, 0, r0, c1, c0, 0
     ready: b ready`,
    { language: "assembly", runtime: false },
  );

/** Any word, but mostly unconditional, with few far branches and many loads, stores and system operations. */
function instruction(dice) {
  const any = dice.word();
  const always = (pattern, free) => (0xe0000000 | pattern | (any & free)) >>> 0;
  const [transfer, multiple, data] = [
    always(0x05000000, 0x00f770fc),
    always(0x08000000, 0x01f71fff),
    always(0, 0x03f77fff),
  ];
  const [cp15, shortBranch] = [always(0x0e000f10, 0x001f70ef), (any & 0xf0000000) | 0x0affffe0 | (any & 0x1f)];
  return dice.pick([
    any,
    any,
    always(0, 0x0fffffff),
    transfer,
    transfer,
    transfer,
    multiple,
    data,
    data,
    cp15,
    shortBranch,
  ]);
}

function pointer(dice) {
  const { base, block } = dice.pick(PLACEMENTS);
  const register = base + (dice.below(Math.min(block.size, 256)) & ~3);
  const [code, table] = [CODE.base + dice.below(CODE.size), TABLE + 4 * dice.below(4096)];
  return dice.pick([register, register, register, code, table, dice.value(), dice.value()]);
}

/** Each megabyte maps to itself, but for a few that hold anything at all. */
function translationTable(dice) {
  const entry = (_, section) =>
    section > 0 && dice.below(64) === 0 ? dice.value() : section * 2 ** 20 + SECTION_WITH_FULL_ACCESS;
  return dice.bytes(4 * 4096, entry);
}

function debuggerAction(dice) {
  const [place, code] = [pointer(dice).toString(16), (CODE.base + (dice.below(CODE.size) & ~1)).toString(16)];
  const monitor = [
    "disasm",
    `translate 0x${place}`,
    `awatch 0x${place}`,
    "record on",
    "irq",
    "clocks",
    "symbols",
    "dmesg",
  ];
  return dice.pick([
    `Z0,${code},4`,
    `Z${2 + dice.below(3)},${place},4`,
    `m${place},40`,
    "g",
    "s",
    "bs",
    `qRcmd,${hex(dice.pick(monitor))}`,
  ]);
}

test("random code breaks nothing but itself", { timeout: FUZZ_TIMEOUT }, async () => {
  const { session, machine, client, check } = await startRig();
  const elf = supervisor();
  session.rom.plan = planBoot(
    {
      image: { name: elf, bytes: readFileSync(elf) },
      load: [{ file: { name: "DRAM", bytes: Buffer.alloc(4) }, address: TABLE }],
    },
    machine.memories,
  );
  // A Ctrl-C would land on another instruction in each run, and so make a failure hard to repeat.
  const alarm = machine.wiring.part("alarm");
  const timer = alarm.timer("end", () => session.debugger.stops.hits.after({ source: alarm }));
  const setAlarm = machine.inputs.define("alarm", () => timer.after(BURST_NS));
  alarm.onReset(() => timer.after(BURST_NS));
  const [start, { ready }] = [machine.save(), symbolsOf(elf)];
  const setRegister = (number, value) => client.ask(`P${number}=${word(value)}`);
  let accesses = 0;
  machine.bus.observe({ mmio: () => accesses++ });

  await client.ask("?");
  await forSeeds(8, async (dice) => {
    await client.monitor("record off");
    session.debugger.stops.detach();
    session.debugger.stops.attach();
    machine.restore(start);
    machine.reset("power-on");
    machine.leaveAsBootloader(1);
    machine.bus.poke(SCRATCH.base, dice.bytes(SCRATCH.size));
    machine.bus.poke(TABLE, translationTable(dice));
    machine.bus.poke(
      CODE.base,
      dice.bytes(CODE.size, () => instruction(dice)),
    );
    machine.run({ instructions: machine.cpu.instructions + 100 });
    expect(machine.cpu.state.pc).toBe(ready);
    for (let burst = 0; burst < 12; burst++) {
      for (let number = 0; number < 15; number++) await setRegister(number.toString(16), pointer(dice));
      await setRegister(CPSR, dice.pick([USER, SUPERVISOR, SUPERVISOR]) | dice.pick([0, 0, THUMB]));
      await setRegister("f", CODE.base + (dice.below(CODE.size) & ~3));
      expect(await client.ask(debuggerAction(dice))).not.toBe(Reply.internalError);
      setAlarm();
      expect(await client.ask("c")).toMatch(/^T0[25]/);
      await check();
    }
  });
  expect(accesses).toBeGreaterThan(100);
});

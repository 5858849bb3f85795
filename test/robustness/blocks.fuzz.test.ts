// Random accesses of every width to every block of the memory map, with its clocks running and its media fitted.
import { beforeAll, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { CPU_MASTER } from "../../src/machine/bus.ts";
import { REGISTER_MAP } from "../../src/register-map/index.ts";
import { FUZZ_TIMEOUT } from "../support/fuzzing.ts";
import { forSeeds, SCRATCH, startRig } from "./rig.ts";

const ACCESSES = 600;
let rig;
let start;

/** Opens every gate and lifts every reset of the clock module and the USB PHY, going by the fields' names. */
function switchEverythingOn({ bus }) {
  for (const { register, field } of REGISTER_MAP.find("ccm.*.*")) {
    if (field.width > 1 || !/GATING|RST|RESET|ENABLE/.test(field.name)) continue;
    bus.write(CPU_MASTER, register.address, 4, (bus.read(CPU_MASTER, register.address, 4) | field.mask) >>> 0);
  }
}

beforeAll(async () => {
  rig = await startRig();
  switchEverythingOn(rig.machine);
  Object.assign(rig.machine.cpu, { waiting: true, interruptsHeld: true });
  start = rig.machine.save();
});

/** Whole random words mostly hit a reset bit, so most writes change one field as a driver would. */
function wordFor(dice, { fields }, current) {
  if (fields.length === 0 || dice.below(3) === 0) return dice.value();
  const { mask, lsb, width } = dice.pick(fields);
  const value = width === 1 ? Math.min(dice.below(4), 1) << lsb : width > 16 ? dice.value() : dice.value() << lsb;
  return ((current & ~mask) | (value & mask)) >>> 0;
}

test.for(PLACEMENTS.map((placement) => [placement.name, placement]))(
  "%s takes any access",
  { timeout: FUZZ_TIMEOUT },
  ([, { base, block }]) => {
    const { machine, check } = rig;
    const { bus, clock, cpu } = machine;
    // By declaration, so that a table of a thousand entries does not crowd out the controls.
    const layouts = layoutOf(block);
    const kinds = [...new Set(layouts.map(({ key }) => key))].map((key) => layouts.filter((one) => one.key === key));
    return forSeeds(3, async (dice) => {
      machine.restore(start);
      // Most blocks have their pins at one of these functions.
      const functions = dice.pick([2, 2, 3, 4]) * 0x11111111;
      for (const { register } of REGISTER_MAP.find("pio.p?_cfg?"))
        bus.write(CPU_MASTER, register.address, 4, functions);
      bus.poke(SCRATCH.base, dice.bytes(SCRATCH.size));
      for (let count = 0; count < ACCESSES; count++) {
        const layout = kinds.length > 0 && dice.below(16) > 0 ? dice.pick(dice.pick(kinds)) : undefined;
        const size = dice.pick([1, 2, 4, 4, 4, 4]);
        const address = base + ((layout ? layout.offset + dice.below(layout.size) : dice.below(block.size)) & -size);
        const action = dice.below(16);
        if (action < 11) {
          const word = layout
            ? wordFor(dice, layout, bus.deviceAt(base).read(layout.offset, layout.size, true))
            : dice.value();
          bus.write(CPU_MASTER, address, size, (word >>> (8 * (address % 4))) % 2 ** (8 * size));
        } else if (action < 14) {
          const value = bus.read(CPU_MASTER, address, size);
          if (value >>> 0 !== value || value >= 2 ** (8 * size))
            throw new Error(`A read of ${size} bytes gave ${value}`);
        } else if (action === 14) bus.peek(address + dice.below(4), new Uint8Array(dice.below(17)));
        else machine.run({ time: clock.now + 4 ** dice.below(12), instructions: cpu.instructions + 100 });
      }
      await check();
    });
  },
);

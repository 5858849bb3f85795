// The port controller's registers (manual 3.16). Each port's are made from the table of pins.
import {
  bit,
  bits,
  defineBlock,
  type FieldSpec,
  namesOf,
  type RegisterSpec,
  register,
  registerArray,
  repeat,
} from "../kit/index.ts";
import { PINS, type Pin, PORT_LETTERS } from "./pins.ts";

export const PORT_STRIDE = 0x24;
/** Where each kind of register starts within a port, and how many bits a pin has in it. */
export const SELECT = { offset: 0x00, bitsPerPin: 4 } as const;
export const DATA = { offset: 0x10, bitsPerPin: 1 } as const;
const DRIVE = { offset: 0x14, bitsPerPin: 2 } as const;
export const PULL = { offset: 0x1c, bitsPerPin: 2 } as const;
export type PinSetting = typeof SELECT | typeof DATA | typeof DRIVE | typeof PULL;

export const Pull = { NONE: 0, UP: 1, DOWN: 2 } as const;
export const Trigger = { RISING_EDGE: 0, FALLING_EDGE: 1, HIGH_LEVEL: 2, LOW_LEVEL: 3, BOTH_EDGES: 4 } as const;

const DRIVE_LEVELS = { 0: "LEVEL_0", 1: "LEVEL_1", 2: "LEVEL_2", 3: "LEVEL_3" };

/** The registers that do not reset to 0. Some of these bits belong to pins that are not bonded out. */
const RESETS: Readonly<Record<string, number>> = {
  PB_DRV0: 0x55555555,
  PB_DRV1: 0x155,
  PC_DRV0: 0x55555555,
  PC_DRV1: 0x55,
  PC_PULL0: 0x5140,
  PC_PULL1: 0x16,
  PD_DRV0: 0x55555555,
  PD_DRV1: 0x555555,
  PE_DRV0: 0x555555,
  PF_CFG0: 0x404044,
  PF_DRV0: 0x555,
  PG_DRV0: 0x5555555,
};

/** Function fields for `count` pins that the package lacks, from the first pin of a register on. */
const unbonded = (letter: string, first: number, count: number): Record<string, FieldSpec> =>
  repeat(count, (n) => [`P${letter}${first + n}_SELECT`, bits(n * 4 + 2, n * 4, "For a pin that the package lacks")]);

/** U-Boot selects NAND on all of PC0 to PC19, and the LCD on all of PD0 to PD27, which is no mistake to report. */
const UNBONDED: Readonly<Record<string, Record<string, FieldSpec>>> = {
  PC_CFG2: unbonded("C", 16, 3),
  PD_CFG0: unbonded("D", 0, 2),
  PD_CFG1: unbonded("D", 8, 2),
  PD_CFG2: unbonded("D", 16, 2),
};

function portRegisters(port: number): [string, RegisterSpec][] {
  const letter = PORT_LETTERS.charAt(port);
  const pins = PINS.filter((pin) => pin.port === port);
  const group = (
    kind: string,
    { offset, bitsPerPin }: PinSetting,
    subject: string,
    field: (pin: Pin, lsb: number) => [string, FieldSpec],
  ) =>
    Array.from({ length: bitsPerPin }, (_, word): [string, RegisterSpec] => {
      const name = `P${letter}_${kind}${bitsPerPin > 1 ? word : ""}`;
      const own = pins.filter(({ index }) => (index * bitsPerPin) >> 5 === word);
      const fields = Object.fromEntries(own.map((pin) => field(pin, (pin.index * bitsPerPin) % 32)));
      const span = own.length > 1 ? `${own[0]!.name} to ${own.at(-1)!.name}` : own[0]?.name;
      const description = `${subject} of ${span ?? `pins that port ${letter} lacks`}`;
      const options = { reset: RESETS[name] ?? 0, access: span ? "read-write" : "read-only" } as const;
      return [
        name,
        register(port * PORT_STRIDE + offset + word * 4, description, { ...UNBONDED[name], ...fields }, options),
      ];
    });
  return [
    ...group("CFG", SELECT, "Function", ({ name, functions }, lsb) => [
      `${name}_SELECT`,
      bits(lsb + 2, lsb, `What ${name} is connected to`, { values: functions }),
    ]),
    ...group("DAT", DATA, "Level", ({ name }, lsb) => [
      name,
      bit(lsb, `The level that ${name} drives as an output, or else the level on it`),
    ]),
    ...group("DRV", DRIVE, "Drive strength", ({ name }, lsb) => [
      `${name}_DRV`,
      bits(lsb + 1, lsb, `How strongly ${name} drives`, { reset: 1, values: DRIVE_LEVELS }),
    ]),
    ...group("PULL", PULL, "Pull resistor", ({ name }, lsb) => [
      `${name}_PULL`,
      bits(lsb + 1, lsb, `Which way ${name} is pulled`, { values: namesOf(Pull) }),
    ]),
  ];
}

/** Port A has no pins here, but drivers for the chip family read its registers. */
export const PORTS = [...PORT_LETTERS].map((_, port) => port);

export const pioBlock = defineBlock({
  name: "PIO",
  description: "Port controller: pin functions, GPIO and external interrupts",
  size: 0x400,
  level: "functional",
  registers: {
    ...(Object.fromEntries(PORTS.flatMap(portRegisters)) as Record<never, RegisterSpec>),
    PIO_INT_CFG: registerArray(
      0x200,
      { name: "PIO_INT_CFG%s", indices: 4, stride: 4 },
      "Triggers of eight external interrupts; register n starts at EINT 8n",
      repeat(8, (n) => [
        `EINT_CFG${n}`,
        bits(4 * n + 3, 4 * n, `What triggers this register's interrupt ${n}`, { values: namesOf(Trigger) }),
      ]),
      { reset: 0 },
    ),
    PIO_INT_CTL: register(
      0x210,
      "External interrupt enable",
      repeat(32, (n) => [`EINT${n}_EN`, bit(n, `EINT${n} interrupts the CPU`)]),
      { reset: 0 },
    ),
    PIO_INT_STATUS: register(
      0x214,
      "External interrupt status",
      repeat(32, (n) => [`EINT${n}_PENDING`, bit(n, `EINT${n} has triggered`)]),
      { reset: 0, access: "write-1-to-clear" },
    ),
    PIO_INT_DEB: register(
      0x218,
      "External interrupt debounce",
      {
        DEB_CLK_PRE_SCALE: bits(6, 4, "Divides the sampling clock by 2 to this power", { unmodelled: true }),
        PIO_INT_CLK_SELECT: bit(0, "The clock that samples the pins", {
          values: { 0: "LOSC_32K", 1: "HOSC_24M" },
          unmodelled: true,
        }),
      },
      { reset: 0 },
    ),
  },
});

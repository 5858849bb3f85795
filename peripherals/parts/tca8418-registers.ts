// The TCA8418's registers, with the names of its data sheet.
import { bit, bits, repeat } from "../kit/index.ts";
import { byteRegister, type PartSpec, scaled } from "../twi/part.ts";

export const TCA8418_ROWS = 8;
export const TCA8418_COLUMNS = 10;
export const QUEUE_DEPTH = 10;

const READ_ONLY = { access: "read-only" } as const;
type Register = ReturnType<typeof byteRegister>;

function keyAt(key: number): string {
  if (key === 0) return "none";
  if (key > TCA8418_ROWS * TCA8418_COLUMNS) return "a GPIO";
  return `row ${Math.floor((key - 1) / TCA8418_COLUMNS)}, column ${(key - 1) % TCA8418_COLUMNS}`;
}

const EVENT = { PRESSED: bit(7, "A press, and not a release"), KEY: scaled(6, 0, "The key's number", keyAt) };
const laterEvents = Array.from("BCDEFGHIJ", (letter, index) => [
  `KEY_EVENT_${letter}`,
  byteRegister(0x05 + index, `Event ${index + 2} in the queue`, EVENT, READ_ONLY),
]);

/** Three registers in a row, with a bit for each row and then for each column. */
function bank<Name extends string>(name: Name, offset: number, meaning: string, options?: typeof READ_ONLY) {
  const lines = (prefix: string, first: number, count: number) =>
    repeat(count, (n) => [`${prefix}${first + n}`, bit(n, meaning)]);
  return {
    [`${name}1`]: byteRegister(offset, `${meaning}: the rows`, lines("ROW", 0, 8), options),
    [`${name}2`]: byteRegister(offset + 1, `${meaning}: columns 0 to 7`, lines("COL", 0, 8), options),
    [`${name}3`]: byteRegister(offset + 2, `${meaning}: columns 8 and 9`, lines("COL", 8, 2), options),
  } as Record<`${Name}${1 | 2 | 3}`, Register>;
}

const CFG = byteRegister(0x01, "Configuration", {
  AI: bit(7, "The pointer moves on after each byte"),
  GPI_E_CFG: bit(6, "Ignores the GPIOs' events while the keypad is locked"),
  OVR_FLOW_M: bit(5, "A full queue drops its oldest event, and not the newest"),
  INT_CFG: bit(4, "The interrupt goes away for 50 us when it is cleared with events still queued"),
  OVR_FLOW_IEN: bit(3, "OVR_FLOW_INT interrupts"),
  K_LCK_IEN: bit(2, "K_LCK_INT interrupts"),
  GPI_IEN: bit(1, "GPI_INT interrupts"),
  KE_IEN: bit(0, "K_INT interrupts"),
});

export const tca8418Part = {
  pointer: { advancesIf: { offset: CFG.offset, mask: 1 << CFG.fields.AI.lsb } },
  block: {
    name: "TCA8418",
    description: "Keypad scanner",
    size: 256,
    level: "functional",
    registers: {
      CFG,
      INT_STAT: byteRegister(
        0x02,
        "Interrupt status",
        {
          CAD_INT: bit(4, "Control, Alt and Delete were pressed"),
          OVR_FLOW_INT: bit(3, "The queue overflowed"),
          K_LCK_INT: bit(2, "The keypad's lock changed"),
          GPI_INT: bit(1, "A GPIO changed"),
          K_INT: bit(0, "A key was pressed or released"),
        },
        { access: "write-1-to-clear" },
      ),
      KEY_LCK_EC: byteRegister(0x03, "The lock, and the queue's length", {
        K_LCK_EN: bit(6, "Locks the keypad", { unmodelled: true }),
        LCK: bits(5, 4, "The lock's state", READ_ONLY),
        KEC: bits(3, 0, "Events in the queue", READ_ONLY),
      }),
      KEY_EVENT_A: byteRegister(0x04, "The oldest event", EVENT, { ...READ_ONLY, readAction: "modify" }),
      ...(Object.fromEntries(laterEvents) as Record<"KEY_EVENT_B", Register>),
      KP_LCK_TIMER: byteRegister(0x0e, "The lock's times, in seconds", {
        MASK_TIME: bits(7, 3, "Between interrupts while locked"),
        UNLOCK_TIME: bits(2, 0, "Between the two keys that unlock"),
      }),
      UNLOCK1: byteRegister(0x0f, "The first key that unlocks", { KEY: EVENT.KEY }),
      UNLOCK2: byteRegister(0x10, "The second key that unlocks", { KEY: EVENT.KEY }),
      ...bank("GPIO_INT_STAT", 0x11, "Has interrupted", READ_ONLY),
      ...bank("GPIO_DAT_STAT", 0x14, "Is high", READ_ONLY),
      ...bank("GPIO_DAT_OUT", 0x17, "Drives high"),
      ...bank("GPIO_INT_EN", 0x1a, "Interrupts"),
      ...bank("KP_GPIO", 0x1d, "Is scanned for keys"),
      ...bank("GPI_EM", 0x20, "Queues events"),
      ...bank("GPIO_DIR", 0x23, "Is an output"),
      ...bank("GPIO_INT_LVL", 0x26, "Interrupts when high"),
      ...bank("DEBOUNCE_DIS", 0x29, "Is not debounced"),
      ...bank("GPIO_PULL", 0x2c, "Has no pull-up"),
    },
  },
} satisfies PartSpec;

// The interrupt controller (manual 3.10): 96 sources, a bit each in three words of every table.
import { bit, bits, defineBlock, type FieldSpec, type RegisterOptions, register, repeat } from "../kit/index.ts";

export const SOURCES = 96;
export const NmiTrigger = { LOW_LEVEL: 0, FALLING_EDGE: 1, HIGH_LEVEL: 2, RISING_EDGE: 3 } as const;

type Word = 0 | 1 | 2;

/** The three registers of a table. Each has one field, which the manual numbers like the register. */
function table<Name extends string>(
  name: Name,
  offset: number,
  field: string,
  description: string,
  options?: RegisterOptions,
) {
  const word = (index: Word) =>
    register(
      offset + index * 4,
      `${description}, sources ${index * 32} to ${index * 32 + 31}`,
      { [`${field}${index}`]: bits(31, 0, "One bit for each source", { reset: 0 }) } as Record<never, FieldSpec>,
      { reset: 0, ...options },
    );
  return { [`${name}0`]: word(0), [`${name}1`]: word(1), [`${name}2`]: word(2) } as Record<
    `${Name}${Word}`,
    ReturnType<typeof word>
  >;
}

function priorities(index: number) {
  // Source 0, the NMI, has no field: it outranks the rest.
  const first = index === 0 ? 1 : 0;
  const fields = repeat(16 - first, (n) => {
    const slot = n + first;
    const source = index * 16 + slot;
    return [
      `IRQ${source}_PRIO`,
      bits(slot * 2 + 1, slot * 2, `Priority of source ${source}; 3 is highest`, { reset: 0 }),
    ];
  });
  const description = `Priorities of sources ${index * 16 + first} to ${index * 16 + 15}`;
  return register(0x80 + index * 4, description, fields as Record<never, FieldSpec>, { reset: 0 });
}

const ZERO = bits(1, 0, "Always 0", { reset: 0, access: "read-only" });

export const intcBlock = defineBlock({
  name: "INTC",
  description: "Interrupt controller",
  size: 0x400,
  level: "functional",
  registers: {
    INTC_VECTOR_REG: register(
      0x00,
      "Table base plus four times the number of the IRQ source to serve",
      { VECTOR_ADDR: bits(31, 2, "Word address of the source's table entry", { reset: 0 }), ZERO },
      { reset: 0, access: "read-only" },
    ),
    INTC_BASE_ADDR_REG: register(
      0x04,
      "Base of the vector table",
      { BASE_ADDR: bits(31, 2, "Word address of the table", { reset: 0 }), ZERO },
      { reset: 0 },
    ),
    INTC_PROTEC_REG: register(
      0x08,
      "Access protection",
      { PROTECT_EN: bit(0, "Keeps user mode from these registers", { reset: 0 }) },
      { reset: 0 },
    ),
    INTC_NMI_CTRL_REG: register(
      0x0c,
      "How the NMI pin triggers source 0",
      {
        NMI_SRC_TYPE: bits(1, 0, "Trigger", {
          reset: 0,
          values: Object.fromEntries(Object.entries(NmiTrigger).map(([name, value]) => [value, name])),
        }),
      },
      { reset: 0 },
    ),
    ...table("INTC_IRQ_PEND_REG", 0x10, "INT_IRQ_SRC_PEND", "Pending as IRQ; a 1 clears the NMI or a forced source", {
      access: "write-1-to-clear",
    }),
    ...table("INTC_FIQ_PEND_REG", 0x20, "INT_FIQ_SRC_PEND", "Pending as FIQ; a 1 clears the NMI or a forced source", {
      access: "write-1-to-clear",
    }),
    ...table("INTC_SEL_REG", 0x30, "INT_SRC_TYPE", "Routes to FIQ instead of IRQ"),
    ...table("INTC_EN_REG", 0x40, "INT_SRC_EN", "Lets a source become pending"),
    ...table("INTC_MASK_REG", 0x50, "INT_MASK", "Keeps a pending source from the CPU"),
    ...table("INTC_RESP_REG", 0x60, "INT_RESP", "Marks a source as being served, holding off its priority and below"),
    ...table("INTC_FORCE_REG", 0x70, "INT_FF", "A 1 makes an enabled source pending", { access: "write-only" }),
    INTC_SRC_PRIO_REG0: priorities(0),
    INTC_SRC_PRIO_REG1: priorities(1),
    INTC_SRC_PRIO_REG2: priorities(2),
    INTC_SRC_PRIO_REG3: priorities(3),
    INTC_SRC_PRIO_REG4: priorities(4),
    INTC_SRC_PRIO_REG5: priorities(5),
  },
});

// The interrupt controller: vector, priorities, masks, FIQ, forcing and the NMI.
import { expect, test } from "vitest";
import { MILLISECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();

const TIMER0 = 22;
const vector = () => bench.read("INTC.INTC_VECTOR_REG") / 4;

/** Whether a CPU asleep in WFI would wake, as it does for IRQ and FIQ alike. */
function reachesCpu() {
  const { cpu } = bench.machine;
  cpu.waiting = true;
  return !cpu.waiting;
}

function force(...sources) {
  for (const source of sources) {
    const enable = `INTC.INTC_EN_REG${source >> 5}`;
    bench.write(enable, bench.read(enable) | (1 << source));
    bench.write(`INTC.INTC_FORCE_REG${source >> 5}`, 1 << source);
  }
}

test("a block's line is pending while it is high and enabled, and a mask only keeps it from the CPU", () => {
  bench.write("TIMER.ASYNC_TMR_IRQ_EN_REG", 1);
  bench.write("TIMER.ASYNC_TMR0_CTRL_REG", { TMR0_EN: 1, TMR0_MODE: 1, TMR0_CLK_SRC: 1 });
  bench.advance(MILLISECOND);
  const look = () => [bench.read("INTC.INTC_IRQ_PEND_REG0") >>> TIMER0, reachesCpu()];
  expect(look()).toEqual([0, false]);
  bench.write("INTC.INTC_EN_REG0", 1 << TIMER0);
  bench.write("INTC.INTC_IRQ_PEND_REG0", 1 << TIMER0);
  expect([...look(), vector()]).toEqual([1, true, TIMER0]);
  bench.write("INTC.INTC_MASK_REG0", 1 << TIMER0);
  expect(look()).toEqual([1, false]);
  bench.write("TIMER.ASYNC_TMR_IRQ_STAS_REG", 1);
  expect(look()).toEqual([0, false]);
});

test("the vector names the highest priority, then the lowest number, above its base", () => {
  force(31, 40, 95);
  expect(vector()).toBe(31);
  bench.write("INTC.INTC_SRC_PRIO_REG5", { IRQ95_PRIO: 1 });
  bench.write("INTC.INTC_BASE_ADDR_REG", 0x1000);
  expect(bench.read("INTC.INTC_VECTOR_REG")).toBe(0x1000 + 95 * 4);
});

test("a source being served holds off its own priority but not a higher one", () => {
  force(5, 6);
  bench.write("INTC.INTC_RESP_REG0", 1 << 5);
  expect(reachesCpu()).toBe(false);
  bench.write("INTC.INTC_SRC_PRIO_REG0", { IRQ6_PRIO: 2 });
  expect([reachesCpu(), vector()]).toEqual([true, 6]);
});

test("forcing needs the enable bit, and a source routed to FIQ stays out of the vector", () => {
  bench.write("INTC.INTC_FORCE_REG1", 2);
  bench.write("INTC.INTC_SEL_REG1", 1);
  bench.write("INTC.INTC_EN_REG1", 3);
  force(32);
  expect([bench.read("INTC.INTC_FIQ_PEND_REG1"), bench.read("INTC.INTC_IRQ_PEND_REG1"), vector()]).toEqual([1, 0, 0]);
  expect(reachesCpu()).toBe(true);
  bench.write("INTC.INTC_FIQ_PEND_REG1", 1);
  expect(reachesCpu()).toBe(false);
});

test.each([
  ["low level", 0, [0, 1, 1, 1, 0]],
  ["falling edge", 1, [0, 1, 0, 0, 0]],
  ["high level", 2, [1, 1, 0, 1, 1]],
  ["rising edge", 3, [0, 0, 0, 1, 0]],
])("an NMI on a %s stays pending until it is acknowledged", (_, type, expected) => {
  const { nmi } = bench.machine;
  const acknowledge = () => bench.write("INTC.INTC_IRQ_PEND_REG0", 1);
  bench.write("INTC.INTC_NMI_CTRL_REG", type);
  const steps = [
    () => bench.write("INTC.INTC_EN_REG0", 1),
    () => nmi(true),
    acknowledge,
    () => nmi(false),
    acknowledge,
  ];
  const seen = steps.map((step) => {
    step();
    return bench.read("INTC.INTC_IRQ_PEND_REG0");
  });
  expect(seen).toEqual(expected);
});

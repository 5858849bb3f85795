// The pins and the interrupts, as tables.
import { SOURCES } from "../../../peripherals/intc/registers.ts";
import { PLACEMENTS } from "../../chip/blocks.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import type { Row, Table } from "../protocol.ts";

const INTERRUPTS = PLACEMENTS.flatMap(({ interrupts }) => interrupts);
const SOURCE_NAMES = Array.from({ length: SOURCES }, (_, source) =>
  INTERRUPTS.flatMap(({ name, number }) => (number === source ? name : [])).join(", "),
);

export function pinTable({ pins }: Pick<Gr8, "pins">): Table {
  const rows = pins.names.map((name): Row => {
    const { function: use, level, pull, outside } = pins.status(name);
    const tone = level ? "high" : "low";
    return {
      id: name,
      cells: [name, use, tone, pull === "none" ? "" : pull, outside, pins.driveOf(name) ?? "release"],
      tone,
    };
  });
  return { rows };
}

export function interruptTable({ intc }: Pick<Gr8, "intc">): Table {
  const rows = SOURCE_NAMES.flatMap((name, source): Row[] => {
    const { isEnabled, isMasked, isRaised, isPending, isFiq, priority, count } = intc.status(source);
    if (!isEnabled && !isRaised && count === 0) return [];
    const state = [
      isEnabled ? "enabled" : "disabled",
      isMasked && "masked",
      isRaised && "raised",
      isPending && "pending",
    ];
    const cells = [
      `${source}`,
      name,
      `${count}`,
      state.filter(Boolean).join(", "),
      isFiq ? "FIQ" : "IRQ",
      `${priority}`,
    ];
    return [{ id: `${source}`, cells, tone: isRaised ? "high" : "low" }];
  });
  return { rows, note: rows.length === 0 ? "No interrupt is enabled or has been raised." : undefined };
}

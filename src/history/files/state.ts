// A machine's state as a file holds it, which must outlast the release that wrote it: registers go by name, whatever is
// missing takes its initial value, and whatever is no longer known is passed over.
import type { SavedCpu } from "../../cpu/saved-state.ts";
import type { Machine, MachineState } from "../../machine/machine.ts";
import { copyOf } from "../../machine/plain-data.ts";
import { check, type Fields, isCount, isFields } from "./values.ts";

const TIMER = ".timer";
const CPU_PARTS = ["instructions", "core", "cpsr", "banked", "extension", "named", "tlb"];

/** The register file of each block, by the name of the part that holds its words. */
function registerFiles({ bus }: Machine) {
  return bus.devices.flatMap(({ name, file }) => (file ? [{ name, part: `${name}/registers`, file }] : []));
}

export function stateForFile(machine: Machine): Fields {
  const { cpu, skew, parts: all } = machine.save();
  const parts: Fields = { ...all };
  const registers: Fields = {};
  for (const { name, part, file } of registerFiles(machine)) {
    delete parts[part];
    for (const { layout, value } of file.all) if (value !== layout.reset) registers[`${name}.${layout.name}`] = value;
  }
  return { cpu, skew, registers, parts };
}

/** `saved` if it has the shape of `model`, with the properties that it lacks filled in. */
function conform(saved: unknown, model: unknown, path: string): unknown {
  const complaint = `the wrong kind of value in ${path}`;
  if (model === null || model === undefined) return saved;
  if (ArrayBuffer.isView(model)) {
    check(ArrayBuffer.isView(saved) && model instanceof saved.constructor, complaint);
    const [from, to] = [saved as Uint8Array, copyOf(model) as Uint8Array];
    // One that starts out empty has no fixed length.
    if (to.length === 0) return copyOf(from);
    to.set(from.subarray(0, to.length));
    return to;
  }
  if (Array.isArray(model)) {
    check(Array.isArray(saved), complaint);
    return saved.map((item, index) => conform(item, model[index], `${path}[${index}]`));
  }
  if (isFields(model)) {
    check(isFields(saved), complaint);
    const field = (key: string) => (key in saved ? conform(saved[key], model[key], `${path}.${key}`) : model[key]);
    return { ...saved, ...Object.fromEntries(Object.keys(model).map((key) => [key, field(key)])) };
  }
  check(saved === null || saved === undefined || (typeof saved === typeof model && !Number.isNaN(saved)), complaint);
  return saved;
}

export function cpuFromFile(saved: unknown, { cpu }: Machine): SavedCpu {
  const model = cpu.save();
  check(isFields(saved) && CPU_PARTS.every((key) => key in saved), "only part of the CPU's state");
  const named = Object.fromEntries(Object.keys(model.named).map((name) => [name, 0]));
  const result = conform(saved, { ...model, named, tlb: new Int32Array(0) }, "the CPU") as SavedCpu;
  check(isCount(result.instructions), "no instruction count");
  return result;
}

/** Throws a Damage. It changes nothing. */
export function stateFromFile(saved: unknown, machine: Machine): MachineState {
  check(isFields(saved) && isFields(saved.registers), "no registers");
  const { skew, registers } = saved;
  const cpu = cpuFromFile(saved.cpu, machine);
  check(isCount(skew) && isCount(cpu.instructions + skew), "no time");
  const initial = machine.wiring.chassis.store.initial();
  const all = conform(saved.parts, initial, "parts") as Record<string, Fields>;
  const parts: Record<string, object> = {};
  for (const name of Object.keys(initial)) {
    parts[name] = all[name]!;
    // A periodic timer that is long overdue would fire until it had caught up.
    const { deadline } = all[name]!;
    const isAhead = typeof deadline === "number" && deadline >= cpu.instructions + skew;
    check(!name.endsWith(TIMER) || isAhead, `an overdue timer, ${name}`);
  }
  for (const { name, part, file } of registerFiles(machine)) {
    parts[part] = Uint32Array.from(file.all, ({ layout }) => {
      const value = registers[`${name}.${layout.name}`] ?? layout.reset;
      check(isCount(value, 2 ** 32 - 1), `the wrong kind of value in ${name}.${layout.name}`);
      return value;
    });
  }
  return { cpu, skew, parts };
}

// Turns what happens in a machine into records. It only listens: it reads no register and schedules no event.
import type { Register } from "../../../peripherals/kit/index.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { CPU_MASTER, type MmioAccess } from "../../machine/bus.ts";
import type { MachineEvents } from "../../machine/events.ts";
import type { TraceRecord } from "../record.ts";

type MachineView = Pick<Gr8, "bus" | "clock" | "cpu" | "inputs" | "off" | "on" | "pins" | "pwm">;

export interface Symbols {
  describe(address: number, verbatim: true): string | undefined;
}

/** Instructions for which a name is trusted. A guest takes far more to load other code at an address. */
const SYMBOL_LIFETIME = 20_000;
const MOST_SYMBOLS = 50_000;
/** Low, with no edge to come. */
const IDLE_WAVE = [false, undefined, undefined, undefined].join();

class SymbolCache {
  private readonly known = new Map<number, { readonly symbol: string | undefined; readonly icount: number }>();

  constructor(private readonly symbols: Symbols) {}

  at(pc: number, icount: number): string | undefined {
    // A signed key stays a small integer, which hashes faster.
    const entry = this.known.get(pc | 0);
    if (entry && Math.abs(icount - entry.icount) < SYMBOL_LIFETIME) return entry.symbol;
    if (this.known.size === MOST_SYMBOLS) this.clear();
    const symbol = this.symbols.describe(pc, true);
    this.known.set(pc | 0, { symbol, icount });
    return symbol;
  }

  clear(): void {
    this.known.clear();
  }
}

/** Returns the function that takes the probe off again, after which it costs nothing. */
export function attachProbe(machine: MachineView, symbols: Symbols, emit: (record: TraceRecord) => void): () => void {
  const { cpu, clock, bus, pwm, pins } = machine;
  const cache = new SymbolCache(symbols);
  const names = new Map<Register, string>();
  const now = () => ({ icount: cpu.instructions, ns: clock.now });

  const mmio = ({ master, write, address, size, value, device, register, previous }: MmioAccess) => {
    let reg = register && names.get(register);
    if (register && !reg) {
      reg = `${device!.name}.${register.layout.name}`;
      names.set(register, reg);
    }
    const icount = cpu.instructions;
    const pc = master === CPU_MASTER ? cpu.state.pc >>> 0 : undefined;
    emit({
      icount,
      ns: clock.now,
      op: write ? "write" : "read",
      master,
      pc,
      symbol: pc === undefined ? undefined : cache.at(pc, icount),
      address: address >>> 0,
      size,
      value: size < 4 ? value & ((1 << (size * 8)) - 1) : value >>> 0,
      reg,
      layout: register?.layout,
      was: write && register ? previous : undefined,
    });
  };

  const dma = (master: string, write: boolean, address: number, data: Uint8Array) => {
    let value = 0;
    for (let byte = Math.min(data.length, 4); byte-- > 0; ) value = value * 256 + data[byte]!;
    emit({
      icount: cpu.instructions,
      ns: clock.now,
      op: write ? "write" : "read",
      master,
      pc: undefined,
      symbol: undefined,
      address,
      size: data.length,
      value,
      reg: undefined,
      layout: undefined,
      was: undefined,
    });
  };

  const interrupt = (...[{ name }, level]: MachineEvents["interrupt"]) =>
    emit({ icount: cpu.instructions, ns: clock.now, op: "irq", name, level: Number(level) });
  const reset = (cause: string) => {
    cache.clear();
    emit({ ...now(), op: "reset", cause });
  };
  const forgetNames = () => cache.clear();
  machine.on("interrupt", interrupt).on("reset", reset).on("restore", forgetNames);

  const waves = pwm.map((channel, n) => {
    let shape = IDLE_WAVE;
    const report = () => {
      const { level, nextEdge, wave } = channel;
      const edge = Number.isFinite(nextEdge) ? nextEdge : undefined;
      const before = shape;
      shape = [level, edge, wave?.period, wave?.high].join();
      if (shape === before) return;
      emit({
        ...now(),
        op: "pwm",
        name: `PWM${n}`,
        level: Number(level),
        edge,
        period: wave?.period,
        high: wave?.high,
      });
    };
    // It may be running already.
    report();
    return channel.onReshape(report);
  });

  const endings = [
    ...waves,
    bus.observe({ mmio, dma }),
    pins.onChange((name, level) => emit({ ...now(), op: "pin", name, level: Number(level) })),
    () => machine.off("interrupt", interrupt).off("reset", reset).off("restore", forgetNames),
    machine.inputs.observe(({ name }) => name === "debugger/memory" && forgetNames()),
  ];
  return () => {
    for (const end of endings) end();
  };
}

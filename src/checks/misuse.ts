// Watches the bus for mistakes that any block can suffer and that silicon keeps quiet about. Those peculiar to a block,
// such as a FIFO overrun, are reported by its model.

import { type ClockSignal, type Register, type Reporter, SECOND } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import { PLACEMENTS } from "../chip/blocks.ts";
import type { Gr8 } from "../chip/gr8.ts";
import { type BusDevice, type BusObserver, CPU_MASTER, type MmioAccess } from "../machine/bus.ts";

/** Reads further apart than this are a periodic check, not a poll. */
const LONGEST_PAUSE = SECOND / 1000;

/** The CPU is polling if this many accesses, within so many instructions, read no more than a few registers. */
const REMEMBERED = 16;
const LONGEST_POLL = 100_000;
const MOST_POLLED = 3;

export interface PolledRegister {
  readonly device: string | undefined;
  readonly name: string;
  /** As last read. */
  readonly value: number;
}

/** What is known of one device. None of it is guest state. */
interface Watched {
  readonly report: Reporter;
  readonly gate: string | undefined;
  readonly clock: ClockSignal | undefined;
  readonly mayBePolledForEver: boolean;
  /** What each register last read as, in place. */
  readonly lastRead: Map<Register, number>;
  readonly poll: { register: Register | undefined; value: number; since: number; last: number };
}

class MisuseObserver implements BusObserver {
  private readonly watched = new Map<BusDevice, Watched>();
  /** The CPU's last few accesses, as a ring, and the instruction count at each. */
  private readonly recent: MmioAccess[] = [];
  private readonly recentCounts = new Float64Array(REMEMBERED);
  private accesses = 0;
  private hasNotedNoAbort = false;

  constructor(private readonly machine: Gr8) {}

  mmio(access: MmioAccess): void {
    const { device, register } = access;
    if (access.master !== CPU_MASTER) return;
    const place = this.accesses++ % REMEMBERED;
    this.recent[place] = access;
    this.recentCounts[place] = this.machine.cpu.instructions;
    if (!register) this.machine.emit("stray-access", access.address);
    if (!device) {
      this.noteNoAbort();
      return;
    }
    const watched = this.watched.get(device) ?? this.begin(device);
    if (watched.clock?.hz === 0) {
      const remedy = `Open the ${watched.gate} gate in the CCM first; \`monitor clocks\` shows it`;
      watched.report.misuse("clock-gated", "Accessed while its bus clock is gated", remedy);
    }
    if (!register) return;
    if (access.write) {
      watched.poll.register = undefined;
      checkWrite(access, device, register, watched);
      return;
    }
    const { layout } = register;
    if (layout.writable && layout.masks["read-only"])
      watched.lastRead.set(register, inPlace(access, device, register) | 0);
    if (!watched.mayBePolledForEver && !layout.spec.freeRunning) this.checkPoll(watched, register, access.value);
  }

  dma(master: string, _write: boolean, address: number): void {
    this.machine.checkRam(address, master);
  }

  get polled(): PolledRegister[] {
    const { recent } = this;
    const now = this.machine.cpu.instructions;
    const isFresh = this.recentCounts.every((count) => count <= now && now - count < LONGEST_POLL);
    if (recent.length < REMEMBERED || !isFresh) return [];
    const oldest = this.accesses % REMEMBERED;
    // A loop may write to one block, such as the watchdog, while it waits for another.
    const reads = [...recent.slice(oldest), ...recent.slice(0, oldest)].filter(
      ({ device }) => !recent.some((other) => other.write && other.device === device),
    );
    const latest = [...new Map(reads.map((access) => [access.address, access])).values()];
    if (latest.length > MOST_POLLED) return [];
    return latest.map(({ device, register, address, value }) => ({
      device: device?.name,
      name: device && register ? `${device.name}.${register.layout.name}` : `the address ${hex(address)}`,
      value,
    }));
  }

  /** The bus has warned of the access itself. */
  private noteNoAbort(): void {
    if (this.hasNotedNoAbort) return;
    this.hasNotedNoAbort = true;
    const message = "The external abort that an access to nothing can cause is not modelled";
    this.machine.reporter("CPU").note("info", message);
  }

  private begin(device: BusDevice): Watched {
    const { gate, awaitsInput = false } = PLACEMENTS.find(({ name }) => name === device.name) ?? {};
    const watched = {
      report: this.machine.reporter(device.name),
      gate,
      clock: gate && this.machine.clocks[gate],
      mayBePolledForEver: awaitsInput,
      lastRead: new Map(),
      poll: { register: undefined, value: 0, since: 0, last: 0 },
    };
    this.watched.set(device, watched);
    return watched;
  }

  private checkPoll({ poll, report }: Watched, register: Register, value: number): void {
    const now = this.machine.clock.now;
    const goesOn =
      poll.register === register && poll.value === value && now >= poll.last && now - poll.last < LONGEST_PAUSE;
    if (!goesOn) poll.since = now;
    else if (now - poll.since >= SECOND && poll.last - poll.since < SECOND) {
      report.misuse(
        "endless-poll",
        `${register.layout.name} has been polled for a second, and stays ${hex(value)}`,
        "Check that the block is clocked and enabled, and that the loop tests the right bit",
      );
    }
    poll.register = register;
    poll.value = value;
    poll.last = now;
  }
}

/** A shift, since `**` is slow and this runs at every write. */
const allOnes = (bytes: number) => 0xffff_ffff >>> (32 - bytes * 8);

/** An access's value, where it lies in the register. */
function inPlace({ address, value }: MmioAccess, device: BusDevice, { layout }: Register): number {
  return (value << ((address - device.base - layout.offset) * 8)) & allOnes(layout.size);
}

/** Writing back what was read, or zeros, is how drivers leave bits alone, so only an attempt to set one counts. */
function checkWrite(access: MmioAccess, device: BusDevice, register: Register, { report, lastRead }: Watched): void {
  const { name, masks, writable, declared, spec } = register.layout;
  if (!writable) {
    report.misuse("read-only-write", `Write to ${name}, which is read-only`, "Check the register's offset");
    return;
  }
  // All ones is the usual way to clear or mask everything.
  if (access.value === allOnes(access.size)) return;
  const suspect = inPlace(access, device, register) & (masks["read-only"] | ~declared) & ~(spec.harmless ?? 0);
  const set = suspect && suspect & ~register.peek() & ~(lastRead.get(register) ?? 0);
  if (set & declared) {
    const fields = register.layout.fields.filter(({ mask }) => mask & set).map((field) => field.name);
    report.misuse(
      "read-only-write",
      `Write to ${name} sets read-only ${fields.join(", ")}`,
      "The write has no effect there",
    );
  } else if (set) {
    report.misuse(
      "reserved-write",
      `Write to ${name} sets reserved bits ${hex(set)}`,
      `Compare with \`gr8 reg ${device.name}.${name}\``,
    );
  }
}

const OBSERVERS = new WeakMap<Gr8, MisuseObserver>();

export function diagnoseMisuse(machine: Gr8): void {
  const observer = new MisuseObserver(machine);
  OBSERVERS.set(machine, observer);
  machine.bus.observe(observer);
}

/** The registers that the CPU keeps reading at this moment, if any. */
export function polledRegisters(machine: Gr8): PolledRegister[] {
  return OBSERVERS.get(machine)?.polled ?? [];
}

// Watches the bus for mistakes that any block can suffer and that silicon keeps quiet about. Those peculiar to a block,
// such as a FIFO overrun, are reported by its model.

import { type ClockSignal, laneMask, type RegisterCore, type Reporter, SECOND } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import { PLACEMENTS } from "../chip/blocks.ts";
import type { Gr8 } from "../chip/gr8.ts";
import { type BusDevice, type BusObserver, CPU_MASTER, type MmioAccess, type PollTurn } from "../machine/bus.ts";

/** Reads further apart than this are a periodic check, not a poll. */
const LONGEST_PAUSE = SECOND / 1000;

/** The CPU is polling if its recent accesses, within so many instructions, read no more than a few registers. */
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
  readonly lastRead: Int32Array;
  readonly poll: { core: RegisterCore | undefined; value: number; since: number; last: number };
}

class MisuseObserver implements BusObserver {
  /** By the device's place on the bus. */
  private readonly watched: (Watched | undefined)[];
  /** The time of the latest access to a block whose clock was gated. */
  private gatedAt = Number.NEGATIVE_INFINITY;
  private hasNotedNoAbort = false;

  constructor(private readonly machine: Gr8) {
    this.watched = machine.bus.devices.map(() => undefined);
  }

  mmio(access: MmioAccess): void {
    const { attachment, core } = access;
    if (access.master !== CPU_MASTER) return;
    if (core === undefined) this.machine.emit("stray-access", access.address);
    if (attachment === undefined) {
      this.noteNoAbort();
      return;
    }
    const watched = this.watched[attachment.index] ?? this.begin(attachment.device, attachment.index);
    if (watched.clock?.hz === 0) {
      this.gatedAt = access.time;
      reportGated(watched);
    }
    if (core === undefined) return;
    if (access.write) {
      watched.poll.core = undefined;
      if (!core.layout.writable || inPlace(access, core) & core.unsettableBits) checkWrite(access, core, watched);
      return;
    }
    if (core.readOnlyBits !== 0) watched.lastRead[core.index] = inPlace(access, core);
    if (!watched.mayBePolledForEver && !core.isFreeRunning) checkPoll(watched, core, access);
  }

  /** Each read of a gated block must be seen, and so must the one that makes a poll a second long. */
  turnsToSpare(turn: PollTurn): number {
    if (isIn(turn, this.gatedAt)) return 0;
    const unreported = this.pollsIn(turn).filter(({ since, last }) => since < turn.began && last - since < SECOND);
    return Math.min(...unreported.map(({ since, last }) => Math.floor((since + SECOND - 1 - last) / turn.nanoseconds)));
  }

  skipped(turn: PollTurn, turns: number): void {
    for (const poll of this.pollsIn(turn)) {
      if (poll.since >= turn.began) poll.since += turns * turn.nanoseconds;
      poll.last += turns * turn.nanoseconds;
    }
  }

  dma(master: string, _write: boolean, address: number): void {
    this.machine.checkRam(address, master);
  }

  /** Those of the devices that the turn has read. */
  private pollsIn(turn: PollTurn): Watched["poll"][] {
    return this.watched.filter((watched) => watched && isIn(turn, watched.poll.last)).map((watched) => watched!.poll);
  }

  /** The bus has warned of the access itself. */
  private noteNoAbort(): void {
    if (this.hasNotedNoAbort) return;
    this.hasNotedNoAbort = true;
    const message = "The external abort that an access to nothing can cause is not modelled";
    this.machine.reporter("CPU").note("info", message);
  }

  private begin(device: BusDevice, index: number): Watched {
    const { gate, awaitsInput = false } = PLACEMENTS.find(({ name }) => name === device.name) ?? {};
    const watched = {
      report: this.machine.reporter(device.name),
      gate,
      clock: gate && this.machine.clocks[gate],
      mayBePolledForEver: awaitsInput,
      lastRead: new Int32Array(device.file?.all.length ?? 0),
      poll: { core: undefined, value: 0, since: 0, last: 0 },
    };
    this.watched[index] = watched;
    return watched;
  }
}

const isIn = ({ began, nanoseconds }: PollTurn, time: number) => time >= began && time < began + nanoseconds;

function checkPoll({ poll, report }: Watched, core: RegisterCore, { value, time: now }: MmioAccess): void {
  const goesOn = poll.core === core && poll.value === value && now >= poll.last && now - poll.last < LONGEST_PAUSE;
  if (!goesOn) poll.since = now;
  else if (now - poll.since >= SECOND && poll.last - poll.since < SECOND) reportEndless(report, core, value);
  poll.core = core;
  poll.value = value;
  poll.last = now;
}

function reportGated({ report, gate }: Watched): void {
  const remedy = `Open the ${gate} gate in the CCM first; \`monitor clocks\` shows it`;
  report.misuse("clock-gated", "Accessed while its bus clock is gated", remedy);
}

function reportEndless(report: Reporter, { layout }: RegisterCore, value: number): void {
  report.misuse(
    "endless-poll",
    `${layout.name} has been polled for a second, and stays ${hex(value)}`,
    "Check that the block is clocked and enabled, and that the loop tests the right bit",
  );
}

/** An access's value, where it lies in the register. */
function inPlace({ offset, value }: MmioAccess, core: RegisterCore): number {
  return (value << ((offset - core.offset) * 8)) & laneMask(core.size);
}

/** Writing back what was read, or zeros, is how drivers leave bits alone, so only an attempt to set one counts. */
function checkWrite(access: MmioAccess, core: RegisterCore, { report, lastRead }: Watched): void {
  const { name, writable, declared } = core.layout;
  if (!writable) {
    report.misuse("read-only-write", `Write to ${name}, which is read-only`, "Check the register's offset");
    return;
  }
  // All ones is the usual way to clear or mask everything.
  if (access.value === laneMask(access.size)) return;
  const set = inPlace(access, core) & core.unsettableBits & ~core.peek(core.size) & ~lastRead[core.index]!;
  if (set & declared) {
    const fields = core.layout.fields.filter(({ mask }) => mask & set).map((field) => field.name);
    report.misuse(
      "read-only-write",
      `Write to ${name} sets read-only ${fields.join(", ")}`,
      "The write has no effect there",
    );
  } else if (set) {
    report.misuse(
      "reserved-write",
      `Write to ${name} sets reserved bits ${hex(set)}`,
      `Compare with \`gr8 reg ${access.device!.name}.${name}\``,
    );
  }
}

export function diagnoseMisuse(machine: Gr8): void {
  machine.bus.observe(new MisuseObserver(machine));
}

/** The registers that the CPU keeps reading at this moment, if any. */
export function polledRegisters({ cpu, recent: { list } }: Pick<Gr8, "cpu" | "recent">): PolledRegister[] {
  const now = cpu.instructions;
  if (!list.every(({ instructions }) => instructions <= now && now - instructions < LONGEST_POLL)) return [];
  // A loop may write to one block, such as the watchdog, while it waits for another.
  const reads = list.filter(({ device }) => !list.some((other) => other.write && other.device === device));
  const latest = [...new Map(reads.map((access) => [access.address, access])).values()];
  if (latest.length > MOST_POLLED) return [];
  return latest.map(({ device, core, address, value }) => ({
    device: device?.name,
    name: device && core ? `${device.name}.${core.layout.name}` : `the address ${hex(address)}`,
    value,
  }));
}

// Shows a guest's own threads, such as a kernel's tasks, to the client. Whatever knows the guest's scheduler hands a
// `ThreadProvider` to `workbench.threads.use`. Without one, the core is the only thread.
import { FIRST_THREAD, type Thread, type ThreadList, type View } from "../../gdbstub/index.ts";
import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import type { Timeline } from "../history/timeline.ts";
import type { Machine } from "../machine/machine.ts";
import { MemoryView, type Translation } from "./memory.ts";
import { REGISTERS_BY_NUMBER } from "./registers.ts";

/**
 * Every answer is about the machine as it is now, which may be a moment in the past. The list and the registers are
 * asked for once at each stop. A method may throw a UserError: the client sees its message, and the core alone.
 */
export interface ThreadProvider {
  /**
   * An ID is any whole number below a billion, 0 included. The client sees the same ID, with two exceptions: the thread
   * that runs when `use` is called keeps the ID that the client already has for the core, and an ID that is thereby
   * taken, or is 0, has a billion added. So put an ID that matters to the user in `extra` as well.
   */
  list(): readonly Thread[];
  /** Undefined while there are no threads, as in a boot loader. It is asked after each step, so it must be quick. */
  running(): number | undefined;
  /**
   * A sleeper's registers, by their names in registers.ts. The ones left out are unavailable. GDB needs `pc`, `sp` and
   * `cpsr`. `pc` is where the thread will go on, since a step of a sleeper runs the machine until it is there.
   */
  registers(id: number): Readonly<Record<string, number | bigint>>;
  /** A sleeper's address translation. Undefined if the core's present one serves. */
  translation(id: number): Translation | undefined;
  /** An instruction that each thread runs just before it gives up the core. A sleeper's step backwards goes there. */
  switchAddress?(): number | undefined;
}

/** What is known of the threads at one moment. */
interface Census {
  readonly moment: string;
  readonly threads: ReadonlyMap<number, Thread>;
  readonly views: Map<number, View>;
}

const DISPLACEMENT = 1e9;

/** But for `use` and `provider`, this speaks in the client's IDs. */
export class Threads implements ThreadList {
  /** The one that the client had selected when it gave its latest monitor command. */
  selected: number | undefined;
  private source: ThreadProvider | undefined;
  /** The client's ID for the core while there are no threads. */
  private core = FIRST_THREAD;
  /**
   * The provider's ID for the thread that took that ID over. GDB keeps the registers that it has read until it resumes,
   * and will not resume once its current thread is gone, so that thread must stay what it was.
   */
  private heir: number | undefined;
  private census: Census | undefined;
  private complaint: string | undefined;
  private wasUsed = false;

  constructor(
    private readonly machine: Pick<Machine, "bus" | "cpu" | "memories" | "on">,
    private readonly timeline: Pick<Timeline, "position">,
    private readonly client: {
      readonly memory: MemoryView;
      write(memory: MemoryView, address: number, bytes: Uint8Array): boolean;
      print(text: string): void;
    },
  ) {
    machine.on("restore", () => {
      this.census = undefined;
    });
  }

  get provider(): ThreadProvider | undefined {
    return this.source;
  }

  /** Takes effect at once, and lasts until the client leaves. */
  use(provider: ThreadProvider | undefined): void {
    if (provider === this.source) return;
    this.core = this.running();
    this.source = provider;
    this.heir = this.ask((source) => source.running());
    this.census = undefined;
    this.wasUsed = true;
  }

  /** Goes back to what a new client expects. */
  forget(): void {
    this.use(undefined);
    this.core = FIRST_THREAD;
    this.complaint = undefined;
    this.wasUsed = false;
  }

  running(): number {
    const id = this.source && this.ask((source) => source.running());
    return id === undefined ? this.core : this.clientsId(id);
  }

  list(): readonly Thread[] {
    return [...this.count().threads.values()];
  }

  has(id: number): boolean {
    return this.count().threads.has(id);
  }

  /** Once the threads are switched off, GDB goes on naming them until it next asks for the list. */
  accepts(id: number): boolean {
    return this.has(id) || (this.wasUsed && !this.source);
  }

  sleeper(id: number): View | undefined {
    if (!this.source || id === this.running() || !this.has(id)) return undefined;
    const { views } = this.count();
    if (!views.has(id)) views.set(id, this.viewOf(this.providersId(id)));
    return views.get(id);
  }

  get switchAddress(): number | undefined {
    return this.ask((source) => source.switchAddress?.());
  }

  private viewOf(id: number): View {
    const registers = this.ask((source) => source.registers(id)) ?? {};
    const own = new MemoryView(
      this.machine,
      this.ask((source) => source.translation(id)),
    );
    const memory = () => {
      const { physical, lazyMapping } = this.client.memory;
      return Object.assign(own, { physical, lazyMapping });
    };
    return {
      readRegister: (number) => registers[REGISTERS_BY_NUMBER.get(number)!.name],
      writeRegister: () => false,
      readMemory: (address, length) => memory().read(address, length),
      writeMemory: (address, bytes) => this.client.write(memory(), address, bytes),
    };
  }

  private count(): Census {
    const { instructions, time, inputs } = this.timeline.position;
    const moment = `${instructions} ${time} ${inputs}`;
    if (this.census?.moment === moment) return this.census;
    const threads = new Map<number, Thread>();
    const listed = this.ask((source) => (source.running() === undefined ? [] : source.list())) ?? [];
    for (const { id: own, name, extra } of listed) {
      const id = this.clientsId(own);
      threads.set(id, { id, name: name && printable(name), extra: extra && printable(extra) });
    }
    const id = this.running();
    if (!threads.has(id)) threads.set(id, { id });
    this.census = { moment, threads, views: new Map() };
    return this.census;
  }

  private clientsId(id: number): number {
    if (id === this.heir) return this.core;
    const isTaken = (candidate: number) => candidate === 0 || (candidate === this.core && this.heir !== undefined);
    while (isTaken(id)) id += DISPLACEMENT;
    return id;
  }

  private providersId(id: number): number {
    return id === this.core && this.heir !== undefined ? this.heir : id % DISPLACEMENT;
  }

  private ask<Answer>(question: (source: ThreadProvider) => Answer): Answer | undefined {
    try {
      return this.source && question(this.source);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      if (error.message !== this.complaint) this.client.print(`${error.message}\n`);
      this.complaint = error.message;
      return undefined;
    }
  }
}

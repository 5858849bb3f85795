// The readable form with transactions. Each is printed where it began, so what came after that waits for its end.
import { printable } from "../../base/printable.ts";
import { formatDuration } from "../explain.ts";
import { Folder } from "../fold.ts";
import { callerOf } from "../places.ts";
import { formatLine, formatRun } from "../readable.ts";
import type { TraceRecord } from "../record.ts";
import type { Setting } from "./setting.ts";
import { type Transaction, Transactions } from "./transactions.ts";
import type { TransactionView } from "./views.ts";

/** Past this many waiting records, the transaction that holds them up is printed as far as it has got. */
const MOST_WAITING = 50_000;
const MEMBER = "  | ";

interface Slot {
  readonly transaction: Transaction;
  members: TraceRecord[];
  hasEnded: boolean;
  /** How many of its accesses the lines printed so far stand for. */
  printed: number | undefined;
  isWaiting: boolean;
}

function formatTransaction({ transaction, hasEnded, printed }: Slot): string {
  const { bus, block, cause, story, from, to, accesses } = transaction;
  const { target = block, text } = story.describe();
  const size = `${accesses} ${accesses === 1 ? "access" : `accesses in ${formatDuration(to - from)}`}`;
  const note = `${printed === undefined ? "" : "continued, "}${size}${hasEnded ? "" : " so far"}`;
  const cells = [callerOf(cause), bus, target, `${text}  [${note}]`] as const;
  return formatLine(printed === undefined ? from : to, cells, cause.callers)
    .map(printable)
    .join("\n");
}

export class Transcript {
  private readonly transactions: Transactions;
  private readonly folder = new Folder((run) => this.print(formatRun(run)));
  private readonly slots = new Map<Transaction, Slot>();
  private queue: (TraceRecord | Slot)[] = [];
  private head = 0;
  private waiting = 0;

  /** `print` gets a line at a time, with any callers under it. */
  constructor(
    setting: Setting,
    private view: TransactionView,
    private readonly print: (line: string) => void,
  ) {
    this.transactions = new Transactions(setting, {
      add: (record, owner) => this.place(record, owner),
      end: (transaction) => this.end(transaction),
    });
  }

  /** When the oldest poll that is held back began. */
  get pollingSince(): number | undefined {
    return this.folder.heldSince;
  }

  add(record: TraceRecord): void {
    if (this.view === "off") this.folder.add(record);
    else this.transactions.add(record);
  }

  /** For a live trace: prints what can no longer change by this time. */
  advance(ns: number): void {
    this.transactions.advance(ns);
  }

  endPolls(): void {
    this.folder.flush();
  }

  /** Prints everything, with the transactions that are under way as far as they have got. */
  flush(): void {
    this.transactions.release();
    for (const slot of this.slots.values()) this.enqueue(slot);
    this.drain(0);
    this.folder.flush();
  }

  /** At the end of the records, or to go on in another way. */
  finish(setting?: Setting, view = this.view): void {
    this.transactions.restart(setting);
    this.flush();
    this.view = view;
  }

  private place(record: TraceRecord, owner: Transaction | undefined): void {
    if (!owner && this.head === this.queue.length) {
      this.folder.add(record);
      return;
    }
    if (owner) {
      let slot = this.slots.get(owner);
      if (!slot) {
        slot = { transaction: owner, members: [], hasEnded: false, printed: undefined, isWaiting: false };
        this.slots.set(owner, slot);
      }
      if (slot.printed === undefined || this.view === "open") this.enqueue(slot);
      if (this.view !== "open") return;
      slot.members.push(record);
    } else this.queue.push(record);
    if (++this.waiting > MOST_WAITING) this.drain(MOST_WAITING / 2);
  }

  private end(transaction: Transaction): void {
    const slot = this.slots.get(transaction);
    if (!slot) return;
    this.slots.delete(transaction);
    slot.hasEnded = true;
    this.enqueue(slot);
    this.drain(MOST_WAITING);
  }

  private enqueue(slot: Slot): void {
    if (slot.isWaiting) return;
    slot.isWaiting = true;
    this.queue.push(slot);
    this.waiting++;
  }

  /** Prints up to the first transaction that is under way, or further until no more than `most` are waiting. */
  private drain(most: number): void {
    for (; this.head < this.queue.length; this.head++) {
      const item = this.queue[this.head]!;
      if ("transaction" in item) {
        if (!item.hasEnded && this.waiting <= most) break;
        this.printSlot(item);
      } else this.folder.add(item);
      this.waiting--;
    }
    if (this.head * 2 < this.queue.length) return;
    this.queue = this.queue.slice(this.head);
    this.head = 0;
  }

  private printSlot(slot: Slot): void {
    const { transaction, members } = slot;
    slot.isWaiting = false;
    if (slot.printed === transaction.accesses && members.length === 0) return;
    this.folder.flush();
    this.print(formatTransaction(slot));
    slot.printed = transaction.accesses;
    const folder = new Folder((run) => this.print(formatRun(run).replace(/^/gm, MEMBER)));
    for (const record of members) folder.add(record);
    folder.flush();
    this.waiting -= members.length;
    slot.members = [];
  }
}

// A recording: a snapshot, then the inputs and each block of an image as the guest first found it. It is written as the
// run goes on, and is whole after any frame.
import type { InputFile } from "../../host/input-file.ts";
import { sizeOf } from "../../machine/plain-data.ts";
import type { Disk } from "../disks.ts";
import type { History } from "../history.ts";
import { compare, type Position } from "../position.ts";
import type { Entry } from "../timeline.ts";
import { type Frame, type FrameWriter, readFrames } from "./container.ts";
import { describeMedium, type Pages, pageFrames, readContents, readSnapshot, type Snapshot } from "./snapshot.ts";
import { check, isCount, isFields } from "./values.ts";

export interface Recording extends Snapshot {
  readonly entries: readonly Entry[];
  /** Undefined if it was cut short before the run had got anywhere. */
  readonly end: Position | undefined;
  /** The exit status that the guest ended the run with. */
  readonly status: number | undefined;
}

/** Of inputs and blocks that wait to be written. */
const LARGEST_BATCH = 2 ** 20;
const LARGEST_STATUS = 255;

function readMoment(value: unknown): { instructions: number; time: number } {
  check(isFields(value) && isCount(value.instructions) && isCount(value.time), "an input or an end at no moment");
  return { instructions: value.instructions, time: value.time };
}

function readEntry(value: unknown): Entry {
  const moment = readMoment(value);
  const { name, argument, asked } = value as Frame;
  check(typeof name === "string", "an input with no name");
  return { ...moment, name, argument, asked: asked === true };
}

/** Throws a Damage. */
export function readRecording(file: InputFile): Recording {
  const frames = readFrames(file, "recording");
  const snapshot = readSnapshot(frames, file.name, true);
  const entries: Entry[] = [];
  let end: Position | undefined;
  let status: number | undefined;
  for (const frame of frames) {
    if (frame.type !== "progress") {
      readContents(frame, snapshot);
      continue;
    }
    check(isCount(frame.kept, entries.length) && Array.isArray(frame.inputs), "inputs that follow no others");
    entries.length = frame.kept;
    for (const input of frame.inputs) entries.push(readEntry(input));
    end = { ...readMoment(frame.end), inputs: entries.length };
    status = isCount(frame.status, LARGEST_STATUS) ? frame.status : undefined;
  }
  entries.forEach((entry, index) => {
    const next = entries[index + 1] ?? end!;
    check(entry.instructions <= next.instructions && entry.time <= next.time, "inputs out of order");
  });
  return { ...snapshot, entries, end, status };
}

/** Gathers what happens, and adds it to a file that so far holds a snapshot with the built-in media. */
export class Recorder {
  /** How many inputs the timeline had seen at the start. */
  private readonly firstInput: number;
  /** How many of the inputs in the file still stand. */
  private kept = 0;
  private inputs: Entry[] = [];
  private waitingBytes = 0;
  private written: Position | undefined;
  private readonly media = new Map<Disk, { index: number; readonly seen: Set<number>; readonly waiting: Pages }>();

  /** `onFull` is told when `flush` is due. */
  constructor(
    private readonly history: History,
    private readonly writer: FrameWriter,
    private readonly onFull: () => void,
  ) {
    const { timeline, disks } = history;
    this.firstInput = timeline.position.inputs;
    timeline.on("noted", this.noted).on("cut", this.cut);
    disks.beforeUse = (disk, block) => {
      const { seen, waiting } = this.trackOf(disk);
      if (disk.isBuiltIn || seen.has(block)) return;
      const bytes = disk.block(block);
      seen.add(block);
      waiting.set(block, bytes);
      this.count(bytes.length);
    };
  }

  /** Not during a run. Throws a UserError if the file cannot be written. */
  flush(status?: number): void {
    const { timeline, disks } = this.history;
    const { present } = timeline;
    const isNews = !this.written || compare(present, this.written) !== 0 || status !== undefined;
    disks.list.forEach((disk, index) => {
      const track = this.trackOf(disk);
      if (track.index < 0 && !disk.isBuiltIn) this.writer.write({ type: "medium", ...describeMedium(disk) });
      track.index = index;
      for (const frame of pageFrames(track.waiting, index)) this.writer.write(frame);
      track.waiting.clear();
    });
    if (!isNews) return;
    const end = { instructions: present.instructions, time: present.time };
    this.writer.write({ type: "progress", kept: this.kept, inputs: this.inputs, end, status });
    this.kept += this.inputs.length;
    this.inputs = [];
    this.waitingBytes = 0;
    this.written = present;
  }

  close(): void {
    this.history.timeline.off("noted", this.noted).off("cut", this.cut);
    this.history.disks.beforeUse = undefined;
    this.writer.close();
  }

  private readonly noted = (entry: Entry) => {
    this.inputs.push(entry);
    this.count(sizeOf(entry));
  };

  private readonly cut = () => {
    const standing = this.history.timeline.position.inputs - this.firstInput;
    this.kept = Math.min(this.kept, standing);
    this.inputs.length = standing - this.kept;
    this.written = undefined;
  };

  private count(bytes: number): void {
    const wasFull = this.waitingBytes >= LARGEST_BATCH;
    this.waitingBytes += bytes;
    if (!wasFull && this.waitingBytes >= LARGEST_BATCH) this.onFull();
  }

  private trackOf(disk: Disk) {
    if (!this.media.has(disk)) this.media.set(disk, { index: -1, seen: new Set(), waiting: new Map() });
    return this.media.get(disk)!;
  }
}

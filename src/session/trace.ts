// Gives a session its tracer: the monitor commands, and the file or readable stream that the guest must not outrun.
import { pipeline } from "node:stream";
import { SECOND } from "../../peripherals/kit/index.ts";
import { nandOf } from "../board/board.ts";
import { throttled } from "../host/throttle.ts";
import { type Reading, traceCommands } from "../trace/capture/commands.ts";
import { JsonEncoder } from "../trace/capture/encoder.ts";
import { Tracer, type TraceSink } from "../trace/capture/tracer.ts";
import { beginsAsText, compressorFor } from "../trace/gzip.ts";
import { partsOf, settingOf } from "../trace/transactions/setting.ts";
import { Transcript } from "../trace/transactions/transcript.ts";
import type { Session } from "./session.ts";

export interface TraceOptions {
  /** A path, or `-` for readable text on stderr. Without one, records only go to the ring. */
  readonly output?: string;
  readonly patterns?: string;
  readonly callers?: boolean;
}

type Parts = Pick<Session, "machine" | "loop" | "symbols" | "places" | "outputs" | "monitor" | "end" | "onClose">;

interface Output extends TraceSink {
  flush(): void;
}

function readableOutput(session: Parts, tracer: Tracer, reading: Reading): Output {
  const { loop, machine } = session;
  const write = throttled(loop, process.stderr);
  let text = "";
  let [patterns, view] = [tracer.patterns, reading.view];
  const transcript = new Transcript(reading.setting(), view, (line) => {
    text += `${line}\n`;
  });
  return {
    add(record) {
      // A poll that never ends is the one that the user most needs to see.
      if (record.ns - (transcript.pollingSince ?? record.ns) >= SECOND) transcript.endPolls();
      transcript.add(record);
    },
    flush() {
      const { now } = machine.clock;
      if (patterns !== tracer.patterns || view !== reading.view) {
        [patterns, view] = [tracer.patterns, reading.view];
        transcript.finish(reading.setting(), view);
      }
      // A guest that sleeps with nothing due may never move time on, so nothing can wait for that.
      const isDormant = machine.cpu.waiting && machine.clock.next - now > SECOND;
      if (loop.running && !isDormant) transcript.advance(now);
      else transcript.flush();
      if (machine.cpu.waiting || now - (transcript.pollingSince ?? now) >= 2 * SECOND) transcript.endPolls();
      if (text) write(text);
      text = "";
    },
  };
}

function fileOutput(session: Parts, name: string, patterns: string): Output {
  // `--trace firmware.bin` is an easy slip, and must not cost the firmware.
  const replacesOnly = { refusal: "exists and is not a trace, so it is not replaced", matches: beginsAsText };
  const file = session.outputs.open(
    { name, role: "--trace", replacesOnly },
    "The trace is incomplete, so the run ends",
  );
  file.on("error", () => session.end({ status: 1, cause: "output-closed", message: "Failed" }));
  const compressor = compressorFor(name);
  if (compressor) pipeline(compressor, file, () => {});
  const stream = compressor ?? file;
  const { board } = session.machine;
  const header = { board: board.name, filter: patterns || undefined, parts: partsOf(board), nand: nandOf(board) };
  const encoder = new JsonEncoder(throttled(session.loop, stream), header);
  session.onClose(() => stream.end());
  encoder.flush();
  return encoder;
}

/** Tracing starts at once if there is an output or a filter. */
export function addTracer(session: Parts, { output, patterns, callers }: TraceOptions = {}): Tracer {
  const { machine, symbols, loop } = session;
  const tracer = new Tracer(machine, symbols, () => loop.replaying, session.places.callers);
  tracer.hasCallers = callers === true;
  if (output !== undefined || patterns !== undefined) tracer.start(patterns ?? "");
  const reading: Reading = { view: "closed", setting: () => settingOf(machine.board, tracer.patterns) };
  const sink =
    output === "-"
      ? readableOutput(session, tracer, reading)
      : output
        ? fileOutput(session, output, tracer.patterns)
        : undefined;
  const flush = () => sink?.flush();
  tracer.sink = sink;
  if (sink) {
    loop.serve({ feed: () => false, flush });
    loop.onStop(flush);
  }
  session.monitor.add(traceCommands(tracer, reading, output === "-" ? "standard error" : output, flush));
  return tracer;
}

// Gives a session its tracer: the monitor commands, and the file or readable stream that the guest must not outrun.
import type { Writable } from "node:stream";
import { SECOND } from "../../peripherals/kit/index.ts";
import { systemCause } from "../host/system-error.ts";
import { traceCommands } from "../trace/capture/commands.ts";
import { JsonEncoder } from "../trace/capture/encoder.ts";
import { createOutputFile, refuseToReplaceBinary } from "../trace/capture/file.ts";
import { Tracer, type TraceSink } from "../trace/capture/tracer.ts";
import { Folder } from "../trace/fold.ts";
import { formatRun } from "../trace/readable.ts";
import type { Session } from "./session.ts";

export interface TraceOptions {
  /** A path, or `-` for readable text on stderr. Without one, records only go to the ring. */
  readonly output?: string;
  readonly patterns?: string;
}

interface Output extends TraceSink {
  flush(): void;
}

/** Writes, and holds the guest back for as long as the stream is full. */
function throttled({ loop }: Session, stream: Writable): (chunk: Uint8Array | string) => void {
  let release: (() => void) | undefined;
  const letGo = () => {
    release?.();
    release = undefined;
  };
  stream.on("drain", letGo).on("close", letGo);
  return (chunk) => {
    if (stream.writable && !stream.write(chunk)) release ??= loop.hold();
  };
}

function readableOutput(session: Session): Output {
  const { loop, machine } = session;
  const write = throttled(session, process.stderr);
  let text = "";
  const folder = new Folder((run) => {
    text += `${formatRun(run)}\n`;
  });
  return {
    add(record) {
      // A poll that never ends is the one that the user most needs to see.
      if (record.ns - (folder.heldSince ?? record.ns) >= SECOND) folder.flush();
      folder.add(record);
    },
    flush() {
      const { now } = machine.clock;
      if (!loop.running || machine.cpu.waiting || now - (folder.heldSince ?? now) >= 2 * SECOND) folder.flush();
      if (text) write(text);
      text = "";
    },
  };
}

function fileOutput(session: Session, path: string, patterns: string): Output {
  refuseToReplaceBinary(path);
  const { stream, done } = createOutputFile(path);
  const header = { board: session.machine.board.name, filter: patterns || undefined };
  const encoder = new JsonEncoder(throttled(session, stream), header);
  done.catch((error) => {
    const message = `${path}: ${systemCause(error)}. The trace is incomplete, so the run ends`;
    session.end({ status: 1, cause: "output-closed", message });
  });
  session.onClose(() => {
    stream.end();
    return done;
  });
  encoder.flush();
  return encoder;
}

/** Tracing starts at once if there is an output or a filter. */
export function addTracer(session: Session, { output, patterns }: TraceOptions = {}): Tracer {
  const { machine, symbols, loop } = session;
  const tracer = new Tracer(machine, symbols, () => loop.subject.replaying === true);
  if (output !== undefined || patterns !== undefined) tracer.start(patterns ?? "");
  const sink =
    output === "-" ? readableOutput(session) : output ? fileOutput(session, output, tracer.patterns) : undefined;
  const flush = () => sink?.flush();
  tracer.sink = sink;
  if (sink) {
    loop.serve({ feed: () => false, flush });
    loop.onStop(flush);
  }
  session.debugger.commands.add(traceCommands(tracer, output === "-" ? "standard error" : output, flush));
  return tracer;
}

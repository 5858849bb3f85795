// Sends a serial line's output to a file.
import type { SerialLine } from "../host/serial/line.ts";
import type { Session } from "./session.ts";

export function attachSerialFile(session: Session, line: SerialLine, name: string): void {
  const stream = session.outputs.open({ name, role: `--serial (${line.name})` });
  line.writeTo(stream);
  session.onClose(() => stream.end());
}

// A file that is checked and claimed as the session opens, and written whole when it closes.
import type { Output } from "../host/files/output.ts";
import type { Session } from "./session.ts";

export type ReportParts = Pick<Session, "files" | "log" | "onClose" | "onPowerOn">;

/** Text is gathered up to this length, so that a large report takes few writes. */
const PIECE = 2 ** 20;

/** `make` returns a line for the log. If the session never starts, the file is left as it was. */
export function reportAtEnd(
  session: ReportParts,
  output: Output,
  make: (write: (text: string) => void) => string,
): void {
  const draft = session.files.openDraft(output);
  session.onPowerOn(() =>
    session.onClose(() => {
      let pending = "";
      const summary = make((text) => {
        pending += text;
        if (pending.length < PIECE) return;
        draft.write(pending);
        pending = "";
      });
      draft.write(pending);
      draft.publish();
      session.log.info(`Wrote ${output.name}: ${summary}`);
    }),
  );
}

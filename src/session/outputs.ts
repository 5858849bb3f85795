// The files that a session writes as its guest runs. None is touched before power-on, when every check has passed.

import type { HostFiles } from "../host/files/host-files.ts";
import type { Output } from "../host/files/output.ts";
import type { OutputStream } from "../host/files/stream.ts";
import type { Log } from "../host/log.ts";
import type { RunLoop } from "../host/run-loop.ts";
import { systemCause } from "../host/system-error.ts";

export class Outputs {
  /** Set once a write to one of them, or to a recording, has failed. That has been logged. */
  hasLost = false;
  private readonly streams: OutputStream[] = [];

  constructor(
    private readonly files: HostFiles,
    private readonly loop: RunLoop,
    private readonly log: Log,
  ) {}

  /** Call it before power-on, and end the stream in one of the session's closers. */
  open(output: Output, ifItFails = "The rest is lost"): OutputStream {
    const stream = this.files.openStream(output).on("error", (error) => {
      this.hasLost = true;
      this.log.error(`${output.name}: ${systemCause(error)}. ${ifItFails}`);
    });
    this.streams.push(stream);
    return stream;
  }

  /** Empties the files. The guest is held back until each pipe has a reader. */
  begin(): void {
    for (const stream of this.streams) {
      const begun = stream.begin();
      if (!stream.awaitsReader) continue;
      this.log.info(`Waiting for a program to read ${stream.output.name}`);
      begun.then(this.loop.hold()).then(() => {
        if (stream.destroyed && !stream.errored) this.log.warn(`Nothing has read ${stream.output.name}`);
      });
    }
  }

  /** Resolves once every stream has ended, failed or been abandoned. False if any output is missing. */
  async written(): Promise<boolean> {
    await Promise.all(this.streams.map(({ outcome }) => outcome));
    return this.streams.every((stream) => stream.writableFinished) && !this.hasLost;
  }
}

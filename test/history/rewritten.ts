// Makes changed copies of snapshots and recordings.
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { FrameWriter, readFrames } from "../../src/history/files/container.ts";
import { temporaryFolder } from "../support/cli.ts";

const folder = temporaryFolder();

/** A file with right checksums, whatever `change` has done to its frames. Each call replaces the last one's. */
export function rewritten(source, format, change) {
  const path = join(folder, `changed.${format}`);
  const frames = [...readFrames({ name: source, bytes: readFileSync(source) }, format)];
  change(frames);
  rmSync(path, { force: true });
  const writer = new FrameWriter(path, format);
  for (const frame of frames) writer.write(frame);
  writer.publish();
  writer.close();
  return path;
}

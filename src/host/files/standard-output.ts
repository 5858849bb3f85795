// Makes a standard output that is redirected to a file report every loss.
import { writeFileSync } from "node:fs";
import { identityOfOpen } from "./place.ts";

/** Node's own stream takes a short write for a whole one, so a disk that fills during the last write goes unnoticed. */
export function reportShortWrites(stream: NodeJS.WriteStream & { readonly fd: number }): void {
  if (!identityOfOpen(stream.fd)) return;
  stream._write = (chunk, _encoding, done) => {
    try {
      writeFileSync(stream.fd, chunk);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}

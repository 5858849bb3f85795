// Finds the parts of a sparse file that may hold data. Node cannot seek to data or to a hole, so a script does.
import { spawnSync } from "node:child_process";
import { fstatSync } from "node:fs";
import { MiB } from "../../base/size.ts";
import type { Extent } from "../../board/media/medium.ts";

/** The values of SEEK_DATA and SEEK_HOLE. */
const WHENCE: Partial<Record<NodeJS.Platform, readonly string[]>> = {
  linux: ["3", "4"],
  freebsd: ["3", "4"],
  darwin: ["4", "3"],
};

/** Each prints the start and end of every extent of its standard input, and exits with 0 only if it reached the end. */
const PERL = `my ($data, $hole, $end) = (@ARGV, 0);
while (my $start = sysseek(STDIN, $end, $data)) { $end = sysseek(STDIN, $start, $hole) or exit 1; print $start + 0, " $end\\n" }
exit($!{ENXIO} ? 0 : 1)`;
const PYTHON = `import errno, os, sys
data, hole, end = int(sys.argv[1]), int(sys.argv[2]), 0
try:
  while True:
    start = os.lseek(0, end, data); end = os.lseek(0, start, hole); print(start, end)
except OSError as error: sys.exit(error.errno != errno.ENXIO)`;
const SCRIPTS = [
  ["perl", "-e", PERL],
  ["python3", "-I", "-c", PYTHON],
] as const;

const STAT_BLOCK = 512;
/** Reading fewer zeros than this is quicker than starting a program. */
const WORTH_SKIPPING = 32 * MiB;
const LONGEST_ANSWER = 64 * MiB;

/** Everything outside them is zeros. Undefined if the host cannot tell, or there is little to gain. */
export function dataExtents(descriptor: number): Extent[] | undefined {
  const { size, blocks } = fstatSync(descriptor);
  const whence = WHENCE[process.platform];
  if (!whence || size - blocks * STAT_BLOCK < WORTH_SKIPPING) return undefined;
  for (const [program, ...words] of SCRIPTS) {
    const { status, stdout } = spawnSync(program, [...words, ...whence], {
      stdio: [descriptor, "pipe", "ignore"],
      encoding: "latin1",
      maxBuffer: LONGEST_ANSWER,
    });
    if (status !== 0) continue;
    return Array.from(stdout.matchAll(/^(\d+) (\d+)$/gm), ([, start, end]) => ({ start: +start!, end: +end! }));
  }
  return undefined;
}

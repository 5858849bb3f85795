// Only src/host/files may open a file for writing, so that its checks cover every output.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";

const EXEMPT = [
  "src/host/files/",
  // The guest's own files, below --semihosting-dir.
  "src/semihosting/",
  // The pretended /dev and /sys of `gr8 usb-exec`, in a new temporary folder of its own.
  "src/host/usb-exec/testbed.ts",
];
/** None of these can make, empty, rename or remove a file. `writeSync` needs a descriptor from the opener. */
const HARMLESS =
  /^(type \w+|constants|createReadStream|readFile|(access|close|exists|[fl]?stat|read|readFile|readdir|readlink|realpath|write)Sync)$/;

/** What a source takes from the file system's modules that could open a file for writing. */
function writersIn(source) {
  const imports = [...source.matchAll(/import \{([^}]*)\} from "node:fs";/g)];
  const names = imports.flatMap(([, list]) => list.split(",").map((name) => name.trim())).filter(Boolean);
  const opensOnlyToRead = [...source.matchAll(/\bopenSync\b(?!,| \})(.*)/g)].every(([, call]) =>
    /^\([\w.]+(\(\w+\))?, ("r"|constants\.O_RDONLY( \| constants\.O_(NOFOLLOW|NONBLOCK))*)\)/.test(call),
  );
  const otherImports = (source.match(/"(node:)?fs(\/promises)?"/g) ?? []).slice(imports.length);
  return [...names.filter((name) => (name === "openSync" ? !opensOnlyToRead : !HARMLESS.test(name))), ...otherImports];
}

test("no source outside the opener can open a file for writing", () => {
  const paths = ["src", "gdbstub", "peripherals"]
    .flatMap((top) => readdirSync(join(projectRoot, top), { recursive: true }).map((path) => `${top}/${path}`))
    .filter((path) => path.endsWith(".ts") && !EXEMPT.some((folder) => path.startsWith(folder)));
  const found = paths.flatMap((path) =>
    writersIn(readFileSync(join(projectRoot, path), "utf8")).map((name) => `${path}: ${name}`),
  );
  expect([paths.length > 100, found]).toEqual([true, []]);
});

test.each([
  'import { writeFileSync } from "node:fs";',
  'import { openSync } from "node:fs"; openSync(path, "w");',
  'import { openSync } from "node:fs"; openSync(path, constants.O_RDONLY | constants.O_CREAT);',
  'import * as fs from "node:fs";',
  'const { open } = await import("node:fs/promises");',
])("the check notices %s", (source) => expect(writersIn(source)).toHaveLength(1));

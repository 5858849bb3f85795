// Piglit's tests, from its own lists, and what Mesa's source says of them on real Mali hardware.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { sourcePackage } from "../../scripts/guests/apt.js";
import { mesaCard, PIGLIT, PROFILES, RENDERERS } from "../../scripts/guests/mesa.js";

const ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"' };
const unescaped = (text) => text.replace(/&(\w+);/g, (_, name) => ENTITIES[name]);

/** What piglit's own runner makes of a listed command, by the type of the test. Paths start from piglit's folder. */
const COMMANDS = {
  gl: (words, isConcurrent) => [...words, "-auto", ...(isConcurrent ? ["-fbo"] : [])],
  gl_builtin: ([program, file]) => [program, `tests/${file}`],
  shader: (words) => [...words, "-auto", "-fbo"],
  glsl_parser: (words) => words,
};

/** The tests of the profile "all" whose names `isWanted` accepts, each as `{ name, command }`. */
export function piglitTests(isWanted) {
  const lists = PROFILES.map((name) => gunzipSync(readFileSync(join(mesaCard().lists, `${name}.xml.gz`)))).join("");
  return [...lists.matchAll(/<Test type="(\w+)" name="(.*?)">(.*?)<\/Test>/g)].flatMap(([, type, listed, options]) => {
    const name = unescaped(listed);
    if (!Object.hasOwn(COMMANDS, type) || !isWanted(name)) return [];
    // The command is written as a Python list of strings.
    const words = unescaped(/name="command" value="(.*?)"/.exec(options)[1]).match(/(?<=[[ ]')[^']*/g);
    const quoted = COMMANDS[type](words, options.includes('"run_concurrent" value="True"')).map((word) => `'${word}'`);
    return [{ name, command: quoted.join(" ") }];
  });
}

/** Returns a function that says whether Mesa lists a test as one that fails on lima, or that must not run there. */
export function knownToFail() {
  const read = (name) =>
    readFileSync(join(sourcePackage("mesa"), "src/gallium/drivers/lima/ci", name), "utf8").match(/^[^#\n].*/gm);
  const fails = new Set(read("lima-fails.txt").map((line) => line.split(",")[0]));
  const skips = new RegExp(read("lima-skips.txt").join("|"));
  return (name) => fails.has(name) || skips.test(name);
}

/** Runs a test in the guest. `result` is piglit's word, such as "pass", "fail" or "skip", or "crash" if it gave none. */
export async function runPiglit(gr8, { command }, driver = "lima") {
  const { settings } = RENDERERS[driver];
  const line = `cd ${PIGLIT}; ${settings} ${command} >/tmp/output 2>&1; echo "status $?"; tail -n 20 /tmp/output`;
  const output = await gr8.command(line);
  const result = /^PIGLIT: \{"result": "(\w+)"/m.exec(output)?.[1] ?? "crash";
  return { result: result === "pass" && !/^status 0$/m.test(output) ? "crash" : result, output };
}

// Cross-compiles small programs from source text: bare-metal firmware, and programs for the Linux guest.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run } from "../lib/tools.js";
import { cached } from "./cache.js";

const RUNTIME = fileURLToPath(new URL("runtime", import.meta.url));
const COMMON_FLAGS = ["-g", "-mcpu=cortex-a8", "-mfpu=neon", "-Wall", "-Werror=implicit-function-declaration"];

/** Where firmware goes: SRAM A1 and A2, or DRAM. Its stacks are at the end. */
const MEMORIES = { sram: { start: 0, size: 32 << 10 }, dram: { start: 0x4000_0000, size: 128 << 20 } };

/** The sources stay beside the ELF, where its DWARF sends GDB. */
function compile(compiler, sources, flags) {
  const recipe = { revision: 1, compiler, sources, flags };
  const entry = cached("programs/program", recipe, (folder) => {
    for (const [name, text] of Object.entries(sources)) writeFileSync(join(folder, name), text);
    const units = Object.keys(sources).filter((name) => /\.[cS]$/.test(name));
    const finalFolder = `-fdebug-prefix-map=${folder}=${folder.replace(/\.partial$/, "")}`;
    run("nice", [compiler, ...COMMON_FLAGS, finalFolder, "-o", "program.elf", ...units, ...flags], { cwd: folder });
  });
  return join(entry, "program.elf");
}

/**
 * Returns the path of a bare-metal ELF. `source` is main.c, or main.S with `language: "assembly"`; it defines main,
 * and sees runtime/runtime.h without including it. With `runtime: false` it defines _start and stands alone.
 * `memory` is "sram" or "dram", `files` are more sources by name, and `flags` go to GCC last.
 */
export function compileFirmware(source, options = {}) {
  const { language = "c", memory = "sram", thumb = false, optimize = "1", runtime = true, flags = [], files } = options;
  const { start, size } = MEMORIES[memory];
  const runtimeFiles = runtime ? readdirSync(RUNTIME).sort() : ["firmware.ld"];
  const sources = {
    ...Object.fromEntries(runtimeFiles.map((name) => [name, readFileSync(join(RUNTIME, name), "utf8")])),
    ...files,
    ...(language === "c" ? { "main.c": source } : { "main.S": `${source}\n` }),
  };
  return compile("arm-none-eabi-gcc", sources, [
    `-O${optimize}`,
    thumb ? "-mthumb" : "-marm",
    ...["-mfloat-abi=soft", "-mno-unaligned-access", "-ffreestanding", "-nostdlib", "-Tfirmware.ld"],
    `-Wl,--defsym=memory_start=${start},--defsym=memory_size=${size},--no-warn-rwx-segments`,
    ...(runtime ? ["-include", "runtime.h"] : []),
    ...flags,
    "-lgcc",
  ]);
}

/** Returns the path of an armhf Linux program. A dynamic one needs the package "libc6" in its initramfs. */
export function compileLinuxProgram(source, { dynamic = false, optimize = "2", flags = [], files } = {}) {
  const linking = [...(dynamic ? [] : ["-static"]), "-pthread", "-lm"];
  return compile("arm-linux-gnueabihf-gcc", { ...files, "main.c": source }, [`-O${optimize}`, ...flags, ...linking]);
}

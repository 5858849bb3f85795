// Programs built as a new user builds them: with the toolchain's own C library and start-up code.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../scripts/lib/tools.js";
import { temporaryFolder } from "./cleanup.ts";

export const newlib = (address = 0x4000_0000) => [
  "--specs=rdimon.specs",
  `-Wl,-Ttext-segment=0x${address.toString(16)}`,
];

export const picolibc = ({
  crt0 = ["--crt0=semihost"],
  specs = "picolibc",
  memory = [0x4000_0000, 16 << 20, 0x4100_0000, 64 << 20],
} = {}) => [
  `--specs=${specs}.specs`,
  "--oslib=semihost",
  ...crt0,
  ...["flash", "flash_size", "ram", "ram_size"].map((name, index) => `-Wl,--defsym=__${name}=${memory[index]}`),
];

/** Returns the path of hello.elf. */
export function buildStock(source, flags, { cpp = false } = {}) {
  const folder = temporaryFolder();
  const [file, elf] = [join(folder, cpp ? "hello.cpp" : "hello.c"), join(folder, "hello.elf")];
  writeFileSync(file, source);
  run(cpp ? "arm-none-eabi-g++" : "arm-none-eabi-gcc", ["-mcpu=cortex-a8", "-g", ...flags, file, "-o", elf]);
  return elf;
}

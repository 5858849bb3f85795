// Writes the symbols of a kernel and its modules, and their unwind rules, as an ELF file for GDB's `symbol-file`.
import type { HostFiles } from "../host/files/host-files.ts";
import { elfFile, HEADER_SIZE, type Region } from "../svd/elf/container.ts";
import type { Image, ImageSymbol } from "./image.ts";
import { unwindRules } from "./unwind-rules.ts";

/** Tells a later request which files it may replace. */
const SIGNATURE = Buffer.from("gr8 kernel symbols, version 1\0");
/** An ELF file has room for some 65,000. */
const MOST_SECTIONS = 60_000;

/** GDB tells functions from variables by their sections, so each run of one kind gets its own. */
function runsOf(images: readonly Image[]): ImageSymbol[][] {
  const runs: ImageSymbol[][] = [];
  const all = images.flatMap((image) => image.symbols.map((symbol) => ({ image, symbol })));
  all.sort((a, b) => a.symbol.address - b.symbol.address);
  for (const [index, { image, symbol }] of all.entries()) {
    const before = all[index - 1];
    const continues = before?.image === image && before.symbol.isCode === symbol.isCode;
    if (continues || runs.length === MOST_SECTIONS) runs.at(-1)!.push(symbol);
    else runs.push([symbol]);
  }
  return runs;
}

function regionOf(run: readonly ImageSymbol[]): Region {
  const [{ address, isCode }, last] = [run[0]!, run.at(-1)!];
  return {
    name: isCode ? ".text" : ".bss",
    address,
    size: last.address + (last.size || 1) - address,
    isCode,
    symbols: run.map(({ name, address, size = 0, isThumb }) => ({ name, address: address + Number(isThumb), size })),
  };
}

const isOurs = (head: Buffer) => head.subarray(HEADER_SIZE, HEADER_SIZE + SIGNATURE.length).equals(SIGNATURE);

/** Replaces only a file that it wrote itself, and by a new one, since GDB may have the old one open. */
export function writeSymbolFile(files: HostFiles, name: string, images: readonly Image[]): void {
  const replacesOnly = { refusal: "it exists, and is not from this command", matches: isOurs };
  files.save(
    { name, role: "the kernel's symbols", renews: "--symbols", contents: "an ELF file", replacesOnly },
    elfFile(runsOf(images).map(regionOf), { ".comment": [...SIGNATURE], ".debug_frame": unwindRules(images) }),
  );
}

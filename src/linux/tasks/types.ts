// The sources of type information for the running kernel: the user's files, and the BTF that a kernel may carry.
import { Dwarf } from "../../debug/dwarf/dwarf.ts";
import { BTF_HEADER_SIZE, BTF_SIGNATURE, Btf, btfLength, isBtf } from "../../debug/symbols/btf.ts";
import type { SymbolFile } from "../../debug/symbols/file.ts";
import { ModuleFile } from "../../debug/symbols/module-file.ts";
import { type Kernel, LARGEST_IMAGE } from "../kernel.ts";
import type { KernelMemory } from "../memory.ts";
import type { TypeSource } from "./layout.ts";

const MOST_SIGNATURES = 8;

function fromBtf(name: string, bytes: Buffer): TypeSource {
  const btf = new Btf(bytes);
  return { name, membersOf: (structure) => btf.membersOf(structure) };
}

/** Each is read only if those before it did not serve. */
export function* typeSources(
  files: readonly SymbolFile[],
  memory: KernelMemory,
  kernel: Kernel,
): Generator<TypeSource> {
  let count = 0;
  for (const address of memory.search(BTF_SIGNATURE, kernel.start, LARGEST_IMAGE)) {
    const header = memory.read(address, BTF_HEADER_SIZE);
    if (isBtf(header) && btfLength(header) < LARGEST_IMAGE)
      yield fromBtf("the kernel's own BTF", memory.read(address, btfLength(header)));
    if (++count === MOST_SIGNATURES) break;
  }
  for (const file of files) {
    if (file.btf) yield fromBtf(`the BTF of ${file.name}`, file.btf);
    // A search through the whole of some other program's DWARF would only take time.
    const dwarf = file instanceof ModuleFile || file.addressOf("init_task") ? Dwarf.open(file.name) : undefined;
    if (dwarf) yield { name: `the DWARF of ${file.name}`, membersOf: (name) => dwarf.structure(name)?.members };
  }
}

// Turns the files that the user named into one checked plan of what to load and run. It needs no machine.
import { fileError, type InputFile } from "../host/input-file.ts";
import { hex } from "../machine/format.ts";
import { SRAM_A } from "../machine/memory-map/index.ts";
import { UserError } from "../machine/user-error.ts";
import { damaged, slice } from "./formats/checks.ts";
import { checkSplFamily, LARGEST_SPL, readSpl } from "./formats/egon.ts";
import { recognise, wrongFormat } from "./formats/recognise.ts";
import { isUImage, readUImage } from "./formats/uimage.ts";
import { readKernel } from "./kernel.ts";
import { type LinuxOptions, linuxProgram } from "./linux.ts";
import { type Chunk, checkLayout, chunkOf, isInRam, type Program, RAM_RANGES } from "./program.ts";

export interface BootFiles extends LinuxOptions {
  /** ELF, eGON, uImage or zImage. */
  readonly image?: InputFile;
  readonly kernel?: InputFile;
  readonly load?: readonly { readonly file: InputFile; readonly address: number }[];
  /** Replaces the program's entry point. It is odd for Thumb. */
  readonly entry?: number;
}

export interface BootPlan {
  /** Runs first, from SRAM, and may return to the ROM. */
  readonly spl?: Chunk;
  /** Runs at once, or when the SPL returns. */
  readonly program?: Program;
  /** Raw files. */
  readonly data: readonly Chunk[];
}

function readEgonImage(file: InputFile): Omit<BootPlan, "data"> {
  const code = readSpl(file);
  checkSplFamily(file, code);
  const spl = chunkOf(file, SRAM_A.base, code);
  if (file.bytes.length === code.length || file.bytes.length === LARGEST_SPL) return { spl };
  if (!isUImage(slice(file, LARGEST_SPL, 4, "U-Boot after the SPL")))
    throw damaged(file, `what follows the SPL at ${hex(LARGEST_SPL, 1)} is not U-Boot in a legacy uImage`);
  const { load, entry, data } = readUImage(file, ["firmware", "standalone"], LARGEST_SPL);
  return { spl, program: { chunks: [chunkOf(file, load, data)], entry: entry || load } };
}

function readPrograms(files: BootFiles): Omit<BootPlan, "data"> {
  const { image, kernel, dtb, initrd, append } = files;
  const format = image && recognise(image.bytes);
  if (image && !["egon", "elf", "uimage", "zimage"].includes(format!))
    throw wrongFormat(image, "an ELF, eGON, uImage or zImage", "If it is raw code, give it with --load FILE@ADDRESS");
  const egon = image && format === "egon" ? readEgonImage(image) : undefined;
  if (image && kernel && (!egon || egon.program))
    throw fileError(image, "cannot run as well as --kernel", "Leave one out, or place the kernel with --load");

  const main = kernel ?? (egon ? undefined : image);
  if (main) return { spl: egon?.spl, program: linuxProgram(main, readKernel(main), files) };
  if (dtb || initrd || append !== undefined)
    throw new UserError("--dtb, --initrd and --append need a kernel. Add --kernel, or place files with --load");
  return egon ?? {};
}

export function planBoot(files: BootFiles): BootPlan {
  const { spl, program: found } = readPrograms(files);
  const data = (files.load ?? []).map(({ file, address }) => chunkOf(file, address, file.bytes));
  const program = files.entry === undefined ? found : { chunks: [], ...found, entry: files.entry };
  // The program may replace the SPL, which has returned by then.
  for (const first of [spl ? [spl] : [], program?.chunks ?? []]) checkLayout([first, ...data.map((chunk) => [chunk])]);
  if (program && !isInRam(program.entry)) {
    const source = files.entry === undefined ? (files.kernel ?? files.image)! : { name: "--entry" };
    throw fileError(source, `the entry point ${hex(program.entry)} is not in RAM`, RAM_RANGES);
  }
  return { spl, program, data };
}

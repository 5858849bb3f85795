// Turns the files that the user named into one checked plan of what to load and run. It needs no machine.

import { hex } from "../base/numbers.ts";
import { UserError } from "../base/user-error.ts";
import type { Gr8Memories } from "../chip/memories.ts";
import { SRAM_A } from "../chip/memories.ts";
import { fileError, type InputFile } from "../host/input-file.ts";
import { damaged, slice, unpacked } from "./formats/checks.ts";
import { boardOfSpl, checkSplFamily, LARGEST_SPL, readSpl } from "./formats/egon.ts";
import { isFit } from "./formats/fit.ts";
import { type FormatName, recognise, wrongFormat } from "./formats/recognise.ts";
import { isUImage, readUImage } from "./formats/uimage.ts";
import { fromFit, type LinuxOptions, readKernel } from "./kernel.ts";
import { linuxProgram } from "./linux.ts";
import { type Chunk, checkLayout, chunkOf, type Program, ramRanges } from "./program.ts";

export interface BootFiles extends LinuxOptions {
  /** One of IMAGE_FORMATS. It may be gzipped, as may the kernel and the device tree. */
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
  /** With no SPL and no program: where to start, among the raw files, if no medium boots. */
  readonly fallbackEntry?: number;
}

const IMAGE_FORMATS: readonly FormatName[] = ["elf", "ihex", "srec", "egon", "uimage", "fit", "zimage"];

function readEgonImage(file: InputFile, options: LinuxOptions, memories: Gr8Memories): Omit<BootPlan, "data"> {
  const code = readSpl(file);
  checkSplFamily(file, code);
  const spl = chunkOf(file, SRAM_A.base, code);
  const fit = [LARGEST_SPL, code.length].map((offset) => file.bytes.subarray(offset)).find(isFit);
  if (fit)
    return {
      spl,
      program: linuxProgram(
        file,
        fromFit({ name: file.name, bytes: fit }, memories, boardOfSpl(code)),
        options,
        memories,
      ),
    };
  if (file.bytes.length === code.length || file.bytes.length === LARGEST_SPL) return { spl };
  if (!isUImage(slice(file, LARGEST_SPL, 4, "U-Boot after the SPL")))
    throw damaged(file, `what follows the SPL at ${hex(LARGEST_SPL, 1)} is neither a uImage nor a FIT`);
  const { load, entry, data } = readUImage(file, ["firmware", "standalone"], LARGEST_SPL);
  return { spl, program: { chunks: [chunkOf(file, load, data)], entry: entry || load } };
}

function readPrograms(files: BootFiles, memories: Gr8Memories): Omit<BootPlan, "data"> {
  const { dtb, initrd, append } = files;
  const [image, kernel] = [files.image, files.kernel].map((file) => file && unpacked(file));
  const format = image && recognise(image.bytes);
  if (image && !IMAGE_FORMATS.includes(format!))
    throw wrongFormat(
      image,
      "an ELF, HEX, S-record, eGON, uImage, FIT or zImage file",
      "If it is raw code, give it with --load FILE@ADDRESS",
    );
  const egon = image && format === "egon" ? readEgonImage(image, files, memories) : undefined;
  if (image && kernel && (!egon || egon.program))
    throw fileError(image, "cannot run as well as --kernel", "Leave one out, or place the kernel with --load");

  const main = kernel ?? (egon ? undefined : image);
  if (main) return { spl: egon?.spl, program: linuxProgram(main, readKernel(main, memories), files, memories) };
  if ((dtb || initrd || append !== undefined) && !egon?.program?.parameters)
    throw new UserError("--dtb, --initrd and --append need a kernel. Add --kernel, or place files with --load");
  if (files.dtbo?.length && !egon?.program?.parameters)
    throw new UserError("--dtbo changes the tree of a kernel that gr8 boots directly. Add --kernel and --dtb");
  if (files.initrdAdd && !egon?.program?.parameters)
    throw new UserError(
      "--initrd-add needs a kernel that gr8 boots directly. Add --kernel, or use --usb-storage FOLDER",
    );
  return egon ?? {};
}

export function planBoot(files: BootFiles, memories: Gr8Memories): BootPlan {
  const { spl, program: found } = readPrograms(files, memories);
  const data = (files.load ?? []).map(({ file, address }) => chunkOf(file, address, file.bytes));
  const program = files.entry === undefined ? found : { chunks: [], ...found, entry: files.entry };
  // The program may replace the SPL, which has returned by then.
  for (const first of [spl ? [spl] : [], program?.chunks ?? []])
    checkLayout(memories, [first, ...data.map((chunk) => [chunk])]);
  if (program && !memories.holds(program.entry)) {
    const source = files.entry === undefined ? (files.kernel ?? files.image)! : { name: "--entry" };
    throw fileError(source, `the entry point ${hex(program.entry)} is not in RAM`, ramRanges(memories));
  }
  return { spl, program, data };
}

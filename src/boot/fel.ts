// What a FEL host writes in an SPL's header before it runs it.
import { hasMagic } from "./formats/checks.ts";
import { Egon, isUBootSpl } from "./formats/egon.ts";
import { isUImageScript } from "./formats/uimage.ts";
import type { Chunk } from "./program.ts";

/** `files` are what else the host loads. U-Boot is pointed to the last boot script or uEnv.txt among them. */
export function splForFel(original: Buffer, files: readonly Chunk[]): Buffer {
  const spl = Buffer.from(original);
  // No medium can boot with this magic, so the SPL knows to return to the ROM instead of looking for U-Boot.
  spl.write("eGON.FEL", Egon.MAGIC, "latin1");
  const script = files.findLast(({ data }) => isUImageScript(data) || hasMagic(data, 0, "#=uEnv"));
  if (script && isUBootSpl(spl)) {
    spl.writeUInt32LE(script.address, Egon.SCRIPT_ADDRESS);
    spl.writeUInt32LE(isUImageScript(script.data) ? 0 : script.size, Egon.ENVIRONMENT_LENGTH);
  }
  return spl;
}

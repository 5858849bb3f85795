// Whatever a guest has written to a FAT disk, copying from it gives the file or a clear error.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { MemoryImage } from "../../src/board/media/memory-image.ts";
import { FatReader } from "../../src/host/media/fat/reader.ts";
import { runTool } from "../support/guests.ts";
import { folderWith } from "./folders.ts";
import { imageFile, KiB, pattern } from "./support.ts";

test("a disk with a few bytes of its tables changed is read or refused", () => {
  const image = imageFile(64 * KiB);
  runTool("/usr/sbin/mkfs.vfat", ["--invariant", "-s1", "-r16", image]);
  runTool("mcopy", ["-s", "-i", image, join(folderWith({ "d/a long name": pattern(3000) }), "d"), "::"]);
  const sound = readFileSync(image);
  // The start of the boot sector, of each FAT, of the root and of the folder.
  const place = fc.tuple(fc.nat(4), fc.nat(127)).map(([sector, offset]) => sector * 512 + offset);
  const property = fc.property(fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 6 }), (changes) => {
    const disk = new MemoryImage("disk");
    disk.write(0, sound);
    for (const [at, byte] of changes) disk.write(at, Uint8Array.of(byte));
    try {
      const reader = new FatReader("disk", disk);
      const file = reader.find("d/a long name");
      expect(Buffer.concat([...reader.contents(file)]).length).toBe(file.size);
    } catch (error) {
      if (changes.length === 0 || !(error instanceof UserError)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

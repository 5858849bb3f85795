// A host folder as a FAT disk: to dosfstools and mtools, to U-Boot, and through history.
import * as fs from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { describe, expect, test } from "vitest";
import { Layout } from "../../src/host/media/fat/layout.ts";
import { listFolder } from "../../src/host/media/fat/listing.ts";
import { FolderImage } from "../../src/host/media/folder-image.ts";
import { open } from "../api/support.ts";
import { temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { guests, runTool } from "../support/guests.ts";
import { folderWith } from "./folders.ts";
import { GiB, imageFile, KiB, MiB, pattern } from "./support.ts";

const scratch = (name = "file") => join(temporaryFolder(), name);
const text = (machine, path) => Buffer.from(machine.readDiskFile(path)).toString();
const sbin = (tool, args) => runTool(`/usr/sbin/${tool}`, args);

function withSparse(folder, name, size, head = "") {
  fs.writeFileSync(join(folder, name), head);
  fs.truncateSync(join(folder, name), size);
  return folder;
}

/** The folder's partition as a file, of which only the first bytes are filled. */
function partitionOf(folder, length) {
  const listing = listFolder(folder);
  const image = new FolderImage(folder, () => {});
  image.show(listing, new Layout(listing.items));
  const bytes = Buffer.alloc(length);
  image.read(MiB, bytes);
  image.close();
  return imageFile(image.size - MiB, bytes);
}

test("fsck.vfat finds no fault, and mtools copies out the same folder", () => {
  const names = [
    "README",
    "lower.txt",
    "Mixed.Txt",
    ".hidden",
    "a.b.c.tar.gz",
    " x + y [1]",
    "thirteen-char",
    "x".repeat(255),
  ];
  const alike = ["LONGFI~1.TXT", "longfi~2.txt", "long file a.txt", "straße", "strasse", "größe-日本語", "..a"];
  const many = Array.from({ length: 1100 }, (_, n) => `deep/er/module number ${n}.ko`);
  const folder = folderWith({
    ...Object.fromEntries([...names, ...alike, ...many].map((name) => [name, name])),
    ...Object.fromEntries([0, 4095, 4096, 4097, 300_000].map((size) => [`sizes/${size}`, pattern(size, size)])),
  });
  fs.mkdirSync(join(folder, "empty"));
  fs.symlinkSync("../sizes", join(folder, "deep/linked"));
  fs.utimesSync(join(folder, "README"), 0, new Date("2020-02-03T04:05:06Z"));
  fs.utimesSync(join(folder, "lower.txt"), 0, 0);
  const partition = partitionOf(folder, 12 * MiB);
  expect(sbin("fsck.vfat", ["-n", partition]).trim().split("\n")).toHaveLength(2);
  const copy = temporaryFolder();
  runTool("mcopy", ["-s", "-m", "-i", partition, "::*", copy], {
    env: { ...process.env, LC_ALL: "C.UTF-8", TZ: "UTC" },
  });
  expect(runTool("diff", ["-r", folder, copy])).toBe("");
  expect(fs.statSync(join(copy, "README")).mtime.toISOString()).toBe("2020-02-03T04:05:06.000Z");
});

test("a folder of many GiB is sound, with files of nearly 4 GiB", async () => {
  const folder = folderWith({ "z.txt": "last" });
  for (const name of "abc") withSparse(folder, name, 4 * GiB - MiB);
  expect(
    sbin("fsck.vfat", ["-n", partitionOf(folder, 10 * MiB)])
      .trim()
      .split("\n"),
  ).toHaveLength(2);
  expect(text(await open({ sd: folder }), "Z.TXT")).toBe("last");
});

test.each([
  [
    (at) => ["Makefile", "makefile"].map((name) => fs.writeFileSync(at(name), "")),
    /makefile: .*only in case from Makefile/,
  ],
  [(at) => fs.writeFileSync(at("a:b"), ""), /sub\/a:b: FAT does not allow the character :/],
  [(at) => fs.writeFileSync(at("a\nb"), ""), /a\\x0ab: FAT does not allow/],
  [(at) => fs.mkdirSync(at("etc.")), /end in a dot/],
  [(at) => fs.writeFileSync(Buffer.from(at("\xe9"), "latin1"), ""), /not UTF-8/],
  [(at) => withSparse(at(""), "big", 4 * GiB), /big: too large.*4 GiB/],
  [
    (at) => Array.from({ length: 3200 }, (_, n) => fs.linkSync(at("x"), at(`${n}`.padEnd(250, "x")))),
    /sub: too many entries/,
  ],
  [(at) => fs.symlinkSync("..", at("up")), /up: a loop/],
  [(at) => fs.symlinkSync("self", at("self")), /self: a loop/],
  [(at) => runTool("mkfifo", [at("pipe")]), /pipe: a device, pipe or socket/],
])("a folder that FAT cannot hold is refused with the cause (%#)", async (spoil, cause) => {
  const folder = folderWith({ "sub/x": "" });
  spoil((name) => join(folder, "sub", name));
  await expect(open({ usbStorage: folder })).rejects.toThrow(cause);
});

test("no link leads out of the folder, even one that is made later", async () => {
  const outside = folderWith({ secret: "secret" });
  const folder = withSparse(folderWith({ kept: "kept" }), "large", 33 * MiB);
  fs.symlinkSync(outside, join(folder, "out"));
  fs.symlinkSync("nothing", join(folder, "dangling"));
  const log = [];
  const machine = await open({ usbStorage: folder, onLog: ({ message }) => log.push(message) });
  expect((await machine.monitor("media list")).match(/[a-z]+/g)).toEqual(["kept", "large"]);
  fs.rmSync(join(folder, "large"));
  fs.symlinkSync(join(outside, "secret"), join(folder, "large"));
  expect(Buffer.from(machine.readDiskFile("large")).equals(Buffer.alloc(33 * MiB))).toBe(true);
  expect(log.join("\n")).toMatch(/left out: .*dangling, .*out\n[\s\S]*large in .* can no longer be read/);
});

test.each([12, 16, 32])("a file is copied out of a FAT%i image that mtools filled", async (bits) => {
  const image = imageFile(bits === 12 ? 2 * MiB : 40 * MiB);
  const source = folderWith({ gap: pattern(5000), after: "x", "Some Folder/a long name.bin": pattern(70_000) });
  sbin("mkfs.vfat", ["-F", `${bits}`, image]);
  runTool("mcopy", ["-i", image, join(source, "gap"), join(source, "after"), "::"]);
  runTool("mdel", ["-i", image, "::gap"]);
  runTool("mcopy", ["-s", "-i", image, join(source, "Some Folder"), "::"]);
  const machine = await open({ sd: image, usbStorage: source });
  const copy = scratch("my copy");
  await machine.monitor(`media copy mmc0:/some folder/a long name.bin "${copy}"`);
  expect(fs.readFileSync(copy).equals(pattern(70_000))).toBe(true);
  expect(() => machine.readDiskFile("after")).toThrow(/MMC0: or USB1:/);
  expect(() => machine.readDiskFile("MMC0:gap")).toThrow(/MMC0 has no gap/);
  await expect(machine.monitor(`media copy MMC0:some folder "${copy}2"`)).rejects.toThrow(/a folder, not a file/);
  expect(fs.existsSync(`${copy}2`)).toBe(false);
});

test("a copy stays below --monitor-dir", async () => {
  const monitorFolder = join(folderWith({ "my files/other": "" }), "my files");
  const machine = await open({ sd: folderWith({ a: "one" }) });
  const gdb = await attachGdb((await machine.serveGdb({ monitorFolder })).port);
  await gdb.command("monitor media copy a copy");
  expect(fs.readFileSync(join(monitorFolder, "copy"), "utf8")).toBe("one");
  await gdb.command("monitor media copy a ../copy").catch(() => {});
  expect(fs.readdirSync(join(monitorFolder, ".."))).toEqual(["my files"]);
});

test("a snapshot needs the folder only for files that it has no room for", async () => {
  const folder = withSparse(folderWith({ small: "old" }), "large", 257 * MiB, "head");
  const snapshot = scratch();
  await (await open({ sd: folder })).saveSnapshot(snapshot);
  fs.rmSync(join(folder, "small"));
  await expect(open({ restore: snapshot })).rejects.toThrow(/needs the largest files.*--sd/);
  const restored = await open({ restore: snapshot, sd: folder });
  expect(text(restored, "small")).toBe("old");
  expect(await restored.monitor("media list")).toMatch(`${257 * MiB}  large`);
});

describe("U-Boot", () => {
  const DATA = pattern(200 * KiB);
  const SUM = crc32(DATA).toString(16).padStart(8, "0");
  const run = async (machine, command) => (await machine.runCommand(command, { withinMs: 60_000 })).output;
  const load = (machine, disk, path) => run(machine, `load ${disk} 0:1 42000000 "${path}"; crc32 42000000 $filesize`);

  test("reads and writes both kinds of disk, and history outlasts changes to the folder", async () => {
    const folder = folderWith({ "boot files/A long name.bin": DATA, "note.txt": "old" });
    const [record, snapshot] = [scratch(), scratch()];
    const image = guests.evbUBoot().image;
    const machine = await open({ board: "gr8-evb", image, sd: folder, usbStorage: folder, record, history: "64M" });
    await machine.runUntilText("autoboot", { withinMs: 60_000 });
    machine.type(" ");
    await machine.runUntilText("=> ");
    await run(machine, "usb start");
    for (const disk of ["usb", "mmc"]) {
      expect(await load(machine, disk, "boot files/A long name.bin")).toContain(SUM);
      expect(await run(machine, `fatwrite ${disk} 0:1 42000000 written-by-${disk}.bin $filesize`)).toContain("written");
    }
    expect(DATA.equals(machine.readDiskFile("USB1:written-by-usb.bin"))).toBe(true);
    expect(fs.readdirSync(folder)).toEqual(["boot files", "note.txt"]);
    await machine.saveSnapshot(snapshot);
    const saved = machine.digest();

    await machine.monitor("sd remove");
    await machine.monitor(`sd insert ${folder}`);
    expect(DATA.equals(machine.readDiskFile("MMC0:written-by-mmc.bin"))).toBe(true);
    fs.writeFileSync(join(folder, "note.txt"), DATA);
    fs.rmSync(join(folder, "boot files"), { recursive: true });
    expect(text(machine, "MMC0:note.txt")).toBe("old");
    await machine.monitor("sd remove");
    await machine.monitor(`sd insert ${folder}`);
    await run(machine, "mmc rescan");
    expect(await load(machine, "mmc", "note.txt")).toContain(SUM);
    machine.type("go 42000000\n");
    await machine.runUntilSymbol(0x42000000);
    const end = machine.digest();

    const server = await machine.serveGdb();
    const gdb = await attachGdb(server.port);
    await gdb.command("reverse-continue");
    expect(await gdb.command("monitor media list MMC0:")).toMatch(/^folder +boot files\n3 +note.txt\s*$/);
    await gdb.command("break *0x42000000");
    await gdb.command("continue");
    await server.close();
    expect(machine.digest()).toBe(end);
    await machine.close();

    const replay = await open({ replay: record });
    await replay.runUntilExit({ withinMs: 600_000 });
    expect(replay.digest()).toBe(end);

    for (const media of [{}, { sd: folder, usbStorage: folder }]) {
      const restored = await open({ restore: snapshot, ...media });
      expect(restored.digest()).toBe(saved);
      expect(await load(restored, "usb", "boot files/A long name.bin")).toContain(SUM);
      await run(restored, "fatrm mmc 0:1 written-by-mmc.bin");
      await restored.restoreSnapshot(snapshot);
      expect(await load(restored, "mmc", "written-by-mmc.bin")).toContain(SUM);
    }
  });
});

// What the NAND tests share: gr8 image, and UBI images from mtd-utils.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { runGr8 } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";

/** Runs `gr8 image`, which must succeed, and returns what it printed. */
export async function image(...args) {
  const { exitCode, stdout, stderr } = await runGr8(["image", ...args]);
  expect({ exitCode, stderr }).toEqual({ exitCode: 0, stderr: "" });
  return stdout;
}

export function makeUbifs(folder, files, geometry = "-m 4096 -e 258048") {
  const [root, path] = [join(folder, "root"), join(folder, "root.ubifs")];
  mkdirSync(root);
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(root, name), contents);
  runTool("mkfs.ubifs", [...geometry.split(" "), "-c", "40", "-r", root, "-o", path]);
  return path;
}

/** `volumes` has ubinize's settings by volume name. */
export function makeUbi(folder, volumes, geometry = "-p 256KiB -m 4096 -s 1024") {
  const [settings, path] = [join(folder, "ubinize.cfg"), join(folder, "root.ubi")];
  const sections = Object.entries(volumes).map(
    ([name, lines], id) => `[${name}]\nmode=ubi\nvol_id=${id}\nvol_name=${name}\n${lines}\n`,
  );
  writeFileSync(settings, sections.join(""));
  runTool("ubinize", [...geometry.split(" "), "-Q", "1", "-o", path, settings]);
  return path;
}

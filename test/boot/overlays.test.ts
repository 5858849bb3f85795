// Device tree overlays, compared with what dtc and fdtoverlay make of the same files.
import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { open } from "../api/support.ts";
import { temporaryFolder } from "../support/cli.ts";
import { guests, runTool } from "../support/guests.ts";
import { compiledTree, cutTo, fileWith, fitImage, gzipped, placed } from "./samples.ts";

const overlay = (source) => compiledTree(`/plugin/; ${source}`);
const BASE = `/ {
  compatible = "nextthing,gr8";
  aliases { serial0 = &uart; };
  soc { pio: pinctrl@20 { }; uart: serial@28 { status = "disabled"; gpios = <&pio 1>; }; };
};`;
/** One ARM instruction, which passes for an Image. */
const kernel = () => fileWith(Buffer.from("feffffea", "hex"));

function treeIn(machine) {
  const address = machine.readRegister("r2");
  return fileWith(machine.readMemory(address, Buffer.from(machine.readMemory(address + 4, 4)).readUInt32BE()));
}

const bootedTree = async (program) => treeIn(await open({ kernel: kernel(), ...program }));

const source = (dtb, ...flags) => runTool("dtc", ["-q", "-f", ...flags, "-I", "dtb", "-O", "dts", dtb]);
const get = (dtb, ...words) => runTool("fdtget", [dtb, ...words]).trim();

function byFdtoverlay(dtb, dtbo) {
  const path = join(temporaryFolder(), "merged.dtb");
  runTool("fdtoverlay", ["-i", dtb, "-o", path, ...dtbo]);
  return path;
}

test.each([
  ["labels of the tree", '&uart { status = "okay"; gpios = <1 &pio 2 &pio>; peer = <&uart>; };'],
  ["its own labels", "&{/} { a: one { x = <0 &b &pio>; }; b: two { y = <&a>; deep { z = <&b>; }; }; };"],
  ["a path without a unit address", "&{/soc/serial} { c: child { }; }; &{/soc} { pinctrl { more; }; };"],
  ["an alias", '/ { fragment@0 { target-path = "serial0"; __overlay__ { c: child { }; }; }; };'],
  [
    "an earlier overlay's labels",
    "&pio { first: a { }; };",
    "&first { second: b { x = <&first>; }; };",
    "&second { y; };",
  ],
  [
    "a target that it adds itself",
    "/ { f@0 { target = <&pio>; __overlay__ { n: a { }; }; }; f@1 { target = <&n>; __overlay__ { x; }; }; };",
  ],
])("an overlay with %s gives the tree that fdtoverlay gives", async (_, ...sources) => {
  const [dtb, dtbo] = [compiledTree(BASE), sources.map(overlay)];
  const [ours, theirs] = [await bootedTree({ dtb, dtbo }), await bootedTree({ dtb: byFdtoverlay(dtb, dtbo) })];
  expect(source(ours, "--sort")).toBe(source(theirs, "--sort"));
  expect(get(ours, "-l", "/", "/soc")).toBe(get(theirs, "-l", "/", "/soc"));
});

test("a node that an overlay labels again keeps its phandle", async () => {
  const dtb = compiledTree(BASE);
  const dtbo = gzipped(overlay("&{/} { early { x = <&mine>; }; }; &{/soc} { mine: pinctrl@20 { }; };"));
  const tree = await bootedTree({ dtb, dtbo });
  const phandle = get(dtb, "/soc/pinctrl", "phandle");
  expect([get(tree, "/soc/pinctrl", "phandle"), get(tree, "/early", "x")]).toEqual([phandle, phandle]);
});

test("a FIT's overlays are applied, and then those of --dtbo", async () => {
  const tree = (path) => [path, 'type = "flat_dt"; arch = "arm"; compression = "none";'];
  const images = {
    main: [kernel(), placed("kernel")],
    base: tree(compiledTree(BASE)),
    extra: tree(overlay('&uart { status = "okay"; speed = <1>; };')),
  };
  const fit = fitImage(images, 'one { kernel = "main"; fdt = "base", "extra"; };');
  const booted = await bootedTree({ kernel: fit, dtbo: overlay("&uart { speed = <2>; };") });
  expect(get(booted, "serial0", "status", "serial0", "speed")).toBe("okay\n2");
});

test("a reset reads a rebuilt overlay, and a snapshot needs none", async () => {
  const dtbo = overlay("&uart { speed = <1>; };");
  const snapshot = join(temporaryFolder(), "saved");
  const machine = await open({ kernel: kernel(), dtb: compiledTree(BASE), dtbo });
  copyFileSync(overlay("&uart { speed = <2 3>; };"), dtbo);
  machine.reset();
  await machine.monitor(`snapshot save ${snapshot}`);
  const restored = await open({ restore: snapshot });
  restored.reset();
  expect(get(treeIn(restored), "serial0", "speed")).toBe("2 3");
});

describe.each(readdirSync(join(projectRoot, "overlays")))("the shipped %s", (file) => {
  test.each(["chip-pro", "gr8-evb"])("does to Debian's %s what dtc's build of it does", async (board) => {
    const dtb = guests.linux().dtbs[board];
    const dtbo = compiledTree(readFileSync(join(projectRoot, "overlays", file), "utf8").replace("/dts-v1/;", ""));
    const [ours, theirs] = [await bootedTree({ dtb, dtbo: basename(file, ".dtso") }), await bootedTree({ dtb, dtbo })];
    expect(source(ours, "--sort")).toBe(source(theirs, "--sort"));
  });
});

test.each([
  [() => ({ dtbo: overlay("&uart0 { x; };") }), /label uart0, which the tree lacks; did you mean uart/],
  [() => ({ dtbo: overlay("&pio { x; };"), dtb: guests.linux().dtbs["chip-pro"] }), /the tree has no labels.*path/],
  [() => ({ dtbo: overlay("&{/soc/none} { x; };") }), /changes \/soc\/none, which the tree lacks/],
  [() => ({ dtbo: overlay("/ { f { __overlay__ { }; }; };") }), /its f has no target/],
  [() => ({ dtbo: overlay("/ { f { target = <99>; __overlay__ { }; }; };") }), /no phandle of the tree/],
  [() => ({ dtbo: overlay('/ { f { __overlay__ { }; }; __fixups__ { pio = "/f:x:0"; }; };') }), /points outside/],
  [() => ({ dtbo: cutTo(overlay("&pio { x; };"), 60) }), /cut short/],
  [() => ({ dtbo: compiledTree(BASE) }), /not a device tree overlay.*--dtb/],
  [() => ({ dtbo: join(projectRoot, "overlays/spi.dtso") }), /source. Compile it with dtc/],
  [() => ({ dtbo: "eth" }), /no such overlay.*ethernet/],
  [() => ({ dtbo: "spi", dtb: undefined }), /needs a device tree/],
  [() => ({ dtbo: "spi", dtb: undefined, kernel: undefined }), /--dtbo.*Add --kernel/],
])("an overlay that cannot be applied is refused (%#)", async (options, message) => {
  await expect(bootedTree({ dtb: compiledTree(BASE), ...options() })).rejects.toThrow(message);
});

// Every module that Debian builds for Allwinner chips, or for a device in the board's own tree, loaded in one boot.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { guests } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { LOG_EVERY_REPORT, unexplainedReports } from "../support/reports.ts";

/** The chip family's names, and its power chip's, whose parts have no compatibles of their own. */
const FAMILY = /sun\d+i|sunxi|axp20/;

/** The devices that no driver can take with a stock tree, on a real board either. */
const UNBOUND = {
  // sun4i-ts gives up, after it has set the block up, because the tree has no thermal zone.
  "chip-pro": ["1c25000.rtp"],
  // Debian builds no driver for the analog sound card's WM8978.
  "gr8-evb": ["1c25000.rtp", "sound-analog"],
};

const { root, version, dtbs } = guests.linux();
const index = (name) => readFileSync(join(root, "lib/modules", version, name), "utf8");
const moduleName = (path) => basename(path, ".ko").replaceAll("-", "_");

/** The compatibles in a board's tree that some module serves, each with that module. */
function servedCompatibles(board) {
  const tree = readFileSync(dtbs[board]);
  return [...index("modules.alias").matchAll(/^alias of:N\*T\*C([^*\s]+) (\w+)$/gm)]
    .map(([, compatible, module]) => ({ compatible, module }))
    .filter(({ compatible }) => tree.includes(`${compatible}\0`));
}

describe.each(["chip-pro", "gr8-evb"])("%s", (board) => {
  const served = servedCompatibles(board);
  const named = index("modules.dep")
    .match(/^[^:\n]+/gm)
    .map(moduleName)
    .filter((name) => FAMILY.test(name));
  const modules = [...new Set([...served.map(({ module }) => module), ...named])];

  let linux;
  beforeAll(async () => {
    linux = await bootLinux({ board, load: modules, args: LOG_EVERY_REPORT });
    // The display back end's probe waits ten seconds of guest time for a DRAM controller driver, which does not exist.
    await linux.command("grep -q 'not ready' /sys/kernel/debug/devices_deferred && sleep 11; sleep 1");
  });

  test("every module loads", async () => {
    const loaded = (await linux.command("cut -d' ' -f1 /proc/modules")).split("\n");
    expect(modules).toContain("sunxi_mmc");
    expect(loaded).toEqual(expect.arrayContaining(modules));
  });

  test("a driver binds to every device that a module serves", async () => {
    const files = "/sys/bus/platform/devices/*/uevent /sys/bus/i2c/devices/?-*/uevent";
    const list = await linux.command(`grep -E '^(DRIVER|OF_COMPATIBLE_[0-9])=' ${files}`);
    const lines = [...list.matchAll(/([^/]+)\/uevent:(\w+)=(.*)$/gm)];
    const bound = new Set(lines.filter(([, , key]) => key === "DRIVER").map(([, device]) => device));
    const wanted = lines
      .filter(([, , key, value]) => key !== "DRIVER" && served.some(({ compatible }) => compatible === value))
      .map(([, device]) => device);
    expect(wanted).toContain("1c22c00.codec");
    expect(wanted.filter((device) => !bound.has(device))).toEqual(UNBOUND[board]);
  });

  test("the kernel has no oops or warning", async () => {
    expect(await linux.command("dmesg")).not.toMatch(/Oops|BUG:|WARNING:|Unhandled fault|nobody cared/);
  });

  test("the manual explains every report, and none is of an unknown register", async () => {
    expect(await unexplainedReports(linux, "Linux")).toEqual([]);
    expect(linux.stderr).toContain('"level":"debug"');
    expect(linux.stderr).not.toContain('"no-register"');
  });
});

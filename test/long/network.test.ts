// Debian's kernel on the built-in network, through the EMAC and through each kind of USB gadget. One boot serves all.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { DHCP_SCRIPT, GADGET_MODULES } from "../network/guest.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { CONTENT, CONTENT_MD5, usbWarnings, waitInGuest } from "../usb/guest.ts";

const FUNCTIONS = ["ecm", "ncm", "rndis", "eem", "ecm_subset", "acm"].map((name) => `usb_f_${name}`);
/** Takes the functions' names, and replaces any earlier gadget. */
const GADGET = `#!/bin/sh
  mount -t configfs none /sys/kernel/config 2>/dev/null
  mkdir -p /sys/kernel/config/usb_gadget/g/configs/c.1 && cd /sys/kernel/config/usb_gadget/g
  echo 2>/dev/null >UDC; rm -f configs/c.1/*.0; rmdir functions/* 2>/dev/null
  for name; do mkdir functions/$name.0 && ln -s functions/$name.0 configs/c.1; done
  ls /sys/class/udc >UDC`;

let gr8;
let inFolder;

beforeAll(async () => {
  const folder = temporaryFolder();
  inFolder = (name) => join(folder, name);
  mkdirSync(inFolder("served"));
  writeFileSync(inFolder("served/content"), CONTENT);
  writeFileSync(inFolder("secret"), "secret");
  symlinkSync("../secret", inFolder("served/link"));
  gr8 = await bootLinux({
    board: "gr8-evb",
    load: ["sun4i-emac", "mdio-sun4i", ...GADGET_MODULES],
    modules: ["g_ether", ...FUNCTIONS],
    files: { "/bin/lease": DHCP_SCRIPT, "/bin/gadget": GADGET },
    append: "quiet",
    args: [
      ...["--dtbo", "ethernet", "--net", "user", "--tftp", inFolder("served")],
      ...["--pcap", inFolder("pcap"), "--record", inFolder("recording"), "--digest"],
    ],
  });
});

async function checkInterface(device, address) {
  await waitInGuest(gr8, `ifconfig ${device} up && grep -q 1 /sys/class/net/${device}/carrier`);
  expect(await gr8.command(`udhcpc -nq -i ${device} -s /bin/lease`)).toContain(`lease of ${address} obtained`);
  // With their wrappers, these fill a USB packet exactly in one protocol or another. The last is fragmented.
  const pings =
    "for size in 0 426 442 464 470 982 1472 5000; do ping -qc 1 -s $size 10.0.2.2 >/dev/null || echo $size; done";
  expect(await gr8.command(pings)).toBe("");
  for (const option of ["", "-b 1400"])
    expect(await gr8.command(`tftp -g ${option} -r content -l - 10.0.2.2 2>/dev/null | md5sum`)).toContain(CONTENT_MD5);
}

test("the EMAC gets a lease, pings and fetches a file", () => checkInterface("eth0", "10.0.2.15"));

test.each([
  ["nc 10.0.2.2 22", "Connection refused"],
  ["nc 10.0.2.99 80", "Connection refused"],
  ["nc 192.0.2.1 80", "Connection refused"],
  ["traceroute -nq 1 192.0.2.1", "!A"],
  ["tftp -g -r link -l - 10.0.2.2", "File not found"],
  ["tftp -g -r ../secret -l - 10.0.2.2", "leads out of the folder"],
  ["tftp -p -r new -l /init 10.0.2.2", "read-only"],
])("%s is refused at once", async (command, refusal) => {
  const output = await gr8.command(`time ${command}`);
  expect(output).toContain(refusal);
  expect(output).toMatch(/real\s+0m 0\.\d+s/);
});

test.each([
  ["ECM", "ifconfig eth0 down; modprobe g_ether"],
  ["NCM", "rmmod g_ether; gadget ncm"],
  ["RNDIS", "gadget rndis"],
  ["EEM", "gadget eem"],
  ["CDC subset", "gadget geth"],
  ["ECM", "gadget acm ecm"],
])("a gadget speaks %s after %s", async (protocol, command) => {
  expect(await gr8.command(command)).toBe("");
  await checkInterface("usb0", "10.0.2.16");
  if (!command.includes("acm")) await gr8.waitForStderr(`Ethernet (${protocol}) is open`);
});

test("the capture holds both interfaces' frames, and the run replays without the folder", async () => {
  expect([usbWarnings(gr8), deviceReports(gr8)]).toEqual([[], []]);
  expect(gr8.stderr).not.toContain("warning: --net");
  await gr8.stop("SIGTERM");
  const dump = runTool("tcpdump", ["-nvvr", inFolder("pcap"), "icmp or tcp or port 67 or port 69"]);
  for (const last of [15, 16]) expect(dump).toContain(`10.0.2.2 > 10.0.2.${last}: ICMP echo reply`);
  expect(dump).not.toMatch(/bad|wrong|incorrect/);
  const again = await runGr8(["run", "--replay", inFolder("recording"), "--speed", "max", "--digest"]);
  const [first, second] = [gr8, again].map(({ stderr }) => /digest (\w+)/.exec(stderr)[1]);
  expect(second).toBe(first);
});

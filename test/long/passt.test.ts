// The manual's recipe for TCP through Debian's passt. passt and its clients run in a network namespace of their own,
// whose only link leads back into itself, so the guest can reach nothing but what this test starts.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { DHCP_SCRIPT, GADGET_MODULES } from "../network/guest.ts";
import { startProgram, temporaryFolder } from "../support/cli.ts";
import { bootLinux } from "../support/linux.ts";
import { waitInGuest } from "../usb/guest.ts";

/** passt does not start without a default route. */
const NAMESPACE = `set -e
  ip link add near type veth peer name far
  ip address add 192.0.2.2/24 dev near
  for link in lo near far; do ip link set $link up; done
  ip route add default via 192.0.2.1`;

/** Fetches a file from the forwarded port, and then serves it on the host's loopback. */
const RELAY = `
  const response = await fetch("http://127.0.0.1:2222/busybox");
  const body = Buffer.from(await response.arrayBuffer());
  const { createServer } = await import("node:http");
  createServer((_, reply) => reply.end(body)).listen(8000, "127.0.0.1", () => console.log("serving"));`;

test("a loopback port leads to the guest, and the gateway to the host's loopback, on either interface", async () => {
  const folder = temporaryFolder();
  const [recipe] = /^passt (.*\\\n)*.*$/m.exec(readFileSync(join(projectRoot, "docs/network.md"), "utf8"));
  const script = `${NAMESPACE}\nexec ${recipe.replace("/tmp/", `${folder}/`)} --foreground --stderr`;
  const passt = startProgram("unshare", ["--map-root-user", "--net", "sh", "-c", script]);
  const [, socket] = await passt.waitForStderr(/socket bound at (\S+)\n/);
  const gr8 = await bootLinux({
    load: ["sun4i-emac", "mdio-sun4i", ...GADGET_MODULES, "usb_f_ecm", "g_ether"],
    files: { "/bin/lease": DHCP_SCRIPT },
    append: "quiet",
    args: ["--dtbo", "ethernet", "--net", `connect:${socket}`, "--speed", "real"],
  });
  await gr8.command("httpd -p 22 -h /bin");
  const inside = ["--target", `${passt.child.pid}`, "--user", "--net", "--preserve-credentials"];
  for (const device of ["eth0", "usb0"]) {
    await waitInGuest(gr8, `ifconfig ${device} up && grep -q 1 /sys/class/net/${device}/carrier`);
    expect(await gr8.command(`udhcpc -q -i ${device} -s /bin/lease`)).toContain("lease of 10.0.2.15 obtained");
    const relay = startProgram("nsenter", [...inside, process.execPath, "--input-type=module", "-e", RELAY]);
    await relay.waitFor("serving");
    expect(await gr8.command("wget -qO - 10.0.2.2:8000 | cmp - /bin/busybox && echo same")).toBe("same");
    await relay.stop();
    await gr8.command(`ifconfig ${device} 0.0.0.0 down`);
  }
});

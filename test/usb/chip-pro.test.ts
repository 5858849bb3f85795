// The C.H.I.P. Pro's OTG port, whose VBUS is always on: it serves a shell as a gadget, and then becomes a host.
import { expect, test } from "vitest";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { connectToGadget, makeDisk, monitorOf, OTG_MODULES, usbWarnings, waitInGuest } from "./guest.ts";

test("a shell answers on the serial gadget, and a disk can take the cable's place", async () => {
  const args = ["--serial", "usb=tcp:0", "--gdb", "0", "--speed", "real"];
  const gr8 = await bootLinux({ load: OTG_MODULES, append: "quiet", args });
  const { socket, receiveUntil } = connectToGadget(gr8);
  await gr8.command("echo 0 > /sys/module/usb_storage/parameters/delay_use; (getty -n -l sh 115200 ttyGS0 &)");
  await receiveUntil((bytes) => bytes.includes("# "));
  socket.write("echo on $(tty)\n");
  expect(`${await receiveUntil((bytes) => /\non .*\r/.test(bytes))}`).toContain("on /dev/ttyGS0");

  const monitor = await monitorOf(gr8);
  await monitor("usb unplug 0", `usb storage ${makeDisk()} 0`);
  await waitInGuest(gr8, "test -e /dev/sda && hexdump -s 1080 -n 2 /dev/sda | grep -q ef53");
  expect(usbWarnings(gr8)).toEqual([]);
  expect(deviceReports(gr8)).toEqual([]);
});

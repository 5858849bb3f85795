// Linux's gadgets over USB/IP, one after another. One boot serves all.
import { beforeAll, expect, test } from "vitest";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { CONTENT, OTG_MODULES, usbWarnings } from "../usb/guest.ts";
import { importDevice, usbipPortOf } from "../usb/usbip-client.ts";

const ZERO_PACKET = 0x40;
let gr8;
let port;

beforeAll(async () => {
  const args = ["--usbip", "0", "--speed", "real"];
  gr8 = await bootLinux({
    board: "gr8-evb",
    load: OTG_MODULES,
    modules: ["usb_f_ecm", "usb_f_rndis", "g_ether"],
    append: "quiet",
    args,
  });
  port = await usbipPortOf(gr8);
});

test("the serial gadget carries every byte both ways, and leaves with its module", async () => {
  const device = await importDevice(port, "0525:a4a7");
  const { bulkIn, bulkOut } = await device.endpoints();
  await device.transfer(bulkOut, Buffer.from("early\n"));
  expect(await gr8.command("exec 4<> /dev/ttyGS0; head -n 1 <&4; stty raw -echo <&4")).toBe("early");
  expect(`${await device.transfer(bulkIn, 512)}`).toContain("early");
  const sent = device.submit(bulkOut, CONTENT, { flags: ZERO_PACKET });
  await gr8.command(`head -c ${CONTENT.length} <&4 > /tmp/received`);
  expect((await sent).length).toBe(CONTENT.length);
  const echoed = gr8.command("cat /tmp/received >&4");
  let received = Buffer.alloc(0);
  while (!received.includes(CONTENT)) received = Buffer.concat([received, await device.transfer(bulkIn, 512)]);
  await echoed;
  await gr8.command("exec 4<&-; rmmod g_serial");
  await device.closed;
});

test("the Ethernet gadget changes its settings, notifies by interrupt and sends a frame", async () => {
  const [SET_CONFIGURATION, SET_INTERFACE, SET_FILTER, ECM] = [9, 11, 0x43, 1];
  await gr8.command("modprobe usb_f_ecm; modprobe usb_f_rndis; modprobe g_ether; ifconfig usb0 10.1.0.2 up");
  const device = await importDevice(port, "0525:a4a2");
  const { bulkIn, interruptIn } = await device.endpoints();
  expect((await device.control(0, SET_CONFIGURATION, ECM)).status).toBe(0);
  expect((await device.submit(bulkIn, 2048)).status).toBe(-2);
  expect((await device.control(1, SET_INTERFACE, 1, 1)).status).toBe(0);
  expect((await device.control(0x21, SET_FILTER, 0x0f)).status).toBe(0);
  expect((await device.transfer(interruptIn, 16))[0]).toBe(0xa1);
  await gr8.command("ping -c 1 -W 1 10.1.0.1");
  const asksForPeer = (frame) => frame.toString("hex").endsWith("0a010001");
  while (!asksForPeer(await device.transfer(bulkIn, 2048)));
  expect([...usbWarnings(gr8), ...deviceReports(gr8)]).toEqual([]);
});

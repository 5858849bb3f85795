// Keeps a testbed in step with a USB/IP server: its device appears there, leaves, and comes back.
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { UserError } from "../../base/user-error.ts";
import { describeDevice } from "./device.ts";
import { importDevice, Link, type Server } from "./link.ts";
import { findPreload, serveCalls } from "./preload.ts";
import { Hangup } from "./reader.ts";
import { type DeviceNode, Testbed } from "./testbed.ts";
import { UsbfsFile } from "./usbfs.ts";

const POLL_MS = 50;
/** A server that was started just before us needs a moment to listen, and another for its device to appear. */
const START_MS = 2000;
/** A device that is listed may be slow to describe itself, or its machine may be stopped in a debugger. */
const DESCRIBE_MS = 10_000;

type Found = Link | "absent" | "busy" | Hangup;

function look(server: Server): Promise<Found> {
  return importDevice(server).catch((error) => {
    if (error instanceof Hangup) return error;
    throw error;
  });
}

/** Looks again and again while `isPassing` holds, for a short while. */
async function lookPast(server: Server, found: Found, isPassing: (found: Found) => boolean): Promise<Found> {
  for (const end = performance.now() + START_MS; isPassing(found) && performance.now() < end; ) {
    await sleep(POLL_MS);
    found = await look(server);
  }
  return found;
}

async function firstLook(server: Server, name: string): Promise<Found> {
  const reached = await lookPast(server, await look(server), (found) => found instanceof Hangup);
  const found = await lookPast(server, reached, (state) => typeof state === "string");
  if (found instanceof Hangup)
    throw new UserError(`No USB/IP server at ${name}: ${found.message}. Start gr8 with --usbip ${server.port} first`);
  if (found === "busy")
    throw new UserError(`Another client has the device at ${name}. End it, or run both tools under one usb-exec`);
  return found;
}

function serveFile(socket: Socket, node: DeviceNode | undefined): Promise<void> {
  const file = node && new UsbfsFile(node);
  // "close" comes a little later than "end", when the next tool may already have asked for the interface.
  for (const event of ["end", "close"]) socket.on(event, () => file?.close());
  return serveCalls(socket, (...call) => file?.ioctl(...call));
}

export interface Bridge {
  /** The variables with which a program sees the device. */
  readonly environment: Record<string, string>;
  /** Settles once the device can be seen, or it is plain that there is none yet. */
  readonly ready: Promise<unknown>;
  /** Removes the testbed. The process must end straight afterwards. */
  remove(): void;
}

/** `name` is the server's address as messages show it. */
export async function openBridge(server: Server, name: string, warn: (message: string) => void): Promise<Bridge> {
  const preload = findPreload();
  const first = await firstLook(server, name);
  const testbed = new Testbed();
  let node: DeviceNode | undefined;
  let hasWarned = false;

  async function show(link: Link, onShown: () => void): Promise<void> {
    const device = await describeDevice(link);
    if (!device) {
      if (!link.isClosed) warn(`The device at ${name} does not give valid descriptors, so no tool can see it`);
      onShown();
      return link.closed;
    }
    node = testbed.add(device);
    onShown();
    if (!(await node.announce("add")) && !hasWarned) {
      hasWarned = true;
      warn("Without perl, a libusb tool that is already running does not see a new device. Install perl");
    }
    await link.closed;
    node.remove();
    await node.announce("remove");
  }

  async function follow(onSettled: () => void): Promise<never> {
    for (let found = first; ; found = await look(server)) {
      if (found instanceof Link) await show(found, onSettled);
      onSettled();
      await sleep(POLL_MS);
    }
  }

  const listeners = [
    createServer((socket) => serveFile(socket, node)).listen(testbed.deviceSocket),
    createServer((socket) => serveFile(socket, undefined)).listen(testbed.otherSocket),
  ];
  const settled = Promise.race([new Promise<void>(follow), sleep(DESCRIBE_MS)]);
  return {
    environment: { LD_PRELOAD: preload, UMOCKDEV_DIR: testbed.root },
    ready: Promise.all([settled, ...listeners.map((listener) => once(listener, "listening"))]),
    remove: () => testbed.remove(),
  };
}

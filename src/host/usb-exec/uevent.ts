// Tells running tools that a device came or went. libusb lists the devices once, and after that only listens to udev.
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";

/**
 * umockdev turns each udev listener into a Unix datagram socket, which Node cannot write to. Perl can, and is part of
 * every Debian system. The script takes the message on stdin, and the sockets as arguments.
 */
const SEND = `use Socket; local $/; my $message = <STDIN>; socket(my $out, AF_UNIX, SOCK_DGRAM, 0);
send($out, $message, MSG_DONTWAIT, pack_sockaddr_un($_)) for @ARGV`;

let sequence = 0;

/** Sends an event in the kernel's format to the listeners in a testbed. Resolves to false if Perl is missing. */
export async function sendUevent(root: string, action: string, path: string, properties: string[]): Promise<boolean> {
  const listeners = readdirSync(root).filter((name) => /^event\d+$/.test(name));
  if (listeners.length === 0) return true;
  const lines = [`${action}@${path}`, `ACTION=${action}`, `DEVPATH=${path}`, "SUBSYSTEM=usb", `SEQNUM=${++sequence}`];
  return new Promise((resolve) => {
    const sockets = listeners.map((name) => join(root, name));
    const { stdin } = execFile("perl", ["-e", SEND, ...sockets], (error) => resolve(error?.code !== "ENOENT"));
    stdin?.on("error", () => {}).end(`${[...lines, ...properties].join("\0")}\0`);
  });
}

// Where each UART goes, and the serial gadget on the OTG port.

import { UserError } from "../../base/user-error.ts";
import { attachTcp } from "../../host/serial/tcp.ts";
import { attachSerialFile } from "../../session/serial.ts";
import { attachUsbCable } from "../../session/usb.ts";
import { optionGroup } from "./group.ts";
import { port, repeated } from "./values.ts";

type Destination = { kind: "stdio" | "none" } | { kind: "tcp"; port: number } | { kind: "file"; path: string };

function route(value: string): [uart: number | "usb", Destination] {
  const [, uart, plain, tcp, path] = /^(?:uart)?([0-3]|usb)=(?:(stdio|none)|tcp:(.*)|file:(.+))$/is.exec(value) ?? [];
  if (!uart) throw new Error("expected N=stdio, N=tcp:PORT, N=file:PATH or N=none, with N from 0 to 3, or usb");
  const from = /usb/i.test(uart) ? "usb" : Number(uart);
  if (plain) return [from, { kind: plain.toLowerCase() as "stdio" | "none" }];
  return [from, path ? { kind: "file", path } : { kind: "tcp", port: port(tcp!) }];
}

export const serial = optionGroup({
  title: "Console",
  options: {
    serial: repeated(
      "serial",
      "N=stdio|tcp:PORT|file:PATH|none: where UART N, or usb (a gadget), goes; default 1=stdio",
      route,
    ),
  },
  async apply(session, args) {
    const routes = new Map(args.serial);
    const onStdio = [...routes].filter(([, { kind }]) => kind === "stdio").map(([uart]) => uart);
    if (onStdio.length > 1)
      throw new UserError(`--serial: UARTs ${onStdio.join(" and ")} cannot share stdio. Use tcp:PORT or file:PATH`);
    if (!routes.has(session.machine.board.console)) session.terminal = session.console;
    for (const [uart, to] of routes) {
      if (uart === "usb" && to.kind === "none") continue;
      const line = uart === "usb" ? attachUsbCable(session) : session.serial[uart]!;
      if (to.kind === "stdio") session.terminal = line;
      else if (to.kind === "file") attachSerialFile(session, line, to.path);
      else if (to.kind === "tcp") session.onClose(await attachTcp(line, to.port, session.log));
    }
  },
});

// Monitor commands for the USB sockets: plugging things in, pulling them out, and typing on the keyboard.

import { type Chord, chordOfCharacter, chordOfKey, KEY_NAMES, MOST_KEYS } from "../../../peripherals/usb/keys.ts";
import { columns } from "../../base/columns.ts";
import { suggestion } from "../../base/suggestion.ts";
import { UserError } from "../../base/user-error.ts";
import { USBIP_CABLE, type UsbSocket } from "../../board/usb-socket.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { HOST_PORT, OTG_PORT } from "../../chip/wiring/usb.ts";
import type { MonitorGroup } from "./table.ts";

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", t: "\t", "\\": "\\" };

function parseText(text: string): Chord[] {
  return Array.from(
    text.replace(/\\([nt\\])/g, (_, letter: string) => ESCAPES[letter]!),
    (character) => {
      const chord = chordOfCharacter(character);
      if (!chord) throw new UserError(`A US keyboard has no ${JSON.stringify(character)}`);
      return chord;
    },
  );
}

function parseChord(text: string): Chord {
  const parts = text.split(/\+(?=.)/).map((name) => {
    const chord = chordOfKey(name.toLowerCase());
    if (!chord)
      throw new UserError(`There is no key ${JSON.stringify(name.slice(0, 40))}${suggestion(name, KEY_NAMES)}`);
    return chord;
  });
  const keys = parts.flatMap((part) => part.keys);
  if (keys.length > MOST_KEYS) throw new UserError(`At most ${MOST_KEYS} keys can be down, besides modifiers`);
  return { modifiers: parts.reduce((all, { modifiers }) => all | modifiers, 0), keys };
}

export function usbCommands({ machine }: { readonly machine: Pick<Gr8, "media" | "usb"> }): MonitorGroup {
  const { media, usb } = machine;
  const socketAt = (number: string): UsbSocket => {
    if (number === "") return usb.sockets[HOST_PORT];
    if (number === "0" || number === "1") return usb.sockets[number];
    throw new UserError(`The port must be ${HOST_PORT} (host) or ${OTG_PORT} (OTG), not "${number}"`);
  };
  const contents = ({ name, holds }: UsbSocket) => (holds === "storage" ? media.in(name)?.path : holds) ?? "empty";
  const progress = ({ holds, configuredAt }: UsbSocket) => {
    if (holds === "cable") return usb.computer.status;
    if (holds === USBIP_CABLE) return usb.remote.host.status;
    return configuredAt ? `configured at ${configuredAt} speed` : holds ? "not configured" : "";
  };
  const type = (chords: readonly Chord[]) => {
    const socket = usb.sockets.findLast(({ holds }) => holds === "keyboard");
    if (!socket) throw new UserError("There is no keyboard. Plug one in with `monitor usb keyboard`");
    socket.type(chords);
    return `The guest gets ${chords.length === 1 ? "the keystroke" : `${chords.length} keystrokes`} as it runs`;
  };
  return {
    title: "USB",
    commands: [
      {
        name: "usb",
        summary: "List what is in the USB ports",
        looks: true,
        run: () =>
          columns(
            usb.sockets.map((socket, n) => [
              socket.name,
              n === OTG_PORT ? "OTG" : "host",
              contents(socket),
              progress(socket),
            ]),
          ).join("\n"),
      },
      {
        name: "usb storage",
        arguments: "FILE [N]",
        summary: "Plug a disk into the host port, or into port N (0 is OTG)",
        examples: ["usb storage stick.img"],
        run(args) {
          const [, path = args, number = ""] = /^(.+?)\s+(\d+)$/.exec(args) ?? [];
          const socket = socketAt(number);
          socket.plugStorage(path);
          return `${socket.name} now holds ${path}`;
        },
      },
      {
        name: "usb keyboard",
        arguments: "[N]",
        summary: "Plug in a keyboard",
        run(number) {
          const socket = socketAt(number);
          socket.plug("keyboard");
          return `${socket.name} now holds a keyboard`;
        },
      },
      {
        name: "usb cable",
        summary: "Plug the OTG port into a computer: the one behind --usbip, or else that of --serial usb=...",
        run() {
          usb.sockets[OTG_PORT].plug(usb.remote.host.listener ? USBIP_CABLE : "cable");
          return `${usb.sockets[OTG_PORT].name} now leads to a computer`;
        },
      },
      {
        name: "usb unplug",
        arguments: "[N]",
        summary: "Empty the host port, or port N",
        run(number) {
          const socket = socketAt(number);
          const removed = contents(socket);
          socket.unplug();
          return `Unplugged ${removed} from ${socket.name}`;
        },
      },
      {
        name: "usb type",
        arguments: "TEXT",
        summary: "Type on the keyboard; \\n is Enter and \\t is Tab",
        examples: ["usb type version\\n"],
        run: (text) => type(parseText(text)),
      },
      {
        name: "usb key",
        arguments: "KEY...",
        summary: "Press and release keys in turn; + joins keys that go down together",
        details: () => `A key is a character, or one of: ${KEY_NAMES.join(", ")}`,
        examples: ["usb key ctrl+c up enter"],
        run: (keys) => type(keys.split(/\s+/).map(parseChord)),
      },
    ],
  };
}

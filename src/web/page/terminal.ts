// The console, as a terminal.
import { FitAddon } from "@xterm/addon-fit";
import { Terminal } from "@xterm/xterm";
import { LONGEST_TEXT } from "../protocol.ts";
import { find } from "./find.ts";
import { send } from "./link.ts";

/**
 * Sequences that a terminal answers by typing. The terminal that gr8 runs in answers them already, and each page
 * would do so again, even for old output after a reload.
 */
const QUERIES = [
  { final: "n" },
  { prefix: "?", final: "n" },
  { final: "c" },
  { prefix: ">", final: "c" },
  { prefix: ">", final: "q" },
  { intermediates: "$", final: "p" },
  { prefix: "?", intermediates: "$", final: "p" },
];
/** Those that ask about colours, and 8, which would make a link of the guest's text. */
const IGNORED_COMMANDS = [4, 8, 10, 11, 12];
const USUAL_COLUMNS = 80;
const FONT_SIZES = { least: 10, most: 13 };
/** Of a monospaced font. */
const WIDTH_PER_SIZE = 0.62;

function type(bytes: string): void {
  for (let at = 0; at < bytes.length; at += LONGEST_TEXT)
    send({ type: "console", bytes: bytes.slice(at, at + LONGEST_TEXT) });
}

export function openTerminal(): Terminal {
  const holder = find("#terminal");
  const style = getComputedStyle(holder);
  const terminal = new Terminal({
    fontFamily: style.fontFamily,
    lineHeight: 1.15,
    scrollback: 5000,
    convertEol: true,
    theme: { background: style.getPropertyValue("--well"), foreground: style.color, selectionBackground: "#35507a" },
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(holder);
  new ResizeObserver(() => {
    const size = Math.floor(holder.clientWidth / USUAL_COLUMNS / WIDTH_PER_SIZE);
    terminal.options.fontSize = Math.max(FONT_SIZES.least, Math.min(size, FONT_SIZES.most));
    fit.fit();
  }).observe(holder);

  const { parser } = terminal;
  for (const query of QUERIES) parser.registerCsiHandler(query, () => true);
  for (const command of IGNORED_COMMANDS) parser.registerOscHandler(command, () => true);
  parser.registerDcsHandler({ intermediates: "$", final: "q" }, () => true);

  // Ctrl-C copies a selection, and otherwise goes to the guest. Ctrl-V pastes.
  terminal.attachCustomKeyEventHandler(
    ({ ctrlKey, code }) => !(ctrlKey && (code === "KeyV" || (code === "KeyC" && terminal.hasSelection()))),
  );
  terminal.onData((text) =>
    type(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join("")),
  );
  terminal.onBinary(type);
  return terminal;
}

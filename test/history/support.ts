// A session in this process, driven as the protocol would drive it, and the firmware that most of these tests run.
import { readFileSync } from "node:fs";
import { pino } from "pino";
import { BOARDS } from "../../src/board/built-in.ts";
import { loadBootFiles } from "../../src/session/boot.ts";
import { addHistory, startFrom } from "../../src/session/history.ts";
import { attachMedia } from "../../src/session/media.ts";
import { Session } from "../../src/session/session.ts";
import { cleanUp } from "../support/cleanup.ts";
import { compileFirmware } from "../support/firmware.ts";

export const firmwareSource = (name) => readFileSync(new URL(`firmware/${name}`, import.meta.url), "utf8");

export const BUSY_ELF = compileFirmware(firmwareSource("busy.c"), { memory: "dram", optimize: "0" });

/** `start` is a snapshot or a recording. `before` may add to the session. */
export function startSession({
  board = BOARDS["chip-pro"],
  image,
  start = {},
  images = {},
  ephemeral = false,
  before,
  ...history
} = {}) {
  const session = new Session({ board, speed: "max", log: pino({ level: "silent" }) });
  cleanUp(() => session.close());
  attachMedia(session, { images, ephemeral });
  before?.(session);
  startFrom(session, start);
  loadBootFiles(session, { image });
  addHistory(session, history);
  session.powerOn();
  return session;
}

/** Attaches a client. Each way to move resolves to its stop. */
export function attach({ debugger: target }) {
  let answer;
  const client = { printed: "", stopped: (stop) => answer(stop), print: (text) => (client.printed += text) };
  const move = (start) =>
    new Promise((resolve) => {
      answer = resolve;
      start();
    });
  target.attach(client);
  return Object.assign(client, {
    forwards: (kind) => move(() => target.resume({ kind })),
    backwards: (kind) => move(() => target.resumeBackwards(kind)),
  });
}

export function runTo({ machine, debugger: { history } }, instructions) {
  while (machine.cpu.instructions < instructions) history.run({ instructions });
}

export function finish(task) {
  for (const _ of task);
}

/** The instruction count in a monitor command's or the log's words. */
export const countIn = (text) => Number(/(\d+) instructions/.exec(text)[1]);

export const digestIn = (text) => /digest (\w{64})/.exec(text)[1];

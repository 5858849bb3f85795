// Talks to the live board as its page does, with no browser. The tests and the benchmarks share it.
import { EventEmitter, once } from "node:events";
import { WebSocket } from "ws";

/** The address that gr8 has logged. */
export async function webUrlOf(gr8) {
  return (await gr8.waitForStderr(/Live board at (\S+)\n/))[1];
}

export class Page {
  /** The latest of each section. */
  shown = {};
  console = "";
  trace = [];
  notices = [];
  answers = [];
  updates = 0;
  /** Whether it asks for another update after each. */
  isAsking = true;
  /** The code that the socket closed with. */
  closeCode;
  #events = new EventEmitter().setMaxListeners(0);

  /** Returns once it has been greeted. `options` are those of the socket. */
  static async open(url, options) {
    const page = new Page(new WebSocket(`${url.replace("http", "ws")}socket`, options));
    await once(page.socket, "open");
    await page.until(() => page.hello);
    return page;
  }

  constructor(socket) {
    this.socket = socket;
    socket.on("error", () => {});
    socket.on("message", (data, isBinary) => {
      if (!isBinary) this.#receive(JSON.parse(data));
      this.#events.emit("change");
    });
    socket.on("close", (code) => {
      this.closeCode = code;
      this.#events.emit("change");
    });
  }

  #receive({ type, ...message }) {
    if (type === "notice") this.notices.push(message.text);
    else if (type === "answer") this.answers.push(message);
    else if (type === "hello") this.hello = message;
    else {
      const { console: output = "", trace = [], ...sections } = message;
      Object.assign(this.shown, sections);
      this.console += atob(output);
      this.trace.push(...trace);
      this.updates++;
    }
    if (this.isAsking && (type === "hello" || type === "update")) this.send("next");
  }

  send(type, fields) {
    this.socket.send(JSON.stringify({ type, ...fields }));
  }

  /** Waits until `check` gives something other than nothing or false, and returns that. */
  async until(check) {
    for (;;) {
      const result = check(this.shown);
      if (result) return result;
      if (this.closeCode) throw new Error(`The socket closed (${this.closeCode}) before ${check}`);
      await once(this.#events, "change");
    }
  }

  /** The answer, as `{ ok, text }`. All earlier requests have been taken by then. */
  monitor(line) {
    this.send("monitor", { line });
    return this.until(() => this.answers.shift());
  }
}

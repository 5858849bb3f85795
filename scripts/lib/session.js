// Drives a child process as expect does. The tests and the benchmarks share it.
import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { SHELL_PROMPT } from "../guests/initramfs.js";
import { toolEnvironment } from "./tools.js";

/** Limits only catch hangs. */
const DEFAULT_TIMEOUT_MS = 240_000;
const QUOTED_CHARACTERS = 3000;
// U-Boot's prompt counts only at the start of a line, since crc32 prints "==> ".
const PROMPT = new RegExp(`^=> |${SHELL_PROMPT}`, "m");
const CURSOR_QUERY = "\x1b[6n";
/**
 * GR8_SEND_DELAY_MS=3000 makes this process stall that long before each send, as on an overloaded host, while the
 * guest runs on. A test that fails with it depends on the host's timing. Lift vitest's limit with --testTimeout=0.
 */
const SEND_DELAY_MS = Number(process.env.GR8_SEND_DELAY_MS ?? 0);
/** Starts a program once a line has come on stdin, and leaves it the rest. */
const AFTER_A_LINE = ["sh", "-c", 'read -r _ && exec "$@"', "sh"];

/** One output stream, and how far it has been read. */
class Transcript {
  chunks = [];
  unread = "";
  decoder = new TextDecoder();

  add(chunk) {
    this.chunks.push(chunk);
    this.unread += this.decoder.decode(chunk, { stream: true }).replaceAll("\r", "");
  }

  get bytes() {
    return Buffer.concat(this.chunks);
  }

  take(pattern) {
    const source = typeof pattern === "string" ? pattern.replace(/[^\w\s]/g, "\\$&").replaceAll("\r", "") : pattern;
    const match = new RegExp(source).exec(this.unread);
    if (!match) return undefined;
    const before = this.unread.slice(0, match.index);
    this.unread = this.unread.slice(match.index + match[0].length);
    return Object.assign(match, { before });
  }
}

export class Session {
  #out = new Transcript();
  #err = new Transcript();
  #events = new EventEmitter().setMaxListeners(0);
  /** Undefined while it runs; then its exit status, or the name of the signal that ended it. */
  exitCode;

  /**
   * `options` are spawn's; `env` adds to the environment. `typedAhead` is input that is already waiting when the
   * program starts.
   */
  constructor(program, args, { env, typedAhead = "", ...options } = {}) {
    const gate = typedAhead.length > 0 ? AFTER_A_LINE : [];
    this.description = [program, ...args].join(" ");
    // The kernel ends the child with its parent, even one that was killed before it could clean up.
    this.child = spawn("setpriv", ["--pdeathsig", "KILL", ...gate, program, ...args], {
      env: { ...process.env, PATH: toolEnvironment.PATH, ...env },
      ...options,
    });
    const record = (transcript) => (chunk) => {
      transcript.add(chunk);
      this.#events.emit("change");
    };
    this.child.stdout.on("data", record(this.#out));
    this.child.stderr.on("data", record(this.#err));
    // Input for a process that has gone is reported by the next wait.
    this.child.stdin.on("error", () => {});
    this.child.on("error", (error) => this.#err.add(Buffer.from(error.message)));
    this.child.on("close", (status, signal) => {
      this.exitCode = status ?? signal;
      this.#events.emit("change");
    });
    if (gate.length > 0) this.send(Buffer.concat([Buffer.from("\n"), Buffer.from(typedAhead)]));
  }

  /** Everything so far, unaltered. */
  get stdoutBytes() {
    return this.#out.bytes;
  }

  get stdout() {
    return String(this.#out.bytes);
  }

  get stderr() {
    return String(this.#err.bytes);
  }

  async #until(what, check, { timeout = DEFAULT_TIMEOUT_MS } = {}) {
    const deadline = Date.now() + timeout;
    for (;;) {
      const result = check();
      if (result !== undefined) return result;
      if (this.exitCode !== undefined) throw this.#failure(`exited (${this.exitCode}) before ${what}`);
      if (Date.now() >= deadline) throw this.#failure(`timed out waiting for ${what}`);
      const timer = setTimeout(() => this.#events.emit("change"), deadline - Date.now());
      await once(this.#events, "change");
      clearTimeout(timer);
    }
  }

  #failure(cause) {
    const [out, err] = [this.stdout, this.stderr].map((text) => text.slice(-QUOTED_CHARACTERS));
    return new Error(`${cause}: ${this.description}\n--- stdout\n${out}\n--- stderr\n${err}`);
  }

  /**
   * Waits for text or a RegExp on stdout, after the previous match and with carriage returns removed. Returns the
   * match; its `before` is the text that was passed over. `options.timeout` is in milliseconds.
   */
  waitFor(pattern, options) {
    return this.#until(`printing ${pattern}`, () => this.#out.take(pattern), options);
  }

  waitForStderr(pattern, options) {
    return this.#until(`logging ${pattern}`, () => this.#err.take(pattern), options);
  }

  waitForPrompt(options) {
    return this.waitFor(PROMPT, options);
  }

  waitForExit(options) {
    return this.#until("exit", () => this.exitCode, options);
  }

  /** The port that the GDB server announced. */
  async gdbPort() {
    const [, port] = await this.#until("listening", () => /127\.0\.0\.1:(\d+)\D/.exec(this.#gdbLines()) ?? undefined);
    return Number(port);
  }

  // Serial ports may listen too.
  #gdbLines() {
    return this.stderr.replace(/^.*\b(uart\d?|serial)\b.*$/gim, (line) => (/gdb\b|remote/i.test(line) ? line : ""));
  }

  send(textOrBytes) {
    if (SEND_DELAY_MS > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SEND_DELAY_MS);
    this.child.stdin.write(textOrBytes);
  }

  /** Types a line at a U-Boot or shell prompt. Returns its output, without the echo and the last newline. */
  async command(line, options) {
    this.send(`${line}\n`);
    await this.waitFor(line.slice(0, 40), options);
    await this.waitFor("\n", options);
    const { before } = await this.waitForPrompt(options);
    return before.replaceAll(CURSOR_QUERY, "").replace(/\n$/, "");
  }

  /**
   * Takes U-Boot from its start to its prompt. Call it before U-Boot runs: the key is typed ahead, since at full speed
   * the countdown can be over before the host has seen it.
   */
  async stopAutoboot(options) {
    this.send(" ");
    await this.waitFor("Hit any key to stop autoboot", options);
    await this.waitForPrompt(options);
  }

  /** Ends the process, if it still runs, and returns its exit code. */
  stop(signal = "SIGKILL") {
    this.child.kill(signal);
    return this.waitForExit();
  }
}

// A bug in one of our own models or commands: it is told in one line, and the machine is left whole.
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { createLog } from "../../src/host/log.ts";
import { listenForGdb } from "../../src/session/gdb.ts";
import { Session } from "../../src/session/session.ts";
import { cleanUp } from "../support/cleanup.ts";
import { compileFirmware } from "../support/firmware.ts";
import { attachGdb } from "../support/gdb.ts";

const BASE = 0x0200_0000;
const SOURCE = `int main(void) {
  for (int n = 0; n < 3000; n++) { REG32(${BASE}) = n + REG32(${BASE}); __asm__ volatile("svc 1"); }
  for (;;) wait_for_interrupt();
}
void on_svc(struct frame *frame) {}`;

/** The 2,000th use of whatever is named throws. */
function sessionWithBugIn(culprit) {
  const output = new PassThrough({ encoding: "utf8" });
  const session = new Session({ board: BOARDS["chip-pro"], speed: "max", log: createLog({ level: "warn", output }) });
  cleanUp(() => session.close());
  const { wiring, bus, cpu } = session.machine;
  let uses = 0;
  const use = (place) => {
    if (place === culprit && ++uses === 2000) throw new TypeError("x is undefined");
    return 0;
  };
  const timer = wiring.part("BUGGY").timer("timer", () => use("timer"));
  const write = () => timer.after(1 + use("write"));
  bus.attach({ name: "BUGGY", base: BASE, size: 256, read: (_offset, _size, peek) => (peek ? 0 : use("read")), write });
  cpu.hooks.supervisorCall = () => use("hook") || "done";
  session.bootFiles.load({ image: compileFirmware(SOURCE) });
  session.powerOn();
  return { session, machine: session.machine, logged: () => output.read() };
}

test.each(["read", "write", "timer", "hook"])("after a throw in a %s, the guest can go on unharmed", (culprit) => {
  const [faulty, sound] = [sessionWithBugIn(culprit), sessionWithBugIn("nothing")];
  const runOn = ({ machine }) => {
    let end;
    do end = machine.run({});
    while (end === "limit");
    return end;
  };
  expect([runOn(faulty), runOn(faulty), runOn(sound)]).toEqual(["stopped", "idle", "idle"]);
  expect(faulty.machine.cpu.save()).toEqual(sound.machine.cpu.save());
  expect(faulty.logged()).toMatch(
    /^gr8: error: (BUGGY|The emulator) failed at 0x\w+ <main\+0x\w+>: x is undefined\. .*\n$/,
  );
  expect(faulty.session.ending).toMatchObject({ status: 70, cause: "error" });
});

test("GDB is told of a throw in a model or a command, and goes on", async () => {
  const { session } = sessionWithBugIn("read");
  const commands = [{ name: "buggy", summary: "Throws", run: () => undefined.x }];
  session.debugger.commands.add({ title: "Bugs", commands });
  const gdb = await attachGdb((await listenForGdb(session, { host: "127.0.0.1", port: 0 })).port);
  expect(await gdb.command("continue")).toMatch(/BUGGY failed at .*x is undefined.*SIGTRAP/s);
  expect(await gdb.command("monitor buggy")).toMatch(/^The command failed, by a bug in gr8: Cannot read/);
  const pc = await gdb.evaluate("$pc");
  await gdb.command("stepi");
  expect([await gdb.evaluate("$pc"), session.ending]).toEqual([pc + 4, undefined]);
});

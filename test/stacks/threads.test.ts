// `monitor bt` follows the thread that the client has selected.
import { expect, test } from "vitest";
import { listenForGdb } from "../../src/session/gdb.ts";
import { startRig } from "../robustness/rig.ts";
import { attachGdb } from "../support/gdb.ts";

test("a sleeper's stack starts at its own pc", async () => {
  const { session, client, folder } = await startRig();
  client.drop();
  const gdb = await attachGdb((await listenForGdb(session, { host: "127.0.0.1", port: 0 }, folder)).port);
  session.debugger.threads.use({
    list: () => [{ id: 1 }, { id: 2 }],
    running: () => 1,
    registers: () => ({ pc: 0x4000_1000, sp: 0x4000_2000, cpsr: 0x13 }),
    translation: () => undefined,
  });
  await gdb.command("info threads");
  for (const [thread, pc] of [
    [2, "0x40001000"],
    [1, "0x40000000"],
    [2, "0x40001000"],
  ]) {
    await gdb.command(`thread ${thread}`);
    expect(await gdb.command("monitor bt")).toContain(`#0  ${pc}`);
  }
});

// Whole conversations with a mock target: what each packet does and answers.
import { describe, expect, test } from "vitest";
import { hex, packet, word } from "./client.ts";
import { connectToMock, MockTarget, PC } from "./mock-target.ts";

describe("negotiation", () => {
  test("advertises what GDB needs, and reverse execution only if the target has it", async () => {
    const { client, target } = await connectToMock();
    const features = (await client.ask("qSupported:multiprocess+;swbreak+")).split(";");
    expect(features).toEqual(expect.arrayContaining(["vContSupported+", "ConditionalBreakpoints+", "binary-upload+"]));
    expect(features).not.toContain("ReverseStep+");
    expect(await client.ask("vCont?")).toBe("vCont;c;C;s;S;r;t");
    expect(await client.ask("bs")).toBe("");

    target.resumeBackwards = (motion) =>
      target.client.stopped(motion === "step" ? { reason: "trap" } : { reason: "history", edge: "begin" });
    expect(await client.ask("qSupported")).toContain("ReverseStep+;ReverseContinue+");
    expect(await client.ask("bs")).toMatch(/^T05thread/);
    expect(await client.ask("bc")).toMatch(/^T05replaylog:begin;/);
  });

  test.each(["", "vMustReplyEmpty", "qCfoo", "QTSave:61", "Z9,0,0", "gg"])("%j gets the empty reply", async (body) => {
    const { client } = await connectToMock();
    expect(await client.ask(body)).toBe("");
  });

  test("the target description comes in pieces of the size asked for", async () => {
    const { client } = await connectToMock();
    let xml = "";
    for (let more = true; more; ) {
      const reply = await client.ask(`qXfer:features:read:target.xml:${xml.length.toString(16)},40`);
      expect(reply.length).toBeLessThanOrEqual(0x41);
      xml += reply.slice(1);
      more = reply[0] === "m";
    }
    expect(xml).toContain("<osabi>none</osabi>");
    expect(xml).toContain('<reg name="d0" bitsize="64" regnum="30" type="ieee_double"/>');
    expect(xml).toMatch(/<\/target>$/);
    expect(await client.ask("qXfer:features:read:other.xml:0,40")).toMatch(/^E/);
  });

  test("the memory map is not offered, and covers all 4 GiB for a client that asks anyway", async () => {
    const { client } = await connectToMock();
    expect(await client.ask("qSupported")).not.toContain("memory-map");
    expect(await client.ask("qXfer:memory-map:read::0,fff")).toContain('start="0x0" length="0x100000000"');
  });

  test("LLDB learns that watchpoints stop before the access, and its x probe is not answered OK", async () => {
    const { client } = await connectToMock();
    expect(await client.ask("QStartNoAckMode")).toBe("OK");
    expect(await client.ask("qHostInfo")).toContain("watchpoint_exceptions_received:before;");
    expect(await client.ask("qProcessInfo")).toContain(`triple:${hex("armv7-none-eabi")};`);
    expect(await client.ask("x0,0")).toBe("b");
  });
});

describe("registers", () => {
  test("g and G carry the core set, with no room for gaps", async () => {
    const { client, target } = await connectToMock();
    expect(await client.ask("g")).toBe("4433221100010000");
    expect(await client.ask(`G${word(1)}${word(0xfffffff0)}`)).toBe("OK");
    expect(target.registers).toMatchObject({ 0: 1, [PC]: 0xfffffff0 });
  });

  test("a G of the wrong length changes nothing", async () => {
    const { client } = await connectToMock();
    for (const data of [word(1), word(1).repeat(3)]) expect(await client.ask(`G${data}`)).toBe("E16");
    expect(await client.ask("p0")).toBe("44332211");
  });

  test("p and P reach the rest, 64-bit ones included", async () => {
    const { client } = await connectToMock();
    expect(await client.ask("p1e")).toBe("0807060504030201");
    expect(await client.ask("P1e=ffeeddccbbaa9988")).toBe("OK");
    expect(await client.ask("p1e")).toBe("ffeeddccbbaa9988");
    for (const body of ["P28=00000000", "p1", "P0=00", "P0"]) expect(await client.ask(body)).toMatch(/^E..$/);
  });
});

describe("memory", () => {
  const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));

  test("every byte value survives binary and hex transfers", async () => {
    const { client } = await connectToMock();
    expect(await client.ask(`X100,100:${everyByte.toString("latin1")}`)).toBe("OK");
    expect(await client.ask("m100,100")).toBe(hex(everyByte));
    expect(await client.ask(`M400,100:${hex(everyByte)}`)).toBe("OK");
    expect(await client.ask("x400,100")).toBe(`b${everyByte.toString("latin1")}`);
  });

  test("a read gives what there is, up to the limit, and an error if there is nothing", async () => {
    const { client } = await connectToMock();
    expect(await client.ask("mffffe,8")).toBe("0000");
    expect(await client.ask("m100000,4")).toBe("E0e");
    expect(await client.ask("m0,ffffffffffff")).toHaveLength(128 * 1024);
  });

  test.each(["M0,2:00", "M0,1:0g", "X0,5:ab", "m0", "m-1,4", "m100000000,4", "Mffffffff,2:0000"])(
    "%s is an error",
    async (body) => {
      const { client } = await connectToMock();
      expect(await client.ask(body)).toMatch(/^E..$/);
    },
  );

  test("qCRC is CRC-32/MPEG-2", async () => {
    const { client, target } = await connectToMock();
    target.memory.write("123456789", 0x20);
    expect(await client.ask("qCRC:20,9")).toBe("C0376e6e7");
    expect(await client.ask("qCRC:0,100001")).toBe("E0e");
    expect(await client.ask("qCRC:0,f0000000")).toBe("E07");
  });
});

describe("execution", () => {
  test.each([
    ["s", 0x104],
    ["S05", 0x104],
    ["s200", 0x204],
    ["S05;300", 0x304],
    ["vCont;s:1;c", 0x104],
    ["vCont;S0b:1", 0x104],
    ["vCont;r100,180:1;c", 0x180],
  ])("%s stops with the core registers in the reply", async (body, pc) => {
    const { client } = await connectToMock();
    expect(await client.ask(body)).toBe(`T05thread:1;00:44332211;0f:${word(pc)};`);
  });

  test.each([
    [{ reason: "breakpoint", kind: "software" }, "T05swbreak:;"],
    [{ reason: "breakpoint", kind: "hardware" }, "T05thread:1;"],
    [{ reason: "watchpoint", kind: "write", address: 0x1c20020 }, "T05watch:1c20020;"],
    [{ reason: "watchpoint", kind: "read", address: 0xffff0000 }, "T05rwatch:ffff0000;"],
    [{ reason: "watchpoint", kind: "access", address: 4 }, "T05awatch:4;"],
    [{ reason: "exit", status: 3 }, "W03"],
  ])("%j is reported as %s to a client that knows swbreak alone", async (stop, start) => {
    const { client, target } = await connectToMock();
    target.onContinue = () => setImmediate(() => target.client.stopped(stop));
    await client.ask("qSupported:swbreak+");
    const reply = await client.ask("vCont;c");
    expect(reply.slice(0, start.length)).toBe(start);
    expect(await client.ask("?")).toBe(reply);
  });

  test("while running, only Ctrl-C is heard", async () => {
    const { client } = await connectToMock();
    client.send("c");
    expect(await client.ask("g")).toBe("E10");
    client.write("\x03");
    expect(await client.reply()).toMatch(/^T02/);
    expect(await client.ask("s")).toMatch(/^T05/);
  });

  test("a Ctrl-C that crosses a stop reply stops the next resumption, once", async () => {
    const { client, target } = await connectToMock();
    client.write(`${packet("s")}\x03`);
    await client.reply();
    expect(await client.ask("c")).toMatch(/^T02/);
    expect(await client.ask("s")).toMatch(/^T05/);
    expect(target.calls).toEqual(["attach", "step", "step"]);
  });

  test("a fault in the target is an error reply and a log line, and the session goes on", async () => {
    const { client, target, errors } = await connectToMock();
    target.onContinue = () => {
      throw new Error("broken");
    };
    expect(await client.ask("c")).toBe("E05");
    expect(errors).toEqual(['GDB packet "c" failed: broken']);
    expect(await client.ask("s")).toMatch(/^T05/);
  });
});

describe("breakpoints", () => {
  test("all five kinds go in and out", async () => {
    const { client, target } = await connectToMock();
    for (const kind of "01234") expect(await client.ask(`Z${kind},10,4`)).toBe("OK");
    expect([...target.breakpoints.keys()]).toEqual(["software 16", "hardware 16"]);
    expect([...target.watchpoints]).toEqual(["write 16 4", "read 16 4", "access 16 4"]);
    for (const kind of "01234") expect(await client.ask(`z${kind},10,4`)).toBe("OK");
    expect(target.breakpoints.size + target.watchpoints.size).toBe(0);
  });

  test("a breakpoint with two conditions stops when either holds", async () => {
    const { client, target } = await connectToMock();
    const r0Equals = (value) => `X7,26000022${hex([value])}1327`;
    expect(await client.ask(`Z0,10,4;${r0Equals(5)}${r0Equals(7)}`)).toBe("OK");
    const stopsAt = [4, 5, 6, 7].filter((value) => {
      target.registers[0] = value;
      return target.breakpoints.get("software 16")();
    });
    expect(stopsAt).toEqual([5, 7]);
  });

  test("a condition that the server cannot evaluate is left to the debugger", async () => {
    const { client, target } = await connectToMock();
    expect(await client.ask("Z0,10,4;X4,2c000127")).toBe("OK");
    expect([...target.breakpoints]).toEqual([["software 16", undefined]]);
    expect(await client.ask("Z0,20,4;X9,27")).toBe("E16");
  });
});

describe("console output", () => {
  test("a monitor command prints, then succeeds or fails, and later packets wait their turn", async () => {
    const { client } = await connectToMock();
    client.write(packet(`qRcmd,${hex("héllo")}`) + packet(`qRcmd,${hex("wrong")}`) + packet("qC"));
    expect([await client.reply(), await client.reply(), await client.reply()]).toEqual(["OK", "E01", "QC1"]);
    expect(client.console).toBe("ran héllo\nran wrong\n");
  });

  test("a slow monitor command's progress is shown while it works", async () => {
    const { client, target } = await connectToMock();
    let finish;
    target.monitor = () => {
      target.client.print("working");
      return new Promise((resolve) => {
        finish = resolve;
      });
    };
    client.send(`qRcmd,${hex("slow")}`);
    expect(await client.next()).toBe(`O${hex("working")}`);
    finish({ ok: true, text: "" });
    expect(await client.next()).toBe("OK");
  });

  test("output waits while the target is halted, and all of it precedes the next stop", async () => {
    const { client, server } = await connectToMock();
    await client.ask("?");
    server.print(Buffer.from("a\0b"));
    client.send("qC");
    expect(await client.next()).toBe("QC1");
    await client.ask("s");
    expect(client.console).toBe("ab");
  });

  test("bytes printed together while running share a packet", async () => {
    const target = new MockTarget();
    target.onContinue = () => setImmediate(() => [..."hello"].map((letter) => target.client.print(letter)));
    const { client } = await connectToMock(target);
    client.send("c");
    expect(await client.next()).toBe(`O${hex("hello")}`);
  });

  test("output past the backlog is dropped, and counted", async () => {
    const { client, server } = await connectToMock();
    await client.ask("QStartNoAckMode");
    server.print("x".repeat(2 ** 20 + 5));
    await client.ask("s");
    expect(client.console.slice(2 ** 20 - 1)).toMatch(/^x\n\[5 bytes of output were dropped/);
  });
});

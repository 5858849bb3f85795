// Framing, flow control, and clients that come and go.
import { PassThrough } from "node:stream";
import { describe, expect, test, vi } from "vitest";
import { GdbServer } from "../../gdbstub/index.ts";
import { hex, packet, RawClient } from "./client.ts";
import { connectToMock, MockTarget, serveMock } from "./mock-target.ts";

describe("framing", () => {
  test("a bad checksum is refused, and a refused reply is sent again", async () => {
    const { client } = await connectToMock();
    client.write("$qC#00");
    expect(await client.ask("qC")).toBe("QC1");
    client.write("-");
    expect(await client.reply()).toBe("QC1");
    expect(client.acks).toBe("-+");
  });

  test("no-ack mode starts after its own reply", async () => {
    const { client } = await connectToMock();
    await client.ask("QStartNoAckMode");
    await client.ask("qC");
    client.write("$qC#00");
    expect(await client.reply()).toBe("E16");
    expect(client.acks).toBe("+");
  });

  test("noise and a packet cut short are passed over", async () => {
    const { client } = await connectToMock();
    client.write("++noise\r\n$m10,");
    expect(await client.ask("qC")).toBe("QC1");
  });

  test("a packet of the advertised size is taken, and a longer one refused", async () => {
    const { client } = await connectToMock();
    const size = Number.parseInt(/PacketSize=(\w+)/.exec(await client.ask("qSupported"))[1], 16);
    const length = size - "X0,12345:".length;
    expect(await client.ask(`X0,${length.toString(16)}:${"a".repeat(length)}`)).toBe("OK");
    expect(await client.ask(`X0,${(length + 1).toString(16)}:${"b".repeat(length + 1)}`)).toBe("E07");
    expect(await client.ask("m0,1")).toBe("61");
  });

  test("a greeting that GDB repeated while the server started is answered once", async () => {
    const { client } = await connectToMock();
    client.write(`+${packet("qSupported:swbreak+").repeat(3)}`);
    expect(await client.reply()).toContain("PacketSize");
    expect(await client.ask("vMustReplyEmpty")).toBe("");
  });

  test("packets inside an HTTP request are not obeyed", async () => {
    const { client, target } = await connectToMock();
    client.write(`POST / HTTP/1.1\r\n\r\n${packet("k")}`);
    await client.hungUp();
    expect(target.calls).toEqual([]);
  });
});

describe("any pair of streams", () => {
  function overStreams() {
    const [target, requests, replies] = [new MockTarget(), new PassThrough(), new PassThrough()];
    new GdbServer(target).serve(requests, replies);
    return { target, requests, replies };
  }

  test("a client that stops reading stops being served, and loses nothing", async () => {
    const { target, requests, replies } = overStreams();
    requests.write(packet("m0,10000").repeat(100));
    await vi.waitUntil(() => requests.isPaused(), { timeout: 60_000 });
    expect(target.bytesRead).toBe(0x10000);
    const client = new RawClient(replies, requests);
    for (let count = 0; count < 100; count++) expect((await client.reply()).length).toBe(0x20000);
  });

  test("packets sent before the end of input are all answered", async () => {
    const { requests, replies } = overStreams();
    const client = new RawClient(replies, requests);
    requests.end(packet(`qRcmd,${hex("slow")}`) + packet("qC"));
    expect([await client.reply(), await client.reply()]).toEqual(["OK", "QC1"]);
    await client.hungUp();
  });
});

describe("clients", () => {
  test("a port probe does not halt the target", async () => {
    const { client, target, events } = await connectToMock();
    client.drop();
    await vi.waitUntil(() => events.length, { timeout: 60_000 });
    expect(target.calls).toEqual([]);
  });

  test("detach resumes the target and leaves the server listening", async () => {
    const { client, target, connect } = await connectToMock();
    expect(await client.ask("D")).toBe("OK");
    await client.hungUp();
    expect(await (await connect()).ask("?")).toMatch(/^T05/);
    expect(target.calls).toEqual(["attach", "detach and resume", "attach"]);
  });

  test("after a drop in mid-run, the next client starts with acks on", async () => {
    const { client, target, connect } = await connectToMock();
    await client.ask("QStartNoAckMode");
    client.send("c");
    await client.ask("g");
    client.drop();
    const next = await connect();
    expect(await next.ask("?")).toMatch(/^T05/);
    expect(next.acks).toBe("+");
    expect(target.calls).toEqual(["attach", "continue", "detach", "attach"]);
  });

  test("a thousand clients connect and drop in turn", async () => {
    const { connect } = await serveMock();
    for (let count = 0; count < 1000; count++) {
      const client = await connect();
      expect(await client.ask("qC")).toBe("QC1");
      client.drop();
    }
  });

  test("a second client is told why it is refused, and the first is undisturbed", async () => {
    const { client, target, connect } = await connectToMock();
    await client.ask("?");
    const second = await connect();
    expect(await second.ask("k")).toMatch(/^E\.Another debugger is already connected/);
    await second.hungUp();
    expect(await client.ask("s")).toMatch(/^T05/);
    expect(target.calls).toEqual(["attach", "step"]);
  });

  test.each([
    ["vKill;a410", "OK"],
    ["k", "X09"],
  ])("%s ends the server's process", async (body, reply) => {
    const { client, events } = await connectToMock();
    expect(await client.ask(body)).toBe(reply);
    expect(events).toEqual(["disconnect", "kill"]);
  });

  test("in extended mode the program can be killed, run again, left and attached to", async () => {
    const { client, target, server, events } = await connectToMock();
    expect(await client.ask("!")).toBe("OK");
    expect(server.keepsProcess).toBe(true);
    expect(await client.ask("vKill;a410")).toBe("OK");
    expect([await client.ask("?"), await client.ask("g"), await client.ask("c")]).toEqual(["W00", "E03", "E03"]);
    expect(await client.ask("vRun;")).toContain("0f:00000000;");
    expect(await client.ask("D")).toBe("OK");
    expect(await client.ask("vAttach;1")).toMatch(/^T05/);
    client.send("R00");
    expect(await client.ask("?")).toMatch(/^T05/);
    expect(target.calls.join()).toBe("attach,detach,attach,restart,detach and resume,attach,restart");
    expect(events).toEqual([]);
  });

  test("a port in use is an error for the caller", async () => {
    const { port } = await serveMock();
    await expect(new GdbServer(new MockTarget()).listen("127.0.0.1", port)).rejects.toThrow("EADDRINUSE");
  });
});

// Who gets in, and which files they reach.
import { once } from "node:events";
import { existsSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Commands } from "../../src/web/commands.ts";
import { Control } from "../../src/web/control.ts";
import { startRig } from "../robustness/rig.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { startBoard, visit } from "./support.ts";

let url;
let folder;

beforeAll(async () => {
  folder = temporaryFolder();
  ({ url } = await startBoard(["run", "--monitor-dir", folder, "--log-level", "warn"]));
});

async function fetched(address, headers = {}) {
  const [response] = await once(get(address, { headers, agent: false }), "response");
  return response.resume();
}

test("the address is on loopback, and its page may load only its own files", async () => {
  expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/[\da-f]{32}\/$/);
  const { statusCode, headers } = await fetched(url);
  expect([statusCode, headers["referrer-policy"]]).toEqual([200, "no-referrer"]);
  expect(headers["content-security-policy"]).toMatch(/^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  expect((await fetched(`${url}command.js`)).statusCode).toBe(404);
});

test("neither a file nor the socket is served without the secret", async () => {
  const { origin } = new URL(url);
  for (const wrong of [`${origin}/`, `${origin}/${"0".repeat(32)}/`, `${url.slice(0, -2)}/`]) {
    for (const name of ["", "live-board.js"]) expect((await fetched(wrong + name)).statusCode).toBe(403);
    await expect(visit(wrong)).rejects.toThrow("403");
  }
});

test.each([
  { host: "elsewhere.example" },
  { host: "127.0.0.1.elsewhere.example:80" },
  { origin: "http://elsewhere.example" },
  { origin: "http://127.0.0.1:1" },
  { origin: "null" },
])("a request with the header %j is refused, even with the secret", async (headers) => {
  expect((await fetched(url, headers)).statusCode).toBe(403);
  await expect(visit(url, { headers })).rejects.toThrow("403");
});

test("a tunnel may end at another port of localhost", async () => {
  const page = await visit(url, { headers: { host: "localhost:9", origin: "http://localhost:9" } });
  expect(page.hello.board).toBe("Next Thing C.H.I.P. Pro");
});

test.each([
  ["too large", JSON.stringify({ type: "console", bytes: "x".repeat(40_000) }), 1009],
  ["not JSON", "{", 1008],
  ["out of range", JSON.stringify({ type: "touch", x: 4096, y: 0 }), 1008],
])("a message that is %s closes only its own socket", async (_, message, code) => {
  const [page, other] = [await visit(url), await visit(url)];
  page.socket.send(message);
  expect(await page.until(() => page.closeCode)).toBe(code);
  expect((await other.monitor("time")).ok).toBe(true);
});

test("monitor commands keep to the folder of --monitor-dir", async () => {
  const page = await visit(url);
  expect((await page.monitor("snapshot save ../outside.snapshot")).text).toContain("not a place in the folder");
  expect((await page.monitor("snapshot save inside.snapshot")).ok).toBe(true);
  expect(existsSync(join(folder, "inside.snapshot"))).toBe(true);
});

test("a page that is not on loopback reaches no file, whatever GDB may", async () => {
  const { session } = await startRig();
  const commands = new Commands(session, new Control(session, undefined), { folder: undefined, isRemote: true });
  expect((await commands.run("snapshot save x")).text).toMatch(/^Files are off limits while the page's port/);
});

test("a port in use and a missing folder are one line of error", async () => {
  const taken = await runGr8(["run", "--web", new URL(url).port]);
  expect([taken.exitCode, taken.stderr]).toEqual([2, expect.stringMatching(/--web: cannot listen .* in use.*\n$/)]);
  const missing = await runGr8(["run", "--web", "0", "--monitor-dir", join(folder, "none")]);
  expect([missing.exitCode, missing.stderr]).toEqual([2, expect.stringMatching(/no such folder.*\n$/)]);
});

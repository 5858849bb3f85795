// The package works away from the checkout, by either way of installing it.
import { cpSync, existsSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { projectRoot } from "../../scripts/lib/tools.js";
import { startProgram, temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";
import { usbipPortOf } from "../usb/usbip-client.ts";

// Packing rebuilds dist/, which other tests are running, so it happens in a copy of the working tree.
let copy = "";

beforeAll(() => {
  copy = temporaryFolder();
  const files = runTool("git", ["ls-files", "-z", "--cached", "--others", "--exclude-standard"], { cwd: projectRoot });
  for (const file of files.split("\0").filter((name) => name && existsSync(join(projectRoot, name)))) {
    cpSync(join(projectRoot, file), join(copy, file));
  }
  const git = (...args) => runTool("git", ["-c", "user.name=test", "-c", "user.email=", ...args], { cwd: copy });
  git("init");
  git("add", "--all");
  git("commit", "--no-gpg-sign", "--no-verify", "--message", "Snapshot");
  symlinkSync(join(projectRoot, "node_modules"), join(copy, "node_modules"));
});

async function succeed(program, args, cwd) {
  const session = startProgram(program, args, { cwd, env: { PATH: process.env.PATH } });
  expect(await session.waitForExit(), session.stderr).toBe(0);
  return session.stdout;
}

async function expectWorkingInstall(specifier) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, "package.json"), "{}");
  await succeed("npm", ["install", "--prefer-offline", "--no-audit", "--no-fund", specifier], folder);
  const gr8 = join(folder, "node_modules/.bin/gr8");
  const output = await succeed(gr8, ["run", "--speed", "max", "--until", "tick 10: status LED on"], folder);
  expect(output).toContain("Hello from the GR8\r\ntick 0: status LED on\r\ntick 5: status LED off\r\n");
  const port = await usbipPortOf(startProgram(gr8, ["run", "--usbip", "0"]));
  const script = "until lsusb; do sleep 0.1; done; sunxi-fel ver";
  expect(await succeed(gr8, ["usb-exec", "--usbip", `${port}`, "--", "sh", "-c", script], folder)).toContain("(A13)");
}

test("installed from npm pack, gr8 runs the demo and a USB tool", async () => {
  const [{ filename }] = JSON.parse(await succeed("npm", ["pack", "--json"], copy));
  await expectWorkingInstall(join(copy, filename));
});

test("installed from a git URL, gr8 runs the demo and a USB tool", () => expectWorkingInstall(`git+file://${copy}`));

// Ends what a test started with that test, and what beforeAll started with the file.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, onTestFinished } from "vitest";

const atEndOfFile = [];

afterAll(async () => {
  for (const action of atEndOfFile.reverse()) await action();
});

export function cleanUp(action) {
  try {
    onTestFinished(action);
  } catch {
    // No test is running.
    atEndOfFile.push(action);
  }
}

export function stoppedAtEnd(session) {
  cleanUp(() => session.stop());
  return session;
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), "gr8-test-"));
  cleanUp(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

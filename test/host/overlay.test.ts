import { expect, test } from "vitest";
import { Overlay } from "../../src/host/media/overlay.ts";
import { seeded } from "../cpu/rig.ts";

const SIZE = 1 << 20;

test.each([0, 1 << 17, SIZE])(
  "an overlay with %i bytes in memory reads back its writes, and leaves its base alone",
  (inMemory) => {
    const random = seeded(inMemory);
    const base = Buffer.alloc(SIZE).map(() => random(256));
    const [before, expected] = [Buffer.from(base), Buffer.from(base)];
    const overlay = new Overlay(
      { read: (offset, into) => into.set(base.subarray(offset, offset + into.length)) },
      inMemory,
    );
    for (let count = 0; count < 12; count++) {
      const bytes = Buffer.alloc(random(90_000), count);
      const offset = random(SIZE - bytes.length);
      overlay.write(offset, bytes);
      expected.set(bytes, offset);
    }
    const found = Buffer.alloc(SIZE);
    overlay.read(0, found);
    overlay.close();
    expect(found.equals(expected)).toBe(true);
    expect(base.equals(before)).toBe(true);
  },
);

// Skipping a poll must not show: every run here is compared with one that runs each turn.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { polledRegisters } from "../../src/checks/misuse.ts";
import { finish, runTo, startSession } from "../history/support.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { guests } from "../support/guests.ts";
import { digest } from "../support/state-digest.ts";

const MS = 1e6;

/** Statements that leave everything as it was. */
const STEADY = {
  "a UART's line status": "sink = LSR;",
  "a byte of it": "sink = REG8(0x01c28414);",
  "two of a UART's statuses": "sink = LSR + REG32(0x01c2847c);",
  "two registers of a block that is checked for endless polls": "sink = REG32(0x01c20410) + REG32(0x01c20414);",
  "five registers": "sink = LSR + REG32(0x01c208a0) + REG32(0x01c20410) + REG32(0x01c20000) + REG32(0x01c28408);",
  "a call that uses the stack": "sink = status(3);",
  "two calls that differ only on the stack": "wrapped(); wrapped();",
  "a word that is changed and put back": "sink = 1; sink = LSR; sink = 0;",
  "long work between reads": 'sink = LSR; __asm__ volatile(".rept 300\\n nop\\n .endr");',
};

/** Statements that may look like those, and are not. */
const CHANGING = {
  "a counter in memory":
    'sink = LSR; __asm__ volatile("ldr r3, %0; add r3, #1; str r3, %0; mov r3, #0" : "+m"(count) :: "r3");',
  "a counter in a VFP register": 'sink = LSR; __asm__ volatile("vmov.i32 d1, #1; vadd.i32 d20, d1");',
  "a counter in a system register":
    'sink = LSR; __asm__ volatile("mrc p15,0,r3,c13,c0,2; add r3, #1; mcr p15,0,r3,c13,c0,2; mov r3, #0" ::: "r3");',
  "a count of its turns and an uneven pace": "sink = LSR; if (++count % 500 == 0) sink = 0;",
  "a count of its turns and a second register now and then": "sink = ++count % 300 ? LSR : REG32(0x01c20410);",
  "a count of its turns and long work":
    'count += REG32(0x01c20410) + 1; __asm__ volatile(".rept 300\\n nop\\n .endr");',
  "a FIFO": "sink = REG32(0x01c28400) & 0;",
  "a slow counter": "sink = REG32(0x01c20c38);",
  "a counter read with work between": "count += REG32(0x01c20c38); for (int n = count & 127; n; n--) sink = n;",
  "a counter, and now and then another": "count += ++sink % 40 ? REG32(0x01c20c38) : REG32(0x01c20c18);",
  "a flag that time sets with no event": "sink = REG32(0x01c20c04) & 4;",
  "the cycle counter":
    'sink = LSR; uint32_t n; __asm__ volatile("mrc p15,0,%0,c9,c13,0; lsr %0, #19" : "=r"(n)); count = n;',
  "a write to a register": "sink = LSR; REG32(0x01c2841c) = 7;",
  "a supervisor call": 'sink = LSR; __asm__ volatile("svc 1" ::: "lr");',
  "a block whose clock is gated": "sink = REG32(0x01c28c14);",
};

const BODIES = Object.values({ ...STEADY, ...CHANGING });

/** Runs the loop that `choice` names. With `interval` set, a timer's interrupt moves it on to the next. */
const ELF = compileFirmware(
  `
  #define LSR REG32(0x01c28414)
  /* The test sets the first two, so they must not lie among the data that start-up clears. */
  volatile uint32_t choice = 1, interval = 1, sink, count;
  __attribute__((noipa)) uint32_t status(int depth) { return depth ? status(depth - 1) + 1 : LSR; }
  __attribute__((naked)) void wrapped(void) {
    __asm__("push {lr}; ldr lr, =0x01c28414; ldr lr, [lr]; pop {pc}; .ltorg");
  }
  void on_svc(struct frame *frame) {}
  void on_irq(struct frame *frame) {
    REG32(0x01c20c04) = 1;
    choice = (choice * 5 + 3 + ++count / 7) % ${BODIES.length};
  }
  int main(void) {
    puts("ready");
    enable_vfp();
    __asm__ volatile("mcr p15,0,%0,c9,c12,0; mcr p15,0,%1,c9,c12,1" :: "r"(1), "r"(1 << 31));
    REG32(0x01c20c34) = 30;
    REG32(0x01c20c30) = 3; /* Timer 2 runs from 32 kHz. */
    if (interval) {
      REG32(0x01c20c14) = interval;
      REG32(0x01c20c10) = 7;
      REG32(0x01c20c00) = 1;
      REG32(0x01c20440) = 1 << 22;
      enable_interrupts();
    }
    for (;;) {
      ${BODIES.map((body, index) => `while (choice == ${index}) { ${body} }`).join("\n")}
      while (choice == ${BODIES.length}) sink = REG32(0x01c20410);
      while (choice == ${BODIES.length + 2}) {
        count += REG32(0x01c20410) + 1;
        __asm__ volatile(".rept 1500\\n nop\\n .endr");
      }
      while (choice == ${BODIES.length + 1}) putchar(getchar());
    }
  }`,
  { flags: ["-mfloat-abi=softfp"] },
);
const SYMBOLS = symbolsOf(ELF);
const [ENDLESS, ECHO, COUNTED] = [0, 1, 2].map((n) => BODIES.length + n);

function start(skips, { choice = 0, interval = 0, image = ELF } = {}) {
  const session = startSession({ image });
  const { machine } = session;
  machine.steadyReads.isEnabled = skips;
  const poke = (name, value) => machine.bus.poke(SYMBOLS[name], new Uint8Array(Uint32Array.of(value).buffer));
  if (image === ELF) for (const [name, value] of Object.entries({ choice, interval })) poke(name, value);
  const seen = [];
  machine.on("diagnostic", ({ kind }) => seen.push(`${kind} ${machine.cpu.instructions}`));
  machine.uarts[1].onTransmit((byte) => seen.push(`${String.fromCharCode(byte)} ${machine.clock.now}`));
  return {
    session,
    machine,
    seen,
    skipped: () => machine.cpu.statistics().instructionsSkipped,
    outcome: () => ({ digest: digest(machine), seen: seen.join(), polled: polledRegisters(machine) }),
    runUntil(time, slices = [Number.POSITIVE_INFINITY]) {
      for (let n = 0; machine.clock.now < time; n++) {
        session.history.run({ time, instructions: machine.cpu.instructions + slices[n % slices.length] });
      }
    },
  };
}

/** Does the same to a machine that skips and to one that does not, and returns the first. */
function compared(options, drive) {
  const [fast, plain] = [true, false].map((skips) => start(skips, options));
  drive(fast);
  drive(plain);
  expect(fast.outcome()).toEqual(plain.outcome());
  expect(plain.skipped()).toBe(0);
  return fast;
}

const choiceOf = (body) => ({ choice: BODIES.indexOf(body) });

test.each(Object.entries(STEADY))("a loop on %s is skipped", (_, body) => {
  const { skipped, machine } = compared(choiceOf(body), ({ runUntil }) => runUntil(5 * MS));
  expect(skipped()).toBeGreaterThan(machine.cpu.instructions * 0.8);
});

test.each(Object.entries(CHANGING))("a loop with %s is not skipped", (_, body) => {
  expect(compared(choiceOf(body), ({ runUntil }) => runUntil(3 * MS)).skipped()).toBe(0);
});

test("loops that interrupts and input break into end alike under any slicing", () => {
  const slices = fc.array(fc.oneof(fc.integer({ min: 1, max: 900 }), fc.integer({ min: 900, max: 90_000 })), {
    minLength: 2,
  });
  const inputs = fc.array(fc.tuple(fc.integer({ min: 1, max: 3 * MS }), fc.constantFrom("", "a", "one\ntwo\n")), {
    minLength: 3,
    maxLength: 6,
  });
  let total = 0;
  const property = fc.property(fc.integer({ min: 2000, max: 20_000 }), slices, inputs, (interval, slices, inputs) => {
    const { skipped } = compared({ interval }, ({ machine, runUntil }) => {
      for (const [wait, text] of inputs) {
        runUntil(machine.clock.now + wait, machine.steadyReads.isEnabled ? slices : undefined);
        machine.uarts[1].receive(Buffer.from(text));
      }
    });
    total += skipped();
  });
  fc.assert(property, { ...fuzzing(), numRuns: 8 });
  expect(total).toBeGreaterThan(100_000);
});

test("lines that are typed ahead reach a polling guest at the same moments", () => {
  const { seen, skipped, machine } = compared({ choice: ECHO }, ({ machine, runUntil }) => {
    runUntil(12 * MS);
    expect(machine.polls.isEndless).toBe(machine.steadyReads.isEnabled);
    machine.uarts[1].receive(Buffer.from("ab\ncd\n"));
    runUntil(15 * MS);
  });
  expect(seen.map((event) => event[0]).join("")).toBe("ready\nab\ncd\n");
  expect(skipped()).toBeGreaterThan(machine.cpu.instructions * 0.8);
});

test.each([
  ["that is skipped", ENDLESS, 0.99],
  ["that counts its turns", COUNTED, 0],
])("an endless poll %s is reported by the read that makes it a second long", (_, choice, shareSkipped) => {
  const { machine, runUntil, skipped } = start(true, { choice });
  const reads = [];
  const stop = machine.bus.observe({ mmio: ({ address, time }) => address === 0x01c20410 && reads.push(time) });
  runUntil(MS);
  stop();
  const reports = [];
  machine.on("diagnostic", ({ kind }) => reports.push([kind, machine.clock.now]));
  runUntil(1010 * MS);
  const [first, turn] = [reads[0], reads.at(-1) - reads.at(-2)];
  expect(reports).toEqual([["endless-poll", first + Math.ceil((1000 * MS) / turn) * turn]]);
  expect(skipped() / machine.cpu.instructions).toBeCloseTo(shareSkipped, 1);
});

test("a loop that counts its turns seldom reaches the device", () => {
  const { machine, runUntil } = start(true, choiceOf(CHANGING["a counter in memory"]));
  let [seen, spared] = [0, 0];
  machine.bus.observe({
    mmio: () => seen++,
    turnsToSpare: () => Number.POSITIVE_INFINITY,
    skipped: (_, turns) => (spared += turns),
  });
  runUntil(20 * MS);
  expect(spared).toBeGreaterThan(seen * 10);
});

describe("whatever counts the turns sees them all", () => {
  const inCall = choiceOf(STEADY["a call that uses the stack"]);
  const watchers = {
    "an observer of the bus": ({ bus }, count) => bus.observe({ mmio: count }),
    "a breakpoint that does not stop": ({ cpu }, count) => {
      cpu.hooks.breakpoint = count;
      cpu.setBreakpoints([SYMBOLS.status]);
    },
    "a watchpoint that does not stop": ({ cpu }, count) => {
      Object.assign(cpu.hooks, { access: count, watchesPage: (page) => page === SYMBOLS.sink >>> 12 });
      cpu.refreshWatches();
    },
  };
  test.each(Object.entries(watchers))("%s", (_, watch) => {
    const { seen } = compared(inCall, ({ machine, seen, runUntil }) => {
      let count = 0;
      runUntil(MS);
      watch(machine, () => void count++);
      runUntil(2 * MS);
      seen.push(count);
    });
    expect(seen.at(-1)).toBeGreaterThan(1000);
  });
});

test("going back into a skipped stretch finds the state that running through it gives", () => {
  const [fast, plain] = [true, false].map((skips) => start(skips, { interval: 24_000 }));
  const { history } = fast.session;
  history.start();
  fast.runUntil(20 * MS);
  const [end, last] = [history.timeline.position, digest(fast.machine)];
  expect(fast.skipped()).toBeGreaterThan(0);
  for (const share of [0.03, 0.3, 0.61, 0.97]) {
    runTo(plain.session, Math.floor(end.instructions * share));
    finish(history.seek(plain.session.history.timeline.position));
    expect(digest(fast.machine)).toBe(digest(plain.machine));
  }
  finish(history.seek(end));
  expect(digest(fast.machine)).toBe(last);
});

test("U-Boot reaches its prompt and answers a command in the same state", () => {
  const { seen } = compared({ image: guests.chipProUBoot().image }, ({ machine, seen, runUntil }) => {
    const text = () => seen.map((event) => event[0]).join("");
    for (const [prompt, keys] of [
      ["autoboot", " "],
      ["=> ", "echo $cpu\n"],
      ["armv7", ""],
    ]) {
      while (!text().includes(prompt)) runUntil(machine.clock.now + 50 * MS);
      machine.uarts[1].receive(Buffer.from(keys));
    }
  });
  expect(seen.length).toBeGreaterThan(500);
});

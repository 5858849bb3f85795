import { beforeEach, describe, expect, test } from "vitest";
import { CURRENT_REVISION } from "../../peripherals/kit/index.ts";
import { InterruptId } from "../../peripherals/uart/registers.ts";
import { MICROSECOND, MILLISECOND, SECOND } from "./bench.ts";
import { sharedBench } from "./shared-bench.ts";

const bench = sharedBench();
const host = bench.machine.uarts[1];
/** Ten bits at 24 MHz over 16 over 13. */
const CHARACTER = 86_667;
let sent;
host.onTransmit((byte) => {
  sent += String.fromCharCode(byte);
});

const read = (name) => bench.read(`UART1.UART_${name}`);
const write = (name, value) => bench.write(`UART1.UART_${name}`, value);
const type = (text) => host.receive(Buffer.from(text));
function transmit(text) {
  for (const byte of Buffer.from(text)) write("THR", byte);
}
function drain() {
  let text = "";
  while (bench.peek("UART1.UART_LSR.DR")) text += String.fromCharCode(read("RBR"));
  return text;
}
function setUp(fifos = {}) {
  bench.modify("CCM.APB1_GATING_REG", { UART1_APB_GATING: 1 });
  bench.modify("PIO.PG_CFG0", { PG3_SELECT: 4, PG4_SELECT: 4, PG5_SELECT: 4 });
  write("LCR", { DLAB: 1 });
  write("DLL", 13);
  write("LCR", { DLS: 3 });
  write("FCR", { FIFOE: 1, RFIFOR: 1, ...fifos });
  read("MSR");
  bench.advance(10 * MILLISECOND);
}

beforeEach(() => {
  sent = "";
});

describe("the transmitter", () => {
  test("sends at once, and leaves no event behind", () => {
    setUp();
    transmit("hello");
    expect([sent, read("LSR"), read("USR")]).toEqual(["hello", 0x60, 0x6]);
    expect([bench.machine.clock.next, bench.diagnostics]).toEqual([Infinity, []]);
  });

  test("works before it is set up, and says what is missing", () => {
    transmit("x");
    expect(sent).toBe("x");
    expect(bench.diagnostics.join()).toMatch(/pins-not-muxed UART1: UART1_TX.*divisor of 0/);
  });

  test("interrupts when empty until the identity is read, which a peek does not do", () => {
    setUp();
    write("IER", { ETBEI: 1 });
    expect([bench.peek("UART1.UART_IIR"), bench.interrupt("UART1")]).toEqual([0xc2, true]);
    expect([read("IIR"), read("IIR"), bench.interrupt("UART1")]).toEqual([0xc2, 0xc1, false]);
    transmit("x");
    expect(bench.interrupt("UART1")).toBe(true);
  });

  test("fills while halted, loses the 65th character, and refuses new settings meanwhile", () => {
    setUp();
    write("HALT", { HALT_TX: 1 });
    transmit("x".repeat(65));
    write("LCR", { DLAB: 1 });
    expect([read("TFL"), read("LSR"), read("LCR"), read("IIR.IID")]).toEqual([64, 0, 3, InterruptId.BUSY_DETECT]);
    expect([read("USR"), read("IIR.IID")]).toEqual([1, InterruptId.NONE]);
    write("HALT", 0);
    expect(sent).toHaveLength(64);
    expect(bench.diagnostics).toEqual([/^fifo-overrun/, /^bad-sequence/].map((kind) => expect.stringMatching(kind)));
  });

  test.each([
    [CURRENT_REVISION, 0],
    [1, 1],
  ])("with PTIME set and a character held, THRE in revision %i is %i", (revision, empty) => {
    bench.machine.revision = revision;
    setUp();
    write("IER", { PTIME: 1 });
    expect(read("LSR.THRE")).toBe(1);
    write("HALT", { HALT_TX: 1 });
    transmit("x");
    expect(read("LSR.THRE")).toBe(empty);
  });

  test("waits for CTS under automatic flow control", () => {
    setUp();
    write("MCR", { AFCE: 1, RTS: 1 });
    host.setModem({ cts: false });
    transmit("held");
    expect(sent).toBe("");
    host.setModem({ cts: true });
    expect(sent).toBe("held");
  });
});

describe("the receiver", () => {
  test("takes characters at the baud rate, and interrupts at the trigger level", () => {
    setUp({ RT: 1 });
    write("IER", { ERBFI: 1 });
    type("x".repeat(20));
    expect(bench.advanceUntil(() => bench.interrupt("UART1"))).toBe(15 * CHARACTER);
    expect([read("RFL"), read("IIR.IID")]).toEqual([16, InterruptId.DATA_AVAILABLE]);
  });

  test("times out four characters after the last one", () => {
    setUp({ RT: 2 });
    write("IER", { ERBFI: 1 });
    type("ab");
    expect(bench.advanceUntil(() => bench.interrupt("UART1"))).toBe(5 * CHARACTER);
    expect([read("IIR.IID"), bench.peek("UART1.UART_RBR")]).toEqual([InterruptId.CHARACTER_TIMEOUT, 97]);
    expect([drain(), bench.interrupt("UART1"), bench.machine.clock.next]).toEqual(["ab", false, Infinity]);
  });

  test("never drops the host's input, however much there is", () => {
    setUp();
    const text = "0123456789".repeat(420);
    type(text);
    expect([host.waiting, host.room]).toEqual([4200, 0]);
    let received = "";
    while (host.waiting > 0) {
      bench.advance(100 * CHARACTER);
      received += drain();
    }
    expect([received, read("LSR.OE")]).toEqual([text, 0]);
  });

  test("keeps unread input through a FIFO reset, the blind read after it, and a chip reset", () => {
    type("kept");
    setUp();
    write("FCR", { FIFOE: 1, RFIFOR: 1 });
    read("RBR");
    bench.advance(SECOND);
    expect(read("RBR")).toBe("k".charCodeAt(0));
    bench.machine.reset("watchdog");
    setUp();
    bench.advance(SECOND);
    expect(drain()).toBe("ept");
  });

  test("holds a line that is typed ahead until the guest polls in earnest", () => {
    setUp();
    type("one\r\ntwo\n");
    bench.advance(MILLISECOND);
    expect(drain()).toBe("one\r\n");
    const poll = (gap) => {
      for (let count = 0; count < 20; count++) {
        read("LSR");
        bench.advance(gap);
      }
      bench.advance(MILLISECOND);
      return drain();
    };
    expect([poll(100 * MICROSECOND), poll(MICROSECOND)]).toEqual(["", "two\n"]);
  });

  test("pauses only once for a guest that never polls in earnest", () => {
    setUp();
    type("a\nb\nc\n");
    bench.advance(3 * SECOND + MILLISECOND);
    expect(drain()).toBe("a\nb\nc\n");
  });

  test("shows a break when its character reaches the front", () => {
    setUp();
    write("IER", { ELSI: 1 });
    type("a");
    host.receiveBreak();
    bench.advance(MILLISECOND);
    expect([read("LSR"), read("RBR"), read("IIR.IID")]).toEqual([0xe1, 97, InterruptId.LINE_STATUS]);
    expect([read("LSR"), read("LSR"), read("RBR")]).toEqual([0xf9, 0x61, 0]);
  });
});

test("loopback returns data and modem outputs, and can overrun", () => {
  setUp();
  write("MCR", { LOOP: 1, RTS: 1, OUT2: 1 });
  expect(read("MSR") & 0xf0).toBe(0x90);
  transmit("y".repeat(65));
  expect([sent, read("LSR.OE"), read("LSR.OE"), drain()]).toEqual(["", 1, 0, "y".repeat(64)]);
});

test.each([
  [CURRENT_REVISION, "b"],
  [1, "a"],
])("an overrun with no FIFO in revision %i leaves %s", (revision, kept) => {
  bench.machine.revision = revision;
  setUp({ FIFOE: 0 });
  write("MCR", { LOOP: 1 });
  transmit("ab");
  expect([read("LSR.OE"), drain()]).toEqual([1, kept]);
});

test("a modem line's change interrupts until the status is read, and a ring only as it ends", () => {
  setUp();
  write("IER", { EDSSI: 1 });
  host.setModem({ ri: true });
  expect(bench.interrupt("UART1")).toBe(false);
  host.setModem({ ri: false, dcd: true });
  expect([bench.interrupt("UART1"), read("MSR"), read("MSR"), bench.interrupt("UART1")]).toEqual([
    true,
    0x9c,
    0x90,
    false,
  ]);
});

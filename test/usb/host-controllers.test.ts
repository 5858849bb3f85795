// EHCI and OHCI through the bus: the outcomes and bad schedules that working drivers never bring about, and idling.
import { describe, expect, test } from "vitest";
import { MILLISECOND, SECOND } from "../peripherals/bench.ts";
import { GET_DEVICE_DESCRIPTOR, NOWHERE, RAM, usbBench } from "./bench.ts";

const bench = usbBench();
const socket = bench.sockets[1];
const [HEAD, OTHER, FIRST, SECOND_TD, TAIL, SETUP, BUFFER] = [0x100, 0x200, 0x300, 0x340, 0x380, 0x400, 0x1ff8].map(
  (offset) => RAM + offset,
);

describe("EHCI", () => {
  const [END, QUEUE_HEAD] = [1, 2];
  const [ACTIVE, HALTED, BABBLE, NO_ANSWER] = [0x80, 0x40, 0x10, 0x08];
  const transfer = (next, pid, bytes, buffer) => {
    const pages = [1, 2, 3, 4].map((page) => (buffer & ~0xfff) + page * 0x1000);
    return [next, END, (bytes << 16) | 0x8c00 | (pid << 8) | ACTIVE, buffer, ...pages];
  };

  /** A SETUP and an IN on endpoint 0. */
  function queue({ request = GET_DEVICE_DESCRIPTOR, address = 0, packet = 64, bytes = 18, buffer = BUFFER, pid = 1 }) {
    bench.writeMemory(SETUP, Uint8Array.from(request));
    bench.putWords(HEAD, [HEAD | QUEUE_HEAD, (packet << 16) | 0xe000 | address, 0, 0, FIRST, END]);
    bench.putWords(FIRST, transfer(SECOND_TD, 2, 8, SETUP));
    bench.putWords(SECOND_TD, transfer(END, pid, bytes, buffer));
  }

  function run(change = () => {}) {
    socket.plugStorage("disk");
    bench.startEhci();
    bench.write("EHCI.ASYNCLISTADDR", HEAD);
    bench.write("EHCI.USBCMD", { RUN_STOP: 1, ASYNC_SCHEDULE_ENABLE: 1 });
    change();
    bench.advance(MILLISECOND);
  }

  test("a short packet crosses a page, and leaves the rest of the count", () => {
    queue({ bytes: 64 });
    run();
    expect([...bench.readMemory(BUFFER, 18)].join()).toBe("18,1,0,2,0,0,0,64,9,18,1,0,0,1,1,2,3,1");
    expect(bench.word(SECOND_TD + 8) & 0x7fff_00ff).toBe((64 - 18) << 16);
    expect([bench.read("EHCI.USBSTS") & 0x3f, bench.interrupt("EHCI")]).toEqual([1, true]);
  });

  test.each([
    ["a refused request", { request: [0x80, 0x55, 0, 0, 0, 0, 18, 0] }, SECOND_TD, HALTED],
    ["a packet larger than the buffer", { bytes: 8 }, SECOND_TD, HALTED | BABBLE],
    ["a wrong address", { address: 5 }, FIRST, HALTED | NO_ANSWER],
  ])("%s halts its queue, and not the controller", (_, options, failed, status) => {
    queue(options);
    run();
    expect(bench.word(failed + 8) & 0xff).toBe(status);
    expect([bench.read("EHCI.USBSTS.USBERRINT"), bench.read("EHCI.USBSTS.HC_HALTED")]).toEqual([1, 0]);
    expect(bench.diagnostics).toEqual([]);
  });

  const periodic = (entry) => () => {
    bench.putWords(RAM + 0x8000, new Array(1024).fill(entry));
    bench.write("EHCI.PERIODICLISTBASE", RAM + 0x8000);
    bench.write("EHCI.USBCMD", { RUN_STOP: 1, PERIODIC_SCHEDULE_ENABLE: 1 });
  };
  const lasso = () => {
    bench.putWords(HEAD, [OTHER | QUEUE_HEAD]);
    bench.putWords(OTHER, [OTHER | QUEUE_HEAD, 0, 0, 0, END, END]);
  };

  test.each([
    ["a ring that never comes back", {}, lasso, /asynchronous schedule loops/],
    ["a periodic list that loops", {}, periodic(HEAD | QUEUE_HEAD), /periodic schedule loops/],
    ["a queue head outside RAM", {}, () => bench.putWords(HEAD, [NOWHERE | QUEUE_HEAD]), /queue head is outside RAM/],
    ["a transfer outside RAM", {}, () => bench.putWords(FIRST, [NOWHERE]), /transfer descriptor is outside RAM/],
    ["a buffer outside RAM", { buffer: NOWHERE }, undefined, /buffer is outside RAM/],
    ["a huge length", { bytes: 0x7fff }, undefined, /does not fit/],
    ["a packet size of 0", { packet: 0 }, undefined, /packet size is 0/],
    ["the reserved PID", { pid: 3 }, undefined, /reserved PID/],
  ])("%s ends in a host system error", (_, options, change, problem) => {
    queue(options);
    run(change);
    expect([bench.read("EHCI.USBSTS.HOST_SYSTEM_ERROR"), bench.read("EHCI.USBSTS.HC_HALTED")]).toEqual([1, 1]);
    expect([bench.interrupt("EHCI"), bench.isIdle]).toEqual([true, true]);
    expect(bench.diagnostics).toEqual([expect.stringMatching(problem)]);
  });

  test("transfers that loop are each done once", () => {
    queue({});
    run(() => bench.putWords(SECOND_TD, [FIRST]));
    expect([FIRST, SECOND_TD].map((at) => bench.word(at + 8) & 0xff)).toEqual([0, 0]);
  });

  test("the periodic schedule serves a queue in the microframes that it names", () => {
    queue({});
    bench.putWords(HEAD, [END, (64 << 16) | 0x6000, 1 << 3]);
    run(periodic(HEAD | QUEUE_HEAD));
    expect([FIRST, SECOND_TD].map((at) => bench.word(at + 8) & 0xff)).toEqual([0, ACTIVE]);
    bench.advance(2 * SECOND);
    expect([bench.word(SECOND_TD + 8) & 0xff, bench.isIdle]).toEqual([0, true]);
  });

  test("with its schedules off it counts microframes with no timer", () => {
    bench.startEhci();
    expect(bench.isIdle).toBe(true);
    // The port's reset has taken 60 ms.
    bench.advance(1025 * MILLISECOND);
    expect([bench.peek("EHCI.FRINDEX"), bench.peek("EHCI.USBSTS.FRAME_LIST_ROLLOVER")]).toEqual([8 * (60 + 1025), 1]);
    bench.write("EHCI.USBSTS", { FRAME_LIST_ROLLOVER: 1 });
    bench.write("EHCI.USBINTR", { FRAME_LIST_ROLLOVER_ENABLE: 1 });
    expect(bench.advanceUntil(() => bench.interrupt("EHCI"), 2 * SECOND)).toBe((1023 - 60) * MILLISECOND);
  });
});

describe("OHCI", () => {
  const transfer = (next, pid, first, last) => [0xf200_0000 | (pid << 19), first, next, last];

  function run({ address = 0, buffer = BUFFER, bytes = 18 }, change = () => {}) {
    socket.plug("keyboard");
    bench.startOhci();
    bench.writeMemory(SETUP, Uint8Array.from(GET_DEVICE_DESCRIPTOR));
    bench.putWords(HEAD, [(8 << 16) | 0x2000 | address, TAIL, FIRST, 0]);
    bench.putWords(FIRST, transfer(SECOND_TD, 0, SETUP, SETUP + 7));
    bench.putWords(SECOND_TD, transfer(TAIL, 2, buffer, buffer + bytes - 1));
    bench.write("OHCI.HcControlHeadED", HEAD);
    bench.modify("OHCI.HcControl", { ControlListEnable: 1, PeriodicListEnable: 1 });
    bench.write("OHCI.HcCommandStatus", { ControlListFilled: 1 });
    change();
    bench.advance(10 * MILLISECOND);
  }

  test.each([
    ["a transfer that crosses a page", {}, SECOND_TD, 0],
    ["a wrong address", { address: 5 }, FIRST, 5],
    ["a packet larger than the buffer", { bytes: 4 }, SECOND_TD, 8],
    ["a short packet that is not allowed", { bytes: 64 }, SECOND_TD, 9],
  ])("%s is posted with its condition code", (_, options, last, condition) => {
    run(options);
    expect([bench.word(RAM + 0x84), bench.word(last) >>> 28]).toEqual([last, condition]);
    expect([bench.word(HEAD + 8) & 1, bench.interrupt("OHCI")]).toEqual([Number(condition !== 0), true]);
    expect(bench.diagnostics).toEqual([]);
  });

  test.each([
    ["endpoints that loop", {}, () => bench.putWords(HEAD + 12, [HEAD]), /control list loops/],
    ["transfers that loop", {}, () => bench.putWords(FIRST + 8, [FIRST]), /queue of transfers loops/],
    ["an endpoint outside RAM", {}, () => bench.putWords(RAM, new Array(32).fill(NOWHERE)), /endpoint .* outside RAM/],
    ["an HCCA outside RAM", {}, () => bench.write("OHCI.HcHCCA", NOWHERE), /HCCA is outside RAM/],
    ["a buffer outside RAM", { buffer: NOWHERE }, undefined, /buffer is outside RAM/],
    ["a buffer that ends before it starts", { bytes: -8 }, undefined, /does not fit/],
  ])("%s: an unrecoverable error, until a reset", (_, options, change, problem) => {
    run(options, change);
    expect([bench.read("OHCI.HcInterruptStatus.UnrecoverableError"), bench.isIdle]).toEqual([1, true]);
    expect(bench.diagnostics).toEqual([expect.stringMatching(problem)]);
    bench.write("OHCI.HcCommandStatus", { HostControllerReset: 1 });
    expect(bench.interrupt("OHCI")).toBe(false);
    bench.startOhci();
    expect(bench.read("OHCI.HcFmNumber")).toBe(21);
  });

  test("it rests until a key is pressed, and posts the frame number when the driver looks in", () => {
    run({});
    bench.advance(SECOND);
    expect([bench.isIdle, bench.peek("OHCI.HcFmNumber")]).toEqual([true, 1031]);
    expect(bench.word(RAM + 0x80)).toBeLessThan(100);
    bench.read("OHCI.HcInterruptStatus");
    expect(bench.word(RAM + 0x80)).toBe(1031);
    socket.type([{ modifiers: 0, keys: [4] }]);
    expect(bench.isIdle).toBe(false);
  });

  test("plugging in wakes a suspended bus", () => {
    bench.write("OHCI.HcRhStatus", { DeviceRemoteWakeupEnable: 1 });
    bench.write("OHCI.HcControl", { HostControllerFunctionalState: 3 });
    socket.plug("keyboard");
    expect(bench.read("OHCI.HcInterruptStatus.ResumeDetected")).toBe(1);
    expect(bench.read("OHCI.HcRhPortStatus")).toBe(0x1_0301);
  });
});

describe("the port", () => {
  const seenBy = () => [
    bench.read("EHCI.PORTSC.CURRENT_CONNECT_STATUS"),
    bench.read("OHCI.HcRhPortStatus.CurrentConnectStatus"),
  ];

  test("is OHCI's until EHCI is configured, then for as long as a slow device stays", () => {
    socket.plug("keyboard");
    expect(seenBy()).toEqual([0, 1]);
    bench.startEhci();
    expect(seenBy()).toEqual([1, 0]);
    expect([bench.read("EHCI.PORTSC.LINE_STATUS"), bench.read("EHCI.PORTSC.PORT_ENABLED")]).toEqual([1, 0]);
    bench.write("EHCI.PORTSC", { PORT_OWNER: 1 });
    expect(seenBy()).toEqual([0, 1]);
    socket.unplug();
    socket.plugStorage("disk");
    expect(seenBy()).toEqual([1, 0]);
  });

  test.each([
    ["CCM.USBPHY_CFG_REG", "USBPHY1_RST_CTRL"],
    ["USBPMU.HCI_ICR", "ULPI_BYPASS_EN"],
  ])("is dead without %s.%s", (register, field) => {
    socket.plug("keyboard");
    bench.modify(register, { [field]: 0 });
    expect(seenBy()).toEqual([0, 0]);
    bench.modify(register, { [field]: 1 });
    expect(seenBy()).toEqual([0, 1]);
  });
});

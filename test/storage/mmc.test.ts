// The SD/MMC controller and its cards, through the bus.
import { chmodSync, statSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Status } from "../../peripherals/cards/protocol.ts";
import { DESCRIPTORS, Flag, LONG, MmcDriver } from "./mmc-driver.ts";
import { GiB, imageFile, KiB, MiB, pattern, readAt, storageBench } from "./support.ts";

const bench = storageBench("gr8-evb");
const { media } = bench.machine;
const mmc = new MmcDriver(bench);
const BUFFER = 0x40100000;
const CHAINED = Flag.OWNED + Flag.CHAINED;
const isIdle = () => bench.machine.clock.next === Number.POSITIVE_INFINITY;

describe("cards", () => {
  test.each([
    [0, 512 * KiB],
    [MiB + 1, 1536 * KiB],
    [GiB, GiB],
    [GiB + 1, GiB + 512 * KiB],
    [2 * GiB, 2 * GiB],
    [2 * GiB + 1, 2 * GiB + 512 * KiB],
    [64 * GiB, 64 * GiB],
  ])("an image of %i bytes is an SD card of %i, whose last block can be written", (size, capacity) => {
    const path = imageFile(size);
    mmc.start(path);
    const isSdhc = capacity > 2 * GiB;
    expect([(mmc.ocr >>> 30) & 1, mmc.csdField(127, 126)]).toEqual([+isSdhc, +isSdhc]);
    const standard = (mmc.csdField(73, 62) + 1) * 2 ** (mmc.csdField(49, 47) + 2 + mmc.csdField(83, 80));
    expect(isSdhc ? (mmc.csdField(69, 48) + 1) * 512 * KiB : standard).toBe(capacity);

    const unit = isSdhc ? 512 : 1;
    expect(mmc.readByFifo(17, (capacity - 512) / unit, 512)).toEqual(Buffer.alloc(512));
    expect(statSync(path).size).toBe(size);
    mmc.writeByFifo((capacity - 512) / unit, pattern(512));
    expect(readAt(path, capacity - 512, 512)).toEqual(pattern(512));
    expect(mmc.writeByFifo(capacity / unit, pattern(512)) & Status.OUT_OF_RANGE).not.toBe(0);
    expect(statSync(path).size).toBe(capacity);
  });

  test("an eMMC gives its size in the extended CSD, and refuses a setting that it lacks", () => {
    mmc.start(imageFile(4 * GiB), "emmc");
    expect(mmc.readByFifo(8, 0, 512).readUInt32LE(212)).toBe((4 * GiB) / 512);
    mmc.command(6, 0x03b70200);
    mmc.write("WIDTH", 2);
    expect(mmc.readByFifo(8, 0, 512)[183]).toBe(2);
    mmc.command(6, 0x03b30100);
    expect(mmc.command(13, mmc.address) & Status.SWITCH_ERROR).not.toBe(0);
  });

  test("a command out of turn gets no answer, and the next status says why", () => {
    mmc.start(imageFile(MiB));
    expect(mmc.command(2, 0, LONG)).toBeUndefined();
    expect(mmc.command(13, mmc.address)).toBe(0x900 | Status.ILLEGAL_COMMAND);
    expect(mmc.command(13, mmc.address)).toBe(0x900);
    expect(mmc.command(13, 0x12340000)).toBeUndefined();
  });

  test("an erase zeroes its blocks before it completes, and leaves the file sparse", () => {
    const path = imageFile(64 * MiB, pattern(4096));
    mmc.start(path);
    mmc.command(32, 512);
    mmc.command(33, 64 * MiB - 512);
    mmc.command(38);
    expect(readAt(path, 0, 4096)).toEqual(Buffer.concat([pattern(512), Buffer.alloc(3584)]));
    expect(statSync(path).blocks * 512).toBeLessThan(MiB);
    expect(mmc.command(13, mmc.address)).toBe(0x900);
  });

  test("a read-only file is a card without write commands, which refuses them", () => {
    const path = imageFile(MiB);
    chmodSync(path, 0o444);
    mmc.start(path);
    expect([mmc.csdField(88, 88), mmc.csdField(13, 13)]).toEqual([0, 1]);
    expect(mmc.writeByFifo(0, pattern(1024)) & Status.WP_VIOLATION).not.toBe(0);
    expect(mmc.read("RINTR.DATA_CRC_ERROR")).toBe(1);
    expect(readAt(path, 0, 1024)).toEqual(Buffer.alloc(1024));
  });

  test("taking the card out fails the transfer and moves the detect pin, and can be replayed", () => {
    const inputs = [];
    const before = bench.machine.save();
    const stopObserving = bench.machine.inputs.observe((input) => inputs.push(structuredClone(input)));
    const detect = () => bench.machine.pins.status("PG0").level;
    mmc.start(imageFile(MiB));
    expect([detect(), mmc.read("STAS.CARD_PRESENT")]).toEqual([false, 1]);
    mmc.transfer(18, 0, 8 * KiB);
    media.remove("MMC0");
    mmc.await("DATA_TIMEOUT");
    expect([detect(), mmc.read("STAS.CARD_PRESENT"), mmc.read("RINTR.CARD_REMOVE")]).toEqual([true, 0, 1]);
    expect(mmc.command(13, mmc.address)).toBeUndefined();
    stopObserving();

    bench.machine.restore(before);
    const present = inputs.map((input) => bench.machine.inputs.replay(input) && mmc.read("STAS.CARD_PRESENT"));
    expect(present).toEqual([1, 0]);
  });
});

describe("the FIFO", () => {
  test("blocks go out and come back, and nothing is left scheduled or logged", () => {
    const path = imageFile(MiB);
    mmc.start(path);
    mmc.writeByFifo(1024, pattern(2048));
    expect(readAt(path, 1024, 2048)).toEqual(pattern(2048));
    mmc.await("AUTO_COMMAND_DONE");
    expect(mmc.readByFifo(18, 1024, 2048)).toEqual(pattern(2048));
    expect([mmc.read("CBCR"), mmc.read("BBCR"), isIdle(), bench.diagnostics]).toEqual([2048, 2048, true, []]);
  });

  test("a full FIFO interrupts and holds the card back, and a debugger's look takes nothing from it", () => {
    mmc.start(imageFile(MiB, pattern(512)));
    mmc.write("GCTRL", { INTERRUPT_ENABLE: 1 });
    mmc.write("IMASK", { RX_DATA_REQUEST: 1 });
    mmc.transfer(17, 0, 512);
    bench.advanceUntil(() => bench.interrupt("MMC0"));
    expect([bench.peek("MMC0.MMC_FIFO"), mmc.read("STAS.FIFO_LEVEL"), isIdle()]).toEqual([0x03020100, 32, true]);
    expect([mmc.read("FIFO"), mmc.read("RINTR.DATA_OVER")]).toEqual([0x03020100, 0]);
    mmc.write("GCTRL", { SOFT_RESET: 1, FIFO_RESET: 1 });
    mmc.read("FIFO");
    expect([mmc.read("RINTR.FIFO_RUN_ERROR"), mmc.read("STAS.DATA_FSM_BUSY")]).toEqual([1, 0]);
  });
});

describe("descriptor DMA", () => {
  const scattered = [
    [CHAINED + Flag.NO_INTERRUPT, 100, BUFFER, DESCRIPTORS + 16],
    [Flag.OWNED + Flag.NO_INTERRUPT, 0, BUFFER + MiB, 0],
    [CHAINED + Flag.LAST, 412, BUFFER + 2 * MiB, 0],
  ];
  const LENGTH = 64 * KiB + 512;
  const gathered = () => Buffer.concat(scattered.map(([, size, at]) => bench.readMemory(at, size || 64 * KiB)));

  test("it scatters a read, hands the descriptors back, and gathers a write", () => {
    const path = imageFile(MiB, pattern(LENGTH));
    mmc.start(path);
    mmc.useDma(scattered);
    mmc.write("IDIE", { RECEIVE: 1 });
    mmc.transfer(18, 0, LENGTH);
    bench.advanceUntil(() => bench.interrupt("MMC0"));
    expect(gathered().equals(pattern(LENGTH))).toBe(true);
    expect([3, 19, 35].map((offset) => bench.readMemory(DESCRIPTORS + offset, 1)[0])).toEqual([0, 0, 0]);
    mmc.await("AUTO_COMMAND_DONE");

    mmc.useDma(scattered);
    mmc.transfer(25, 512 * KiB, LENGTH, true);
    mmc.await("DATA_OVER");
    expect(readAt(path, 512 * KiB, LENGTH).equals(pattern(LENGTH))).toBe(true);
    expect([mmc.read("IDST.TRANSMIT"), bench.diagnostics]).toEqual([1, []]);
  });

  test("a transfer that is saved half way ends alike when restored", () => {
    mmc.start(imageFile(MiB, pattern(LENGTH, 7)));
    mmc.useDma(scattered);
    mmc.transfer(18, 0, LENGTH);
    bench.advanceUntil(() => mmc.read("CBCR") > 16 * KiB);
    const [saved, descriptors] = [bench.machine.save(), bench.readMemory(DESCRIPTORS, 48)];
    mmc.await("AUTO_COMMAND_DONE");
    const ended = bench.machine.save();
    bench.machine.restore(saved);
    bench.writeMemory(DESCRIPTORS, descriptors);
    bench.writeMemory(BUFFER + 2 * MiB, Buffer.alloc(412));
    mmc.await("AUTO_COMMAND_DONE");
    expect(bench.machine.save()).toEqual(ended);
    expect(gathered().equals(pattern(LENGTH, 7))).toBe(true);
  });

  const faults = [
    ["a loop", [CHAINED, 512, BUFFER, DESCRIPTORS], "DESCRIPTOR_INVALID"],
    ["a ring", [Flag.OWNED + Flag.END_OF_RING, 512, BUFFER, 0], "DESCRIPTOR_INVALID"],
    ["a list that ends early", [CHAINED + Flag.LAST, 512, BUFFER, 0], "DESCRIPTOR_INVALID"],
    ["a huge size", [CHAINED, 0xfffffffc, BUFFER, DESCRIPTORS], "DESCRIPTOR_INVALID"],
    ["an odd size", [CHAINED, 3, BUFFER, DESCRIPTORS], "DESCRIPTOR_INVALID"],
    ["a link outside RAM", [CHAINED, 512, BUFFER, 0xfffffff8], "FATAL_BUS_ERROR"],
    ["a buffer on registers", [CHAINED, 512, 0x01c0f000, DESCRIPTORS], "FATAL_BUS_ERROR"],
  ];
  test.each(faults.flatMap((fault) => [18, 25].map((index) => [fault[0], index, ...fault.slice(1)])))(
    "%s ends a 4 GiB CMD%i in the error state",
    (_, index, descriptor, event) => {
      const path = imageFile(8 * GiB);
      mmc.start(path);
      mmc.useDma([descriptor]);
      mmc.write("IDIE", { ABNORMAL_SUM: 1 });
      mmc.transfer(index, 0, 4 * GiB - 512, index === 25);
      expect(mmc.await("FIFO_RUN_ERROR")).toBeLessThan(2e6);
      expect([mmc.read(`IDST.${event}`), bench.interrupt("MMC0"), isIdle()]).toEqual([1, true, true]);
      expect(bench.diagnostics).toEqual([expect.stringMatching(/^bad-descriptor MMC0/)]);
      expect(statSync(path).blocks).toBe(0);
    },
  );
});

describe("mistakes that are reported", () => {
  test("a command waits for the module clock, and locks the register meanwhile", () => {
    mmc.write("CMDR", { START: 1, UPCLK_ONLY: 1 });
    mmc.write("CMDR", { START: 1 });
    expect([mmc.read("CMDR.START"), mmc.read("RINTR.HARDWARE_LOCKED")]).toEqual([1, 1]);
    expect(bench.diagnostics[0]).toMatch(/^clock-gated MMC0/);
    bench.write("CCM.SD0_SCLK_CFG_REG", { SCLK_GATING: 1 });
    expect(mmc.read("CMDR.START")).toBe(0);
  });

  test("a card on unmuxed pins hears nothing", () => {
    mmc.start(imageFile(MiB));
    bench.write("PIO.PF_CFG0", 0);
    expect(mmc.command(13, mmc.address)).toBeUndefined();
    expect(bench.diagnostics[0]).toMatch(/^pins-not-muxed MMC0/);
  });

  test.each([
    ["WIDTH", 1, "DATA_CRC_ERROR"],
    ["BLKSZ", 0, "DATA_TIMEOUT"],
    ["BCNTR", 513, "DATA_TIMEOUT"],
  ])("%s = %i fails a read", (name, value, event) => {
    mmc.start(imageFile(MiB));
    mmc.write(name, value);
    mmc.command(17, 0, { RESP_EXPECT: 1, DATA_EXPECT: 1 });
    mmc.await(event);
    expect(bench.diagnostics).toEqual([expect.stringMatching(/^bad-setting MMC0/)]);
  });
});

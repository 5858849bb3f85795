// A small driver for MMC0, through the bus.
import { expect } from "vitest";

export const SHORT = { RESP_EXPECT: 1, CHECK_RESPONSE_CRC: 1 };
export const LONG = { ...SHORT, LONG_RESPONSE: 1 };
export const DESCRIPTORS = 0x40000000;
export const Flag = { NO_INTERRUPT: 2, LAST: 4, CHAINED: 16, END_OF_RING: 32, OWNED: 2 ** 31 };

const TO_400_KHZ = 30;

export class MmcDriver {
  constructor(bench) {
    this.bench = bench;
  }

  read = (name) => this.bench.read(`MMC0.MMC_${name}`);
  write = (name, value) => this.bench.write(`MMC0.MMC_${name}`, value);
  await = (event) => this.bench.advanceUntil(() => this.read(`RINTR.${event}`));

  powerUp() {
    this.bench.modify("CCM.AHB_GATING_REG0", { SD0_AHB_GATING: 1 });
    this.bench.write("CCM.SD0_SCLK_CFG_REG", { SCLK_GATING: 1 });
    this.bench.write("PIO.PF_CFG0", 0x222222);
    this.divideClock(TO_400_KHZ);
  }

  divideClock(DIVIDER) {
    this.write("CLKCR", { CARD_CLOCK_ON: 1, DIVIDER });
    this.write("CMDR", { START: 1, UPCLK_ONLY: 1 });
  }

  /** The first word of the response, or undefined if none came. */
  command(index, argument = 0, fields = SHORT) {
    this.write("RINTR", -1);
    this.write("CARG", argument);
    this.write("CMDR", { START: 1, INDEX: index, ...fields });
    this.await("COMMAND_DONE");
    return this.read("RINTR.RESP_TIMEOUT") ? undefined : this.read("RESP0");
  }

  /** Inserts an image and selects the card. Keeps its `ocr`, `csd` and `address`. */
  start(path, kind = "sd") {
    this.bench.machine.media.insert("MMC0", { kind, path });
    this.powerUp();
    this.command(0, 0, { SEND_INIT_SEQUENCE: 1 });
    if (kind === "sd") expect(this.command(8, 0x1aa)).toBe(0x1aa);
    for (const isReady of [0, 1]) {
      if (kind === "sd") expect(this.command(55)).toBe(0x120);
      this.ocr = this.command(kind === "sd" ? 41 : 1, 0x40ff8000, { RESP_EXPECT: 1 });
      expect(this.ocr >>> 31).toBe(isReady);
    }
    this.command(2, 0, LONG);
    const published = this.command(3, 0x10000);
    this.address = kind === "sd" ? published - (published % 0x10000) : 0x10000;
    this.divideClock(0);
    this.command(9, this.address, LONG);
    this.csd = [3, 2, 1, 0].reduce((all, word) => (all << 32n) | BigInt(this.read(`RESP${word}`)), 0n);
    this.command(7, this.address);
  }

  csdField(msb, lsb) {
    return Number(BigInt.asUintN(msb - lsb + 1, this.csd >> BigInt(lsb)));
  }

  transfer(index, argument, length, isWrite = false) {
    this.write("BLKSZ", Math.min(length, 512));
    this.write("BCNTR", length);
    return this.command(index, argument, { ...SHORT, DATA_EXPECT: 1, WRITE: isWrite, SEND_AUTO_STOP: length > 512 });
  }

  readByFifo(index, argument, length) {
    const bytes = Buffer.alloc(length);
    this.transfer(index, argument, length);
    for (let offset = 0; offset < length; offset += 4) {
      this.bench.advanceUntil(() => !this.read("STAS.FIFO_EMPTY"));
      bytes.writeUInt32LE(this.read("FIFO"), offset);
    }
    this.await(length > 512 ? "AUTO_COMMAND_DONE" : "DATA_OVER");
    return bytes;
  }

  /** Returns the card's answer to the command. */
  writeByFifo(argument, bytes) {
    const status = this.transfer(bytes.length > 512 ? 25 : 24, argument, bytes.length, true);
    for (let offset = 0; offset < bytes.length; offset += 4) {
      this.bench.advanceUntil(() => !this.read("STAS.FIFO_FULL"));
      this.write("FIFO", bytes.readUInt32LE(offset));
    }
    this.await("DATA_OVER");
    this.bench.advanceUntil(() => !this.read("STAS.CARD_DATA_BUSY"));
    return status;
  }

  /** Each descriptor is its four words. */
  useDma(descriptors, first = DESCRIPTORS) {
    this.bench.writeMemory(DESCRIPTORS, new Uint8Array(Uint32Array.from(descriptors.flat()).buffer));
    this.write("GCTRL", { DMA_ENABLE: 1, INTERRUPT_ENABLE: 1 });
    this.write("DMAC", { IDMA_ON: 1 });
    this.write("DLBA", first);
  }
}

// A bench with the USB blocks switched on, a disk in memory, and just enough of a driver to queue transfers.
import { beforeEach } from "vitest";
import { BLOCKS } from "../../src/chip/blocks.ts";
import { Bench, MILLISECOND } from "../peripherals/bench.ts";

export const RAM = 0x4000_0000;
export const NOWHERE = 0xd000_0000;
export const DISK_SIZE = 64 * 512;
export const GET_DEVICE_DESCRIPTOR = [0x80, 6, 0, 1, 0, 0, 18, 0];

const RECOVERY = 10 * MILLISECOND;

export class UsbBench extends Bench {
  disk = { bytes: Buffer.alloc(DISK_SIZE), writeProtected: false, fault: undefined };

  constructor(board) {
    super(board);
    const { disk } = this;
    const access = (action) => {
      if (disk.fault) throw disk.fault;
      action();
    };
    this.machine.media.open = ({ path }) => ({
      name: path,
      size: DISK_SIZE,
      get writeProtected() {
        return disk.writeProtected;
      },
      read: (offset, into) => access(() => disk.bytes.copy(into, 0, offset)),
      write: (offset, from) => access(() => disk.bytes.set(from, offset)),
    });
    this.machine.leaveAsBootloader(1);
    this.write("CCM.AHB_GATING_REG0", -1);
    this.write("INTC.INTC_EN_REG1", -1);
    this.write("CCM.USBPHY_CFG_REG", 0x343);
    this.modify("SRAMC.SRAM_CFG_REG1", { SRAM_D_MAP: 1 });
    this.write("USBPMU.HCI_ICR", { ULPI_BYPASS_EN: 1 });
    this.advance(10 * MILLISECOND);
  }

  /** As the interrupt controller has it, which is right after a restore too. */
  interrupt(name) {
    return ((this.peek("INTC.INTC_IRQ_PEND_REG1") >> (BLOCKS[name].interrupts[0].number - 32)) & 1) === 1;
  }

  get sockets() {
    return this.machine.usb.sockets;
  }

  /** Whether no timer at all is pending. */
  get isIdle() {
    return this.machine.clock.next > this.now + 1e15;
  }

  putWords(address, words) {
    this.writeMemory(address, new Uint8Array(Uint32Array.from(words).buffer));
  }

  word(address) {
    return this.readMemory(address, 4).readUInt32LE();
  }

  /** Leaves EHCI running, with the port reset. */
  startEhci() {
    this.write("EHCI.USBINTR", 0x37);
    this.write("EHCI.USBCMD", { RUN_STOP: 1 });
    this.write("EHCI.CONFIGFLAG", 1);
    this.write("EHCI.PORTSC", { PORT_RESET: 1, CONNECT_STATUS_CHANGE: 1 });
    this.advance(50 * MILLISECOND);
    this.write("EHCI.PORTSC", 0);
    this.advance(RECOVERY);
    this.write("EHCI.USBSTS", 0x3f);
  }

  /** Leaves OHCI running with its HCCA at the start of RAM, and the port reset. */
  startOhci() {
    this.write("OHCI.HcHCCA", RAM);
    this.modify("OHCI.HcFmInterval", { FSLargestDataPacket: 0x2778 });
    this.write("OHCI.HcControl", { HostControllerFunctionalState: 2 });
    this.write("OHCI.HcRhPortStatus", { PortResetStatus: 1 });
    this.advance(11 * MILLISECOND + RECOVERY);
    this.write("OHCI.HcInterruptStatus", -1);
    this.write("OHCI.HcInterruptEnable", { MasterInterruptEnable: 1, UnrecoverableError: 1, WritebackDoneHead: 1 });
  }

  /** Leaves the OTG controller as a host, with its device reset. */
  startOtgHost() {
    this.write("USBPHY.ISCR", { FORCE_ID: 2, FORCE_VBUS: 3 });
    this.write("OTG.DEVCTL", { SESSION: 1 });
    this.advanceUntil(() => this.read("OTG.INTRUSB.CONNECT"));
    this.write("OTG.POWER", { HSENAB: 1, RESET: 1 });
    this.advance(50 * MILLISECOND);
    this.write("OTG.POWER", { HSENAB: 1 });
    this.advance(RECOVERY);
  }
}

/** One bench for a whole file, put back to its first state before each test. */
export function usbBench(board = "chip-pro") {
  const bench = new UsbBench(board);
  const initial = bench.machine.save();
  beforeEach(() => {
    bench.machine.restore(initial);
    bench.writeMemory(RAM, new Uint8Array(0x10000));
    Object.assign(bench.disk, { bytes: Buffer.alloc(DISK_SIZE), writeProtected: false, fault: undefined });
    bench.diagnostics.length = 0;
  });
  return bench;
}

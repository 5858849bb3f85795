// The mistakes that an SPI controller's ideal wires would hide, and the modes that they leave out.
import type { DmaServer } from "../dma/requests.ts";
import type { BlockContext, ClockSignal } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import type { SpiClock } from "./bus.ts";
import { FIFO_BYTES, type spiBlock } from "./registers.ts";

export interface SpiCheckWires {
  readonly busClock: ClockSignal;
  readonly pins: Readonly<Record<"clk" | "mosi" | "miso" | "cs0", PinSignal> & { cs1?: PinSignal }>;
  readonly receiveServer: DmaServer;
  readonly transmitServer: DmaServer;
}

const MHZ = 1e6;
/** Manual 8.2.3.2. */
const [SLOWEST, FASTEST] = [3000, 100 * MHZ];

export class SpiChecks {
  private readonly state;

  constructor(
    private readonly context: BlockContext<typeof spiBlock>,
    private readonly wires: SpiCheckWires,
  ) {
    this.state = context.state("checks", () => ({ wasAnswered: false }));
  }

  /** An exchange starts, with `queued` bytes in the transmit FIFO. */
  started({ hz, mode }: SpiClock, queued: number, hasPart: boolean): void {
    const { report, regs } = this.context;
    const { SS_CTRL, SSPOL } = regs.SPI_CTL;
    const { TE_DMA_EN, THE_DMA_EN, TNF_DMA_EN, TE_1_4_DMA_EN, TE_3_4_DMA_EN } = regs.SPI_DMACTL;
    this.state.wasAnswered = false;
    this.checkPins(hasPart);
    this.checkRate(hz);
    // Linux's sun4i_spi_transfer_one, and U-Boot's driver. Filling it later, or by DMA, does no harm.
    if (queued === FIFO_BYTES && ![TE_DMA_EN, THE_DMA_EN, TNF_DMA_EN, TE_1_4_DMA_EN, TE_3_4_DMA_EN].some(isSet)) {
      report.misuse(
        "fifo-overrun",
        "An exchange was started with all 64 bytes of the transmit FIFO filled, which can hang the chip's controller",
        "Write at most 63 bytes before setting XCH",
      );
    }
    if (mode === 1 || mode === 2) report.notModelled(`The clock's polarity and phase in SPI mode ${mode}`);
    if (!SS_CTRL.isSet && !SSPOL.isSet) report.notModelled("An active-high chip select");
  }

  /** A part that only listens gives all zeros or all ones, and its driver may drain those with no MISO pin. */
  heard(byte: number): void {
    if (byte !== 0 && byte !== 0xff) this.state.wasAnswered = true;
  }

  read(): void {
    if (this.state.wasAnswered) requirePins(this.context.report, this.wires.pins.miso);
    this.checkServer(this.wires.receiveServer);
  }

  wrote(): void {
    this.checkServer(this.wires.transmitServer);
  }

  /** Manual 8.2.3.1. */
  private checkPins(hasPart: boolean): void {
    const { report, regs } = this.context;
    const { SS, SS_CTRL, SS_LEVEL } = regs.SPI_CTL;
    const { clk, mosi, miso, cs0, cs1 } = this.wires.pins;
    requirePins(report, clk);
    if (regs.SPI_TC.value > 0) requirePins(report, mosi);
    if (regs.SPI_BC.value > regs.SPI_TC.value) requirePins(report, miso);
    const select = [cs0, cs1][SS.value];
    if (!select || select.isMuxed) return;
    // Any GPIO can be a chip select, so the controller's own is needed only if a part is on it or the guest drives it.
    if (select.isGpioOutput) {
      if (hasPart) report.notModelled("A chip select that is driven as a GPIO");
    } else if (SS_CTRL.isSet ? !SS_LEVEL.isSet : hasPart) requirePins(report, select);
  }

  /** Manual 8.2.3.2. A stopped clock has a report of its own. */
  private checkRate(hz: number): void {
    const most = Math.min(this.wires.busClock.hz / 2, FASTEST);
    if (hz === 0 || most === 0 || (hz >= SLOWEST && hz <= most)) return;
    const upper = most < FASTEST ? `above half of the AHB clock, ${most / MHZ} MHz` : "above its limit of 100 MHz";
    this.context.report.misuse(
      "clock-out-of-range",
      `SCLK runs at ${Math.round(hz) / MHZ} MHz, ${hz > most ? upper : "below its limit of 3 kHz"}`,
      "Change the divider in SPI_CCTL, or the module clock; `monitor clocks` shows the tree",
    );
  }

  /** Manual 8.2.5.3. */
  private checkServer(server: DmaServer): void {
    const kind = server();
    const { DMAM } = this.context.regs.SPI_CTL;
    if (!kind || DMAM.isSet === (kind === "dedicated")) return;
    this.context.report.misuse(
      "bad-setting",
      `A ${kind} DMA channel serves the FIFO, but SPI_CTL.DMAM sends the chip's requests to the other kind`,
      "Set DMAM for a dedicated channel, and clear it for a normal one",
    );
  }
}

const isSet = (field: { readonly isSet: boolean }) => field.isSet;

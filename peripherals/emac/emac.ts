// The Ethernet controller: joins its two halves and its MDIO master to a PHY, and drives its interrupt and requests.
import type { BlockContext, Line } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import { requireSram, type SramLoan } from "../sramc/loan.ts";
import type { Phy } from "./phy.ts";
import { Receiver } from "./receiver.ts";
import type { emacBlock } from "./registers.ts";
import { Transmitter } from "./transmitter.ts";

export interface EmacWires {
  readonly phy: Phy;
  readonly phyAddress: number;
  readonly interrupt: Line;
  readonly receiveRequest: Line;
  readonly transmitRequest: Line;
  readonly pins: Readonly<Record<"transmit" | "receive" | "management", readonly PinSignal[]>>;
  readonly sram: SramLoan;
}

/** The data line floats high where no PHY answers. */
const NO_ANSWER = 0xffff;

export class Emac {
  private readonly regs;
  private readonly receiver: Receiver;
  private readonly transmitter: Transmitter;

  constructor(
    private readonly context: BlockContext<typeof emacBlock>,
    private readonly wires: EmacWires,
  ) {
    const { regs } = context;
    const { phy } = wires;
    const changed = () => this.update();
    this.regs = regs;
    this.receiver = new Receiver(context.child("rx"), regs, changed);
    this.transmitter = new Transmitter(context.child("tx"), regs, {
      changed,
      isRunning: () => this.runs("TX_EN"),
      send: (frame) => {
        this.checkPath("transmit");
        if (phy.carries) phy.onTransmit(frame);
        else if (phy.loopsBack && this.runs("RX_EN")) this.take(frame);
      },
    });
    regs.EMAC_CTL_REG.RESET.onChange((runs) => {
      if (runs) return;
      this.receiver.flush();
      this.transmitter.flush();
    });

    const { PHY, REGISTER } = regs.EMAC_MAC_MADR_REG;
    const addressed = () => {
      for (const pin of wires.pins.management) requirePins(context.report, pin);
      return PHY.value === wires.phyAddress ? phy : undefined;
    };
    regs.EMAC_MAC_MCMD_REG.READ.onChange((reads) => {
      if (reads) regs.EMAC_MAC_MRDD_REG.value = addressed()?.read(REGISTER.value) ?? NO_ANSWER;
    });
    regs.EMAC_MAC_MWTD_REG.onWrite(() => addressed()?.write(REGISTER.value, regs.EMAC_MAC_MWTD_REG.DATA.value));
    for (const register of context.file.all) register.onWrite(changed);
  }

  /** False while a frame from the cable would go unheard. */
  get isListening(): boolean {
    return this.wires.phy.carries && this.runs("RX_EN");
  }

  /** False while the far end should hold its next frame back. */
  get hasRoom(): boolean {
    return this.receiver.hasRoom;
  }

  /** A frame from the cable, without its checksum. */
  receive(frame: Uint8Array, isPrompt = false): void {
    if (this.isListening) this.take(frame, isPrompt);
  }

  private take(frame: Uint8Array, isPrompt = false): void {
    this.checkPath("receive");
    this.receiver.take(frame, isPrompt);
  }

  private checkPath(direction: "transmit" | "receive"): void {
    const { report } = this.context;
    for (const pin of this.wires.pins[direction]) requirePins(report, pin);
    requireSram(report, this.wires.sram);
  }

  private runs(half: "TX_EN" | "RX_EN"): boolean {
    const { EMAC_CTL_REG: control, EMAC_MAC_CTL0_REG: mac } = this.regs;
    return control.RESET.isSet && control[half].isSet && !mac.SOFT_RESET.isSet;
  }

  private update(): void {
    const { regs, wires } = this;
    if (!this.runs("RX_EN")) this.receiver.stop();
    wires.interrupt((regs.EMAC_INT_STA_REG.value & regs.EMAC_INT_CTL_REG.value) !== 0);
    wires.receiveRequest(regs.EMAC_RX_CTL_REG.DMA_EN.isSet && this.receiver.hasData);
    wires.transmitRequest(regs.EMAC_TX_MODE_REG.DMA_EN.isSet && this.transmitter.hasRoom);
  }
}

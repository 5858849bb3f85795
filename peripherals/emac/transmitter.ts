// The Ethernet controller's sending half: two channels, each a FIFO for one frame, that take turns on the wire.
import type { PartContext, RegistersOf, Timer } from "../kit/index.ts";
import type { emacBlock } from "./registers.ts";
import { CHECKSUM_BYTES, LONGEST_FRAME, padded, wireTime } from "./wire.ts";

export interface TransmitterWires {
  readonly isRunning: () => boolean;
  readonly send: (frame: Uint8Array) => void;
  readonly changed: () => void;
}

interface Channel {
  readonly number: 0 | 1;
  readonly bytes: Uint8Array;
  readonly fill: { length: number };
  readonly sent: Timer;
}

export class Transmitter {
  private readonly channels: readonly Channel[];

  constructor(
    private readonly context: PartContext,
    private readonly regs: RegistersOf<typeof emacBlock>,
    private readonly wires: TransmitterWires,
  ) {
    this.channels = ([0, 1] as const).map((number) => ({
      number,
      bytes: new Uint8Array(context.words(`fifo${number}`, LONGEST_FRAME / 4).buffer),
      fill: context.state(`fill${number}`, () => ({ length: 0 })),
      sent: context.timer(`sent${number}`, () => {
        regs.EMAC_INT_STA_REG[`TX${number}`].isSet = true;
        wires.changed();
      }),
    }));
    for (const channel of this.channels) {
      const { START } = regs.EMAC_TX_CTL_REG[channel.number]!;
      START.computed(() => channel.sent.pending);
      START.onSet(() => this.start(channel));
    }
    regs.EMAC_TX_IO_DATA_REG.onWrite((word, _, size) => this.write(word, size));
  }

  get hasRoom(): boolean {
    return this.selected.fill.length < LONGEST_FRAME;
  }

  flush(): void {
    for (const { fill, sent } of this.channels) {
      fill.length = 0;
      sent.cancel();
    }
  }

  private get selected(): Channel {
    return this.channels[this.regs.EMAC_TX_INS_REG.CHANNEL.value]!;
  }

  private write(word: number, size: number): void {
    const { bytes, fill } = this.selected;
    if (fill.length + size <= bytes.length) {
      for (let byte = 0; byte < size; byte++) bytes[fill.length++] = word >>> (byte * 8);
    } else this.context.report.misuse("fifo-overrun", "A transmit FIFO overflowed", "Start each frame before the next");
  }

  /** The frame leaves at once, since U-Boot refills a channel without waiting. Only its interrupt takes the time. */
  private start({ number, bytes, fill, sent }: Channel): void {
    const { regs, context } = this;
    const { CRC_EN, PAD_EN } = regs.EMAC_MAC_CTL1_REG;
    const stated = regs.EMAC_TX_PL_REG[number]!.LENGTH.value;
    const length = CRC_EN.isSet ? stated : stated - CHECKSUM_BYTES;
    const isWhole = length > 0 && stated <= fill.length;
    fill.length = 0;
    if (!this.wires.isRunning() || !isWhole) {
      const [problem, remedy] = isWhole
        ? ["A frame was started with the transmitter off", "Set RESET and TX_EN in EMAC_CTL_REG"]
        : ["A frame's length is zero, or more than its FIFO holds", "Write the whole frame, then its length"];
      context.report.misuse("bad-setting", problem, remedy);
      regs.EMAC_INT_STA_REG[`TX${number}_ABRT`].isSet = true;
      return;
    }
    const other = this.channels[1 - number]!.sent;
    sent.at((other.pending ? other.deadline : context.now()) + wireTime(length, regs.EMAC_MAC_SUPP_REG.SPEED.isSet));
    const frame = bytes.slice(0, length);
    this.wires.send(PAD_EN.isSet ? padded(frame) : frame);
  }
}

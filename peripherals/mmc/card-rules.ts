// Reports what a real card would not put up with, though ours do: a clock that is too fast, and waits that are left out.
// The sections are those of the SD Physical Layer Specification. JEDEC's eMMC standard has the same rules.
import { type BlockContext, megahertz, SECOND } from "../kit/index.ts";
import { CommandIndex, type MmcDevice } from "./bus.ts";
import type { mmcBlock } from "./registers.ts";

const { GO_IDLE_STATE, ALL_SEND_CID, SELECT_CARD, STOP_TRANSMISSION, SEND_STATUS, GO_INACTIVE_STATE } = CommandIndex;
const { SEND_OP_COND, SD_SEND_OP_COND, SEND_RELATIVE_ADDR, SEND_IF_COND, APP_CMD, SET_BLOCK_COUNT } = CommandIndex;

/** 4.4, until the card has an address. */
const IDENTIFICATION_HZ = 400_000;
/** 6.4.1, before the first command. */
const INITIAL_CLOCKS = 74;
/** 4.6.2.2: a card may take this long to program a block. */
const LONGEST_WRITE = SECOND / 4;

const UNIDENTIFIED: readonly string[] = ["idle", "ready", "identify"];
/** A driver that does not yet know of a change of card sends others, at full speed, and is right to. */
const IDENTIFYING: readonly number[] = [
  ...[GO_IDLE_STATE, SEND_OP_COND, ALL_SEND_CID],
  ...[SEND_RELATIVE_ADDR, SEND_IF_COND, SD_SEND_OP_COND],
];
/** 4.8: what a card takes while it is programming. */
const WHILE_BUSY: readonly number[] = [
  ...[GO_IDLE_STATE, SELECT_CARD, STOP_TRANSMISSION],
  ...[SEND_STATUS, GO_INACTIVE_STATE, APP_CMD],
];
/** The commands that read or write blocks. */
const TRANSFERS: readonly number[] = [17, 18, 24, 25];

export class CardRules {
  private readonly state;

  constructor(
    private readonly context: BlockContext<typeof mmcBlock>,
    private readonly card: MmcDevice,
  ) {
    // As they start, these owe nothing, so a snapshot that lacks them gives no false report.
    this.state = context.state("card-rules", () => ({
      /** Initial clocks that the card still lacked at `since`, from when its clock has run at `idleHz`. */
      clocksOwed: 0,
      since: 0,
      idleHz: 0,
      /** The guest has not read the answer to its last ACMD41 or CMD1. */
      isAnswerUnread: false as boolean,
      /** A real card may be programming until then, and the guest has not seen that ours has finished. */
      busyUntil: 0,
    }));
    const powerUp = () =>
      Object.assign(this.state, {
        clocksOwed: INITIAL_CLOCKS,
        since: context.now(),
        isAnswerUnread: false,
        busyUntil: 0,
      });
    context.onReset(powerUp);
    card.onChange(powerUp);
    context.regs.MMC_RESP[0]!.afterRead(() => {
      this.state.isAnswerUnread = false;
    });
    context.regs.MMC_STAS.afterRead(() => this.looked());
  }

  /** From now on, the card gets this many clocks a second between commands. */
  idleClockIs(hz: number): void {
    Object.assign(this.state, { clocksOwed: this.clocksOwed, since: this.context.now(), idleHz: hz });
  }

  /** The card has been sent the last block of a write. */
  written(): void {
    this.state.busyUntil = this.context.now() + LONGEST_WRITE;
  }

  /** The guest is being shown whether the card is busy. */
  looked(): void {
    if (!this.card.isProgramming) this.state.busyUntil = 0;
  }

  /** A command, as MMC_CMDR has it, is about to reach the card at this rate. */
  check(command: number, hz: number): void {
    const { INDEX, SEND_INIT_SEQUENCE } = this.context.regs.MMC_CMDR;
    const { state, card } = this;
    if (!card.isPresent) return;
    const index = INDEX.of(command);
    if (SEND_INIT_SEQUENCE.of(command)) state.clocksOwed = 0;
    if (!UNIDENTIFIED.includes(card.mode)) this.checkUse(index, hz);
    else if (IDENTIFYING.includes(index)) this.checkIdentification(index, hz);
    state.isAnswerUnread = index === SEND_OP_COND || index === SD_SEND_OP_COND;
  }

  private get clocksOwed(): number {
    const { clocksOwed, since, idleHz } = this.state;
    return Math.max(0, clocksOwed - Math.floor(((this.context.now() - since) * idleHz) / SECOND));
  }

  private checkIdentification(index: number, hz: number): void {
    const { report } = this.context;
    this.state.busyUntil = 0;
    if (hz > IDENTIFICATION_HZ) {
      const problem = `The card is being identified at ${megahertz(hz)}, and may not answer above 400 kHz`;
      report.misuse("clock-out-of-range", problem, "Keep its clock at 400 kHz or less until it has answered CMD3");
    }
    if (this.clocksOwed > 0) {
      const problem = "The card's first command came without the 74 initial clocks that it needs to start";
      report.misuse("bad-sequence", problem, "Set SEND_INIT_SEQUENCE in MMC_CMDR with CMD0");
      this.state.clocksOwed = 0;
    }
    // 4.2.3
    if (index === ALL_SEND_CID && (this.card.mode === "idle" || this.state.isAnswerUnread)) {
      const problem = "CMD2 was sent with no wait for the card to power up, which can take a second";
      report.misuse("bad-sequence", problem, "Repeat ACMD41, or CMD1 for an eMMC, until bit 31 of the answer is set");
    }
  }

  private checkUse(index: number, hz: number): void {
    const { card, state, context } = this;
    const { report } = context;
    if (hz > card.fastestHz && index !== GO_IDLE_STATE) {
      const problem = `The card's clock is ${megahertz(hz)}, and its present mode allows ${megahertz(card.fastestHz)}`;
      const remedy = "Slow the clock. High speed, which CMD6 must switch on first, allows 50 MHz, or 52 for an eMMC";
      report.misuse("clock-out-of-range", problem, remedy);
    }
    if (state.busyUntil > context.now() && !WHILE_BUSY.includes(index)) {
      const problem = `CMD${index} followed a write with no wait, and a card that is still busy programming ignores it`;
      report.misuse("bad-sequence", problem, "Wait until MMC_STAS.CARD_DATA_BUSY is clear, or poll with CMD13");
      state.busyUntil = 0;
    }
    if (index === SET_BLOCK_COUNT && card.lacksBlockCount) {
      const problem = "CMD23 is illegal on this SD card, whose SCR does not offer it";
      report.misuse("bad-sequence", problem, "End the transfer with CMD12 or SEND_AUTO_STOP instead");
    }
    if (!TRANSFERS.includes(index)) return;
    if (card.mode === "standby")
      report.misuse("bad-sequence", `CMD${index} was sent to a card that is not selected`, "Select it with CMD7 first");
    else if (card.mode === "send" || card.mode === "receive") {
      const problem = `CMD${index} was sent while the card's last transfer was still open`;
      report.misuse("bad-sequence", problem, "End a transfer of several blocks with CMD12 or SEND_AUTO_STOP");
    }
  }
}

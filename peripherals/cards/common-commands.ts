// The commands that SD cards and eMMC chips both have.
import { CommandIndex, type Response } from "../mmc/bus.ts";
import type { CardFacts, Command, Commands, CommandTarget } from "./command.ts";
import { BLOCK } from "./geometry.ts";
import { type Fields, longReply } from "./identity.ts";
import { type Mode, Ocr, Status } from "./protocol.ts";

const ADDRESSED_MODES: readonly Mode[] = ["standby", "transfer", "send", "receive", "program"];

/** A command for a selected card that is doing nothing else. */
export function whenSelected(run: Command["run"]): Command {
  return { in: ["transfer"], run };
}

export function eraseBound(bound: "eraseFirst" | "eraseLast"): Command {
  return whenSelected((card, address) => {
    card.state[bound] = card.offsetOf(address);
  });
}

export const setBlockCount = whenSelected(({ state }, count) => {
  state.blockCount = count % 2 ** 16;
});

/**
 * Answers ACMD41 or CMD1. A card that `starts` is busy at first, as real ones are, and ready when it is asked again.
 * Only so can a driver that waits be told from one that does not.
 */
export function operatingConditions(card: CommandTarget, starts: boolean): Response {
  const { state } = card;
  if (starts && (state.isStarting || !card.has("card-power-up"))) state.mode = "ready";
  state.isStarting = starts && state.mode === "idle";
  const started = state.mode === "ready" ? Ocr.POWERED_UP | (card.isHighCapacity ? Ocr.HIGH_CAPACITY : 0) : 0;
  return { words: [(Ocr.VOLTAGES | started) >>> 0], hasCrc: false };
}

export function commonCommands(cid: (card: CardFacts) => Fields, csd: (card: CardFacts) => Fields): Commands {
  return {
    // GO_IDLE_STATE
    0: {
      run(card) {
        card.reset();
        return "silent";
      },
    },
    // ALL_SEND_CID
    2: {
      in: ["ready"],
      run(card) {
        card.state.mode = "identify";
        return longReply(cid(card));
      },
    },
    // SET_DSR, for a register that these cards lack
    4: { in: ["standby"], run: () => "silent" },
    // SELECT_CARD
    7: {
      in: ["standby", "transfer", "send"],
      run({ state }, argument) {
        const isChosen = argument >>> 16 === state.address;
        state.mode = isChosen ? "transfer" : "standby";
        return isChosen ? undefined : "silent";
      },
    },
    // SEND_CSD and SEND_CID
    9: { in: ["standby"], addressed: true, run: (card) => longReply(csd(card)) },
    10: { in: ["standby"], addressed: true, run: (card) => longReply(cid(card)) },
    // A transfer that failed has already ended, and the host stops it all the same.
    [CommandIndex.STOP_TRANSMISSION]: {
      in: ["send", "receive", "transfer"],
      run({ state }) {
        state.mode = "transfer";
      },
    },
    // SEND_STATUS
    13: { in: ADDRESSED_MODES, addressed: true, run() {} },
    // GO_INACTIVE_STATE
    15: {
      in: ["standby", "transfer", "send", "receive"],
      addressed: true,
      run({ state }) {
        state.mode = "inactive";
        return "silent";
      },
    },
    // SET_BLOCKLEN
    16: whenSelected(({ state }, length) => {
      if (length === 0 || length > BLOCK) state.errors |= Status.BLOCK_LEN_ERROR;
      else state.blockLength = length;
    }),
    // READ_SINGLE_BLOCK and READ_MULTIPLE_BLOCK
    17: whenSelected((card, address) => card.startTransfer("send", address, false)),
    18: whenSelected((card, address) => card.startTransfer("send", address, true)),
    // WRITE_BLOCK and WRITE_MULTIPLE_BLOCK
    24: whenSelected((card, address) => card.startTransfer("receive", address, false)),
    25: whenSelected((card, address) => card.startTransfer("receive", address, true)),
    // ERASE
    38: whenSelected((card) => card.startErase()),
  };
}

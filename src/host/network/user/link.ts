// The link of `--net user`: it keeps the guest's frames until the run has ended, and then has the gateway answer them.
import type { Log } from "../../log.ts";
import type { Link, Passing } from "../link.ts";
import { Gateway } from "./gateway.ts";
import { TftpFolder } from "./tftp-folder.ts";
import type { Memo } from "./tftp-transfers.ts";

export interface UserLinkOptions {
  readonly tftp: string | undefined;
  readonly memo: Memo;
  readonly log: Pick<Log, "info" | "warn">;
  /** Ends the machine's run, so that the answer comes at this very moment of guest time. */
  readonly endRun: () => void;
}

/** Frames wait only while the guest takes no answers, or is being stepped. Later ones are dropped. */
const MOST_WAITING = 256;
/** Each message is logged once, and only so many of each level, whatever the guest does. */
const MOST_MESSAGES = 100;

export class UserLink implements Link {
  readonly isUp = true;
  private readonly gateway: Gateway;
  private heard: { frame: Uint8Array; station: number }[] = [];
  private answers: Passing[] = [];

  constructor(private readonly options: UserLinkOptions) {
    const { tftp, memo, log } = options;
    const told = { info: new Set<string>(), warn: new Set<string>() };
    const tell = (level: keyof typeof told, message: string) => {
      if (told[level].has(message) || told[level].size === MOST_MESSAGES) return;
      told[level].add(message);
      log[level](message);
    };
    this.gateway = new Gateway({ folder: tftp === undefined ? undefined : new TftpFolder(tftp), memo, tell });
  }

  send(frame: Uint8Array, station: number): void {
    if (this.heard.length < MOST_WAITING) this.heard.push({ frame, station });
    this.options.endRun();
  }

  read(): Passing | undefined {
    while (this.answers.length === 0 && this.heard.length > 0) {
      const { frame, station } = this.heard.shift()!;
      this.answers = this.gateway.answer(frame, station).map((frame) => ({ frame, station }));
    }
    return this.answers.shift();
  }

  /** Drops what belongs to a future that will not come. */
  forget(): void {
    this.heard = [];
    this.answers = [];
  }
}

// The connection of the client that has imported the device: its submits and unlinks, and the replies to them.
import type { Socket } from "node:net";
import { Backlog } from "./backlog.ts";
import type { Cable } from "./cable.ts";
import {
  Command,
  commandHeader,
  Direction,
  Status,
  type Submit,
  submit,
  submitReply,
  unlink,
  unlinkReply,
} from "./protocol.ts";
import type { Reader } from "./reader.ts";

/** An isochronous submit is followed by so many bytes for each of its packets. */
const PACKET_DESCRIPTOR_SIZE = 16;

export class Importer {
  readonly backlog: Backlog;

  constructor(
    readonly socket: Socket,
    private readonly reader: Reader,
    cable: Cable,
  ) {
    this.backlog = new Backlog(cable, (...answer) => this.answer(...answer));
  }

  /** Takes in one command. Returns what is wrong with it, if the stream cannot be followed any further. */
  async readCommand(): Promise<string | undefined> {
    const bytes = await this.reader.bytes(commandHeader.size);
    const { command, direction, sequence } = commandHeader.decode(bytes);
    if (command === Command.UNLINK) {
      const status = this.backlog.unlink(unlink.decode(bytes).target) ? Status.UNLINKED : Status.OK;
      this.send(unlinkReply.encode({ command: Command.UNLINK_REPLY, sequence, status }));
    } else if (command !== Command.SUBMIT) return `the unknown command ${command}`;
    else if (direction !== Direction.IN && direction !== Direction.OUT) return `the unknown direction ${direction}`;
    else await this.readSubmit(submit.decode(bytes));
    return undefined;
  }

  private async readSubmit(request: Submit): Promise<void> {
    const { reader, backlog } = this;
    const { direction, length, packets } = request;
    const isOut = direction === Direction.OUT;
    const refusal = backlog.refusal(request);
    if (refusal === undefined) return backlog.add(request, isOut ? await reader.bytes(length) : Buffer.alloc(length));
    this.answer(request, refusal, Buffer.alloc(0));
    await reader.skip((isOut ? length : 0) + Math.max(packets, 0) * PACKET_DESCRIPTOR_SIZE);
  }

  private answer({ sequence, direction, packets }: Submit, status: number, data: Uint8Array): void {
    const reply = {
      command: Command.SUBMIT_REPLY,
      sequence,
      status,
      length: data.length,
      packets: Math.min(packets, 0),
    };
    this.send(submitReply.encode(reply), ...(direction === Direction.IN ? [data] : []));
  }

  private send(...parts: Uint8Array[]): void {
    const { socket } = this;
    if (!socket.writable) return;
    socket.cork();
    for (const part of parts) socket.write(part);
    socket.uncork();
  }
}

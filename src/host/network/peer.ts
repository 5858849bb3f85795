// One connection that carries frames as QEMU's stream back end does: each after its length, in four bytes, high first.
// Frames are taken from the socket only as they are wanted, so a peer that sends too fast is held back.
import type { Socket } from "node:net";

const LENGTH_BYTES = 4;
/** QEMU's own limit. A greater length means that the stream has lost its place. */
const LONGEST_FRAME = 68 * 1024;
const MOST_UNSENT = 2 ** 20;

export class Peer {
  /** It has gone, and all that it sent has been read. */
  hasEnded = false;
  private unread: Buffer = Buffer.alloc(0);
  private hasDropped = false;

  constructor(
    private readonly socket: Socket,
    private readonly warn: (message: string) => void,
  ) {}

  /** The next whole frame, if there is one. It may be empty. */
  read(): Uint8Array | undefined {
    for (;;) {
      const { unread, socket } = this;
      const length = unread.length < LENGTH_BYTES ? 0 : unread.readUInt32BE(0);
      if (length > LONGEST_FRAME) {
        this.warn(
          `The peer announced a frame of ${length} bytes, so it is cut off. Does it use QEMU's stream framing?`,
        );
        this.unread = Buffer.alloc(0);
        socket.destroy();
        continue;
      }
      if (unread.length >= LENGTH_BYTES + length) {
        this.unread = unread.subarray(LENGTH_BYTES + length);
        return new Uint8Array(unread.subarray(LENGTH_BYTES, LENGTH_BYTES + length));
      }
      const more: Buffer | null = socket.destroyed ? null : socket.read();
      this.hasEnded = socket.destroyed;
      if (!more) return undefined;
      this.unread = Buffer.concat([unread, more]);
    }
  }

  /** Like a congested switch, it drops what cannot be passed on. */
  send(frame: Uint8Array): void {
    if (!this.socket.writable) return;
    if (this.socket.writableLength < MOST_UNSENT) {
      const bytes = Buffer.alloc(LENGTH_BYTES + frame.length);
      bytes.set(frame, bytes.writeUInt32BE(frame.length));
      this.socket.write(bytes);
    } else if (!this.hasDropped) {
      this.hasDropped = true;
      this.warn("The peer is not reading, so frames from the guest are being dropped");
    }
  }
}

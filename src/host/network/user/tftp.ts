// A read-only TFTP server (RFC 1350) with the options blksize, tsize, timeout and windowsize (RFC 2347 to 2349, and 7440).
// Each acknowledgement is answered with the blocks that follow it, so a guest that lost one only has to repeat itself.
import type { Datagram } from "./packets.ts";
import { ErrorCode, TftpError, type TftpFolder } from "./tftp-folder.ts";
import { BLOCK_SIZE, DATA_HEADER, type Memo, type Transfer, Transfers, WINDOW_SIZE } from "./tftp-transfers.ts";

const TFTP_PORT = 69;
const Opcode = { READ: 1, WRITE: 2, DATA: 3, ACK: 4, ERROR: 5, OPTIONS: 6 } as const;
const OPCODE_BYTES = 2;
const TIMEOUT_SECONDS = { least: 1, most: 255 } as const;
/** Well within the half of the block numbers' range that a landmark can tell apart. */
const BLOCKS_BETWEEN_LANDMARKS = 0x2000;
const READ_AHEAD = 2 ** 17;
/** A text is converted whole, since its line ends move every block. */
const LONGEST_TEXT = 2 ** 24;

/** Each number takes two bytes, of which a block number keeps the low ones, and each string ends in a zero. */
function message(...fields: (number | string | Uint8Array)[]): Buffer {
  const encode = (field: number | string) =>
    typeof field === "number" ? Uint8Array.of(field >> 8, field) : Buffer.from(`${field}\0`);
  return Buffer.concat(fields.map((field) => (field instanceof Uint8Array ? field : encode(field))));
}

function readRequest(body: Buffer) {
  const [name, mode, ...rest] = body.toString("utf8", OPCODE_BYTES).split("\0").slice(0, -1);
  if (!name || !mode) throw new TftpError(ErrorCode.ILLEGAL, "A request needs a name and a mode");
  if (!/^(octet|netascii)$/i.test(mode)) throw new TftpError(ErrorCode.ILLEGAL, "The mode must be octet or netascii");
  const options = new Map<string, number>();
  for (let at = 0; at + 1 < rest.length; at += 2)
    if (/^\d+$/.test(rest[at + 1]!)) options.set(rest[at]!.toLowerCase(), Number(rest[at + 1]));
  return { name, isText: /netascii/i.test(mode), options };
}

/** The options that are granted. One that is unknown or out of range is passed over, as the protocol allows. */
function negotiate(asked: ReadonlyMap<string, number>, size: number): Map<string, number> {
  const granted = new Map<string, number>();
  for (const [name, value] of asked) {
    const range = name === "blksize" ? BLOCK_SIZE : name === "windowsize" ? WINDOW_SIZE : undefined;
    if (range && value >= range.least) granted.set(name, Math.min(value, range.most));
    if (name === "tsize") granted.set(name, size);
    if (name === "timeout" && value >= TIMEOUT_SECONDS.least && value <= TIMEOUT_SECONDS.most) granted.set(name, value);
  }
  return granted;
}

export class TftpServer {
  private readonly transfers: Transfers;
  /** The part of a file that was read last. */
  private ahead: { name: string; isText: boolean; version: string; offset: number; bytes: Buffer } | undefined;

  constructor(
    private readonly folder: TftpFolder | undefined,
    memo: Memo,
    private readonly tell: (level: "info", message: string) => void,
  ) {
    this.transfers = new Transfers(memo);
  }

  /** Undefined if the datagram's port is none of the server's. */
  answer({ sourcePort, targetPort, body }: Datagram): Datagram[] | undefined {
    let transfer = this.transfers.at(targetPort);
    if (!transfer && targetPort !== TFTP_PORT) return undefined;
    const reply = (bodies: Buffer[], port = targetPort) =>
      bodies.map((body) => ({ sourcePort: port, targetPort: sourcePort, body }));
    if (transfer && transfer.guestPort !== sourcePort)
      return reply([message(Opcode.ERROR, ErrorCode.UNKNOWN_TRANSFER, "Unknown transfer")]);
    const opcode = body.length < DATA_HEADER ? undefined : body.readUInt16BE();
    let name = transfer?.name;
    try {
      if (opcode === Opcode.ERROR) {
        if (transfer) this.transfers.replace(transfer);
        return [];
      }
      if (transfer && opcode === Opcode.ACK) return reply(this.acknowledge(transfer, body.readUInt16BE(OPCODE_BYTES)));
      if (opcode === Opcode.WRITE) throw new TftpError(ErrorCode.DENIED, "The server is read-only");
      if (transfer || opcode !== Opcode.READ) throw new TftpError(ErrorCode.ILLEGAL, "Illegal operation");
      const { options, ...file } = readRequest(body);
      name = file.name;
      const { size, version } = this.readAhead(file, 0);
      const granted = negotiate(options, size);
      const blockSize = granted.get("blksize") ?? BLOCK_SIZE.usual;
      const windowSize = granted.get("windowsize") ?? WINDOW_SIZE.usual;
      const guestPort = sourcePort;
      transfer = this.transfers.start({ ...file, guestPort, size, version, blockSize, windowSize, landmark: 0 });
      const terms = [...granted].flat().map(String);
      return reply(terms.length > 0 ? [message(Opcode.OPTIONS, ...terms)] : this.window(transfer, 0), transfer.port);
    } catch (error) {
      if (!(error instanceof TftpError)) throw error;
      if (transfer) this.transfers.replace(transfer);
      this.tell("info", `TFTP refused ${name === undefined ? "a request" : JSON.stringify(name)}: ${error.detail}`);
      return reply([message(Opcode.ERROR, error.code, error.message)]);
    }
  }

  private acknowledge(transfer: Transfer, number: number): Buffer[] {
    const { landmark, size, blockSize } = transfer;
    const block = landmark + (((number - landmark) << 16) >> 16);
    const last = Math.floor(size / blockSize) + 1;
    if (block < 0 || block > last) return [];
    if (block === last) this.transfers.replace(transfer);
    else if (block - landmark >= BLOCKS_BETWEEN_LANDMARKS)
      this.transfers.replace(transfer, { ...transfer, landmark: block });
    return this.window(transfer, block);
  }

  /** The blocks that follow the first `sent`. The file's last block is short, and may be empty. */
  private window(transfer: Transfer, sent: number): Buffer[] {
    const { size, blockSize, windowSize } = transfer;
    const blocks = [];
    for (let block = sent; block < sent + windowSize && block * blockSize <= size; block++) {
      const offset = block * blockSize;
      blocks.push(message(Opcode.DATA, block + 1, this.read(transfer, offset, Math.min(blockSize, size - offset))));
    }
    return blocks;
  }

  private read(transfer: Transfer, offset: number, length: number): Buffer {
    const { name, isText, version } = transfer;
    const take = () => {
      const { ahead } = this;
      if (ahead?.name !== name || ahead.isText !== isText || ahead.version !== version) return undefined;
      const start = offset - ahead.offset;
      return start >= 0 && start + length <= ahead.bytes.length
        ? ahead.bytes.subarray(start, start + length)
        : undefined;
    };
    if (!take()) this.readAhead(transfer, offset);
    const bytes = take();
    if (!bytes) throw new TftpError(ErrorCode.OTHER, "The file changed during the transfer");
    return bytes;
  }

  /** Returns the file's version, and its size as it is sent. */
  private readAhead({ name, isText }: Pick<Transfer, "name" | "isText">, wanted: number) {
    const { folder } = this;
    if (!folder) throw new TftpError(ErrorCode.NOT_FOUND, "No folder is served. Start gr8 with --tftp FOLDER");
    const offset = isText ? 0 : wanted;
    const { bytes: raw, size, version } = folder.read(name, offset, isText ? LONGEST_TEXT : READ_AHEAD);
    if (isText && size > LONGEST_TEXT) throw new TftpError(ErrorCode.OTHER, "Too long for netascii. Use octet mode");
    const bytes = isText ? toNetascii(raw) : raw;
    this.ahead = { name, isText, version, offset, bytes };
    return { version, size: isText ? bytes.length : size };
  }
}

function toNetascii(text: Buffer): Buffer {
  const [CR, LF] = [13, 10];
  const converted = Buffer.alloc(text.length * 2);
  let length = 0;
  for (const byte of text) {
    if (byte === LF) converted[length++] = CR;
    converted[length++] = byte;
    // A carriage return on its own is followed by a zero.
    if (byte === CR) length++;
  }
  return converted.subarray(0, length);
}

// A control, bulk or interrupt transfer, which a host carries out one packet at a time. It is plain data, to be saved.
import { NO_DATA, type Refusal, type Token } from "./bus.ts";
import { IN } from "./requests.ts";

export interface TransferRequest {
  readonly id: number;
  /** The endpoint's number, plus IN if the data goes to the host. */
  readonly endpoint: number;
  /** On endpoint 0, the request's eight bytes. */
  readonly setup?: Uint8Array;
  /** What to send, or how many bytes to accept. */
  readonly data: Uint8Array | number;
  /** If the data fills its last packet, an empty one follows. */
  readonly endsShort?: boolean;
}

export type Outcome = "done" | "stall" | "silent" | "overflow" | "no-endpoint" | "gone";

export interface Transfer extends TransferRequest {
  readonly data: Uint8Array;
  stage: "setup" | "data" | "status";
  /** How many bytes have crossed. */
  length: number;
}

/** One transaction on the transfer's endpoint, as `transact` does it. */
export type Exchange = (token: Token, packet: Uint8Array) => Uint8Array | Refusal;

/** A whole transfer is part of each saved state, so a longer one is given in pieces. */
export const LONGEST_TRANSFER = 2 ** 20;

export function beginTransfer(request: TransferRequest): Transfer {
  const { data, setup } = request;
  const bytes = typeof data === "number" ? new Uint8Array(Math.min(data, LONGEST_TRANSFER)) : data;
  return { ...request, data: bytes, stage: setup ? "setup" : "data", length: 0 };
}

/** Transfers with the same pipe wait for each other. Endpoint 0 has one pipe for both directions. */
export function pipeOf(endpoint: number): number {
  return endpoint === IN ? 0 : endpoint;
}

/** Tries the transfer's next packet. */
export function advance(transfer: Transfer, packetSize: number, exchange: Exchange): Outcome | "nak" | "more" {
  const { stage, data, setup, length } = transfer;
  const reads = transfer.endpoint >= IN;
  if (stage !== "data") {
    const statusToken = reads && data.length > 0 ? "out" : "in";
    const answer = stage === "setup" ? exchange("setup", setup!) : exchange(statusToken, NO_DATA);
    if (typeof answer === "string") return answer;
    transfer.stage = data.length > 0 ? "data" : "status";
    return stage === "status" ? "done" : "more";
  }
  const packet = reads ? exchange("in", NO_DATA) : exchange("out", data.subarray(length, length + packetSize));
  if (typeof packet === "string") return packet;
  if (reads) data.set(packet.subarray(0, data.length - length), length);
  transfer.length = Math.min(length + packet.length, data.length);
  if (length + packet.length > data.length) return "overflow";
  if (packet.length >= packetSize && (transfer.length < data.length || transfer.endsShort)) return "more";
  transfer.stage = "status";
  return setup ? "more" : "done";
}

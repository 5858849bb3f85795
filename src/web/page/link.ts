// The page's connection to gr8. It asks for each update once the last has been painted, and reconnects if it can.
import type { Message, Request } from "../protocol.ts";

const RETRY_MS = { first: 500, longest: 10_000 };

export interface Listener {
  /** `pixels` is the binary message that came before this one. */
  received(message: Message, pixels: ArrayBuffer | undefined): void;
  /** Returns whether to try again. */
  lost(reason: string): boolean;
}

let socket: WebSocket | undefined;

export function send(request: Request): void {
  if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(request));
}

export function connect(listener: Listener, retryMs = RETRY_MS.first): void {
  let pixels: ArrayBuffer | undefined;
  let wait = retryMs;
  socket = new WebSocket(`ws://${location.host}${location.pathname}socket`);
  socket.binaryType = "arraybuffer";
  socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
    if (typeof data !== "string") {
      pixels = data;
      return;
    }
    const message: Message = JSON.parse(data);
    wait = RETRY_MS.first;
    // A hidden tab gets no frames, and so asks for nothing.
    if (message.type === "hello" || message.type === "update") requestAnimationFrame(() => send({ type: "next" }));
    listener.received(message, pixels);
  };
  socket.onclose = ({ reason }) => {
    if (listener.lost(reason)) setTimeout(() => connect(listener, Math.min(wait * 2, RETRY_MS.longest)), wait);
  };
}

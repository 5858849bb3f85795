// The live board's HTTP server. It serves the page's three files, and hands over each WebSocket that passes the gate.
import { once } from "node:events";
import { readFile } from "node:fs";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { type WebSocket, WebSocketServer } from "ws";
import { Gate } from "./gate.ts";
import { LARGEST_REQUEST } from "./requests.ts";

const MOST_CONNECTIONS = 128;
const REQUEST_TIMEOUT_MS = 10_000;
/** How long a page has to take its last update. */
const FAREWELL_MS = 500;

/** The build puts these beside this module's bundle. */
const FILES = new Map([
  ["", { file: "live-board.html", type: "text/html" }],
  ["live-board.js", { file: "live-board.js", type: "text/javascript" }],
  ["live-board.css", { file: "live-board.css", type: "text/css" }],
]);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  // The terminal writes style sheets of its own. A style can load nothing under this policy.
  "style-src 'self' 'unsafe-inline'",
  "connect-src 'self'",
  "img-src data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
];

const HEADERS = {
  "Content-Security-Policy": POLICY.join("; "),
  "Cache-Control": "no-store",
  "Referrer-Policy": "no-referrer",
  "X-Content-Type-Options": "nosniff",
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Resource-Policy": "same-origin",
};

function respond(response: ServerResponse, status: number, body: string | Buffer, type = "text/plain"): void {
  response.writeHead(status, { ...HEADERS, "Content-Type": `${type}; charset=utf-8` }).end(body);
}

export class PageServer {
  onSocket: (socket: WebSocket) => void = (socket) => socket.terminate();
  readonly gate: Gate;
  readonly bound: AddressInfo;
  // Answers to pings would pile up for a client that does not read.
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: LARGEST_REQUEST, autoPong: false });

  /** Rejects with the system's error if it cannot listen there. */
  static async listen(host: string, port: number): Promise<PageServer> {
    // A static import would be hoisted in the library's bundle, and slow the start of every program.
    const { createServer } = await import("node:http");
    const http = createServer({ requestTimeout: REQUEST_TIMEOUT_MS, headersTimeout: REQUEST_TIMEOUT_MS });
    await once(http.listen(port, host), "listening");
    return new PageServer(http, host);
  }

  private constructor(
    private readonly http: Server,
    host: string,
  ) {
    this.bound = http.address() as AddressInfo;
    this.gate = new Gate(host, this.bound.address);
    http.maxConnections = MOST_CONNECTIONS;
    // A client that could not be accepted may try again.
    http.on("error", () => {});
    http.on("request", (request, response) => this.serve(request, response));
    http.on("upgrade", (request, socket, head) => this.upgrade(request, socket, head));
  }

  async close(): Promise<void> {
    const { clients } = this.sockets;
    this.sockets.close();
    const closed = new Promise((resolve) => this.http.close(resolve));
    this.http.closeAllConnections();
    for (const client of clients) client.close();
    const timer = setTimeout(() => {
      for (const client of clients) client.terminate();
    }, FAREWELL_MS);
    await closed;
    clearTimeout(timer);
  }

  private serve(request: IncomingMessage, response: ServerResponse): void {
    const verdict = this.gate.admit(request);
    const wanted = "name" in verdict ? FILES.get(verdict.name) : undefined;
    if ("refusal" in verdict) respond(response, 403, `${verdict.refusal}.\n`);
    else if (request.method !== "GET" && request.method !== "HEAD") respond(response, 405, "Only GET is served.\n");
    else if (!wanted) respond(response, 404, "There is no such page.\n");
    else {
      readFile(new URL(wanted.file, import.meta.url), (error, body) => {
        if (error) respond(response, 500, `${wanted.file} cannot be read. Build or install gr8 again.\n`);
        else respond(response, 200, body, wanted.type);
      });
    }
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    socket.on("error", () => socket.destroy());
    const verdict = this.gate.admit(request);
    if ("name" in verdict && verdict.name === "socket")
      this.sockets.handleUpgrade(request, socket, head, (accepted) => this.onSocket(accepted));
    else socket.end("HTTP/1.1 403 Forbidden\r\nConnection: close\r\n\r\n", () => socket.destroy());
  }
}

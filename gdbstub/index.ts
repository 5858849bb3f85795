// The GDB remote protocol, served for any Target.
export { GdbServer, type ServerOptions } from "./server.ts";
export * from "./target.ts";

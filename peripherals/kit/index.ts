// The register kit: everything that a peripheral is built from.
export * from "./alike.ts";
export * from "./block-context.ts";
export * from "./context.ts";
export * from "./declare.ts";
export * from "./fifo.ts";
export * from "./format.ts";
export * from "./layout.ts";
export * from "./register.ts";
export * from "./register-core.ts";
export * from "./register-file.ts";
export * from "./revisions.ts";
export * from "./signals.ts";
export * from "./ticker.ts";
export * from "./time.ts";
export * from "./values.ts";

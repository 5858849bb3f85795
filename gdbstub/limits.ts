// Every bound on what a client can make the server hold or do.

/** Bytes in a packet's body. Large, because `load` pays one round trip a packet. */
export const PACKET_SIZE = 128 * 1024;
/** Bytes in the reply to one read; a longer read gets a short reply, and the client asks for the rest. */
export const READ_LENGTH = PACKET_SIZE / 2;
export const CRC_LENGTH = 256 * 1024 * 1024;
/** Bytes of console output kept for a client that is not taking it. */
export const OUTPUT_BACKLOG = 1024 * 1024;
export const EXPRESSION_BYTES = 4096;
export const EXPRESSION_STACK = 128;
/** Bytes of frames that tracepoints may collect. */
export const TRACE_BUFFER = { usual: 5 * 1024 * 1024, largest: 64 * 1024 * 1024 } as const;
/** Bytes in all the packets that define one run's tracepoints, their actions and their variables. */
export const TRACE_DEFINITIONS = 256 * 1024;
/** Hits whose `while-stepping` may be under way at once. A further hit collects no steps. */
export const TRACE_STEPPERS = 64;
/** Halted threads, past which a client in non-stop mode may no longer halt one that does not exist. */
export const HALTED_THREADS = 65536;
/** Milliseconds that a closing connection gets to take its last packet. */
export const LINGER_TIME = 2000;
export const ADDRESS_SPACE = 2 ** 32;

// How the readable form can show transactions. The command line needs these names before it loads any decoder.

/** A line for each transaction; that line and then its accesses; or the accesses alone. */
export const TRANSACTION_VIEWS = ["closed", "open", "off"] as const;
export type TransactionView = (typeof TRANSACTION_VIEWS)[number];

// The mistakes that a two-wire controller's forgiving bus would hide. `last` is the status of the step before.
import type { Reporter } from "../kit/index.ts";
import { Status } from "./registers.ts";

/** Manual 8.1.1. */
const FASTEST = 400_000;

const WAIT = "Wait for INT_FLAG, and use TWI_DATA before clearing it";
const AFTER_REFUSAL: Readonly<Record<number, string>> = {
  [Status.READ_ADDRESS_NACK]: "A byte is read after a NAK of the address, so no part sends it",
  [Status.RECEIVED_NACK]: "A byte is read after the master's own NAK, which told the part to stop sending",
  [Status.WRITE_ADDRESS_NACK]: "A byte is sent after a NAK of the address, so no part takes it",
  [Status.SENT_NACK]: "A byte is sent after the part refused the one before with a NAK",
};

/** A start or a byte goes on the wire. Manual 8.1.2: a NAK ends the transfer. */
export function checkStep(report: Reporter, hz: number, last: number): void {
  if (hz > FASTEST) {
    report.misuse(
      "clock-out-of-range",
      `The bus runs at ${Math.ceil(hz / 1000)} kHz, above its limit of 400 kHz`,
      "Set TWI_CCR: the rate is the APB1 clock over 10 * (CLK_M + 1) * 2^CLK_N",
    );
  }
  const problem = AFTER_REFUSAL[last];
  if (!problem) return;
  report.misuse(
    "bad-sequence",
    problem,
    "After a NAK send a stop or a start. Set A_ACK for all but a read's last byte",
  );
}

/** A stop or a repeated start is asked for. Linux's i2c-mv64xxx and U-Boot's mvtwsi first refuse a read's last byte. */
export function checkEnd(report: Reporter, last: number): void {
  if (last !== Status.RECEIVED_ACK) return;
  report.misuse(
    "bad-sequence",
    "A read ends with its last byte acknowledged, so the part goes on sending and may hold SDA low",
    "Clear A_ACK before receiving the last byte",
  );
}

/** TWI_DATA is used while a byte is on the wire. Manual 8.1.3.2. */
export function checkDataAccess(report: Reporter, last: number, write: boolean): void {
  if (write) report.misuse("bad-sequence", "TWI_DATA was written in the middle of a byte, which corrupts it", WAIT);
  else if (last === Status.READ_ADDRESS_ACK || last === Status.RECEIVED_ACK) {
    report.misuse("bad-sequence", "TWI_DATA was read in the middle of a byte, before it had all arrived", WAIT);
  }
}

// The computer at the far end of the OTG port's cable. It enumerates the gadget there and opens its serial port, if it
// has one, and sets up the function that its class driver claims. It never times out: after a NAK it sleeps until the
// gadget does something.
import type { PartContext, Timer } from "../kit/index.ts";
import type { SerialPort } from "../uart/port.ts";
import { busTime, NO_DATA, type Speed, type Token, transact, type UsbPort } from "./bus.ts";
import type { ClassDriver, ControlRequest } from "./class-driver.ts";
import { ADDRESS, CONFIGURATION_VALUE, Delay, Device, describe, LONGEST_CONFIGURATION } from "./enumeration.ts";
import { DescriptorType, Recipient, Request, RequestType, setupPacket } from "./requests.ts";
import { findSerialFunction, type SerialFunction } from "./serial-function.ts";

const Acm = { SET_LINE_CODING: 0x20, SET_CONTROL_LINE_STATE: 0x22, DTR_AND_RTS: 3 } as const;
/** 115200 baud, one stop bit, no parity, eight data bits. */
const LINE_CODING = Uint8Array.of(...new Uint8Array(Uint32Array.of(115200).buffer), 0, 0, 8);

type Step = "identify" | "address" | "survey" | "configure" | "coding" | "lines" | "driver";

const unplugged = () => ({
  step: "absent" as "absent" | "reset" | Step | "open" | "done",
  stage: "setup" as "setup" | "data" | "status",
  reply: [] as number[],
  speed: "full" as Speed,
  address: 0,
  packetSize: 64,
  /** Configurations are surveyed from the last down, so that the first is left if none has a serial port. */
  unsurveyed: 0,
  configuration: 0,
  isConfigured: false,
  serial: null as SerialFunction | null,
  /** Bytes of input that the gadget has accepted, but its driver has yet to read. */
  unread: 0,
});

export class Computer {
  private readonly state;
  private readonly timer: Timer;

  constructor(
    private readonly context: PartContext,
    private readonly port: UsbPort,
    private readonly line: SerialPort,
    private readonly driver: ClassDriver,
  ) {
    this.state = context.state("gadget", unplugged);
    // The oldest files lack some fields, which start as they are with no gadget.
    context.migrate(({ pieces }) => {
      pieces.gadget = { ...unplugged(), ...pieces.gadget };
    });
    this.timer = context.timer("turn", () => this.takeTurn());
    port.onChange(() => this.wake());
    line.changed = () => this.wake();
  }

  /** A few words on how far it has got. */
  get status(): string {
    const { step, speed, isConfigured } = this.state;
    const { status } = this.driver;
    if (step === "open") return `serial port open at ${speed} speed${status ? `, and ${status}` : ""}`;
    if (status) return status;
    if (step === "done") return isConfigured ? "the gadget has no serial port" : "the gadget refused to be set up";
    return step === "absent" ? "no gadget" : "enumerating";
  }

  private wake(): void {
    const { state, timer } = this;
    this.settleInput();
    if (!this.port.device) {
      if (state.step !== "absent") {
        Object.assign(state, unplugged());
        this.driver.stop();
      }
      timer.cancel();
    } else if (state.step === "absent") {
      state.step = "reset";
      timer.after(Delay.DEBOUNCE);
    } else if (!timer.pending && state.step !== "done") timer.after(this.packetTime);
  }

  /**
   * Input leaves the queue only once the guest has read it, as for a UART. Linux flushes the FIFO whenever it has run
   * out of buffers, which would lose what was typed before the port was opened, or faster than it is read.
   */
  private settleInput(): void {
    const { state } = this;
    const fate = state.serial && state.unread > 0 ? this.port.device?.fate?.(state.serial.out) : undefined;
    if (fate === "flushed") state.unread = 0;
    if (fate === "read") for (; state.unread > 0; state.unread--) this.line.consume();
  }

  private get packetTime(): number {
    const { speed, serial, packetSize } = this.state;
    return busTime(speed, serial?.packetSize ?? packetSize);
  }

  private takeTurn(): void {
    const { state } = this;
    const { device } = this.port;
    if (!device || state.step === "absent" || state.step === "done") return;
    if (state.step === "open") this.carry(state.serial!);
    else if (state.step !== "reset") this.control(state.step);
    else {
      Object.assign(state, { step: "identify", speed: device.speed });
      device.reset(state.speed);
      this.timer.after(Delay.RESET_RECOVERY);
    }
  }

  private transact(token: Token, endpoint: number, packet = NO_DATA) {
    return transact(this.port.device, { address: this.state.address, endpoint, token }, packet);
  }

  private carry(serial: SerialFunction): void {
    const { line } = this;
    if (serial.notify !== null) this.transact("in", serial.notify);
    const output = this.transact("in", serial.in);
    if (typeof output !== "string") for (const byte of output) line.transmit(byte);
    // A short packet ends a transfer, so the gadget never waits for more.
    const length = this.state.unread > 0 ? 0 : Math.min(line.waiting, serial.packetSize - 1);
    const input = Uint8Array.from({ length }, (_, depth) => line.peek(depth));
    if (length > 0 && typeof this.transact("out", serial.out, input) !== "string") this.state.unread = length;
    if (typeof output !== "string") this.timer.after(this.packetTime);
  }

  private request(step: Step): ControlRequest {
    if (step === "driver") return this.driver.request!;
    const { unsurveyed, configuration, serial } = this.state;
    const acm = { type: RequestType.CLASS, recipient: Recipient.INTERFACE, index: serial?.control ?? 0 };
    return {
      identify: describe(DescriptorType.DEVICE, 0, Device.END),
      address: { request: Request.SET_ADDRESS, value: ADDRESS },
      survey: describe(DescriptorType.CONFIGURATION, unsurveyed - 1, LONGEST_CONFIGURATION),
      configure: { request: Request.SET_CONFIGURATION, value: configuration },
      coding: { ...acm, request: Acm.SET_LINE_CODING, length: LINE_CODING.length, data: LINE_CODING },
      lines: { ...acm, request: Acm.SET_CONTROL_LINE_STATE, value: Acm.DTR_AND_RTS },
    }[step];
  }

  /** One packet of a control request. */
  private control(step: Step): void {
    const { state } = this;
    const setup = this.request(step);
    const { isRead = false, length = 0, data = NO_DATA } = setup;
    const isIn = state.stage === "data" ? isRead : !isRead;
    const answer =
      state.stage === "setup"
        ? this.transact("setup", 0, setupPacket(setup))
        : this.transact(isIn ? "in" : "out", 0, state.stage === "data" ? data : NO_DATA);
    if (answer === "nak" || answer === "silent") return;
    if (answer === "stall" || state.stage === "status") {
      const next = this.conclude(step, answer !== "stall");
      Object.assign(state, { step: next, stage: "setup", reply: [] });
      if (next === "done") this.context.report.note("info", `On the OTG port's cable, ${this.status}`);
      else this.timer.after(Delay.BETWEEN_REQUESTS);
      return;
    }
    if (state.stage === "setup") state.stage = length > 0 ? "data" : "status";
    else {
      state.reply.push(...answer);
      if (!isRead || answer.length < state.packetSize || state.reply.length >= length) state.stage = "status";
    }
    this.timer.after(this.packetTime);
  }

  /** Takes in a request's outcome, and returns the next step. */
  private conclude(step: Step, succeeded: boolean) {
    const { state } = this;
    const { reply } = state;
    // A serial port need not have line settings.
    if (step === "coding") return "lines";
    if (step === "driver") this.driver.conclude(succeeded);
    if (step === "lines" || step === "driver") return this.handOver();
    if (!succeeded) return "done";
    if (step === "identify") {
      state.packetSize = reply[Device.PACKET_SIZE] || state.packetSize;
      state.unsurveyed = reply[Device.CONFIGURATIONS] ?? 0;
      return state.unsurveyed > 0 ? "address" : "done";
    }
    if (step === "address") {
      state.address = ADDRESS;
      return "survey";
    }
    if (step === "survey") {
      state.serial = findSerialFunction(reply);
      // A configuration that the driver has claimed gives way only to one with a serial port.
      if (state.serial || !this.driver.hasClaim) {
        state.configuration = reply[CONFIGURATION_VALUE] ?? 0;
        this.driver.survey(reply);
      }
      return state.serial || --state.unsurveyed === 0 ? "configure" : "survey";
    }
    state.isConfigured = true;
    return state.serial && state.serial.control !== null ? "coding" : this.handOver();
  }

  /** Makes the class driver's requests, and then starts it. Returns the next step. */
  private handOver() {
    const { state, driver } = this;
    if (driver.request) return "driver";
    driver.start(state.address, state.speed);
    return state.serial ? "open" : "done";
  }
}

// A 10/100 Ethernet PHY with the standard registers of IEEE 802.3 clause 22. It negotiates at once, with a far end
// that can do every mode.
import type { PartContext } from "../kit/index.ts";

const Index = { CONTROL: 0, STATUS: 1, ID_LOW: 3, ADVERTISED: 4, PARTNER: 5, EXPANSION: 6 };
const Control = {
  RESET: 1 << 15,
  LOOPBACK: 1 << 14,
  SPEED_100: 1 << 13,
  NEGOTIATE: 1 << 12,
  POWER_DOWN: 1 << 11,
  ISOLATE: 1 << 10,
  RENEGOTIATE: 1 << 9,
};
const Status = { EVERY_MODE: 0b1111 << 11, NEGOTIATED: 1 << 5, CAN_NEGOTIATE: 1 << 3, LINK: 1 << 2, EXTENDED: 1 };
const Ability = { ACKNOWLEDGED: 1 << 14, EVERY_MODE: 0b1111 << 5, IEEE_802_3: 1 };
const PARTNER_NEGOTIATES = 1;
/** The RTL8201CP, which is usual beside this controller and needs no driver of its own. */
const IDENTIFIER = 0x8201;

const defaults = () => ({
  control: Control.SPEED_100 | Control.NEGOTIATE,
  advertised: Ability.EVERY_MODE | Ability.IEEE_802_3,
  /** The status register shows a lost link once, even if it is back. */
  linkWasLost: false as boolean,
});

export class Phy {
  /** Runs for each frame that goes down the cable. */
  onTransmit: (frame: Uint8Array) => void = () => {};
  private readonly state;
  private readonly cable: { isPlugged: boolean };

  constructor(context: PartContext) {
    this.state = context.state("registers", defaults);
    this.cable = context.persistentState("cable", () => ({ isPlugged: false as boolean }));
  }

  get isPlugged(): boolean {
    return this.cable.isPlugged;
  }

  plug(isPlugged: boolean): void {
    if (this.hasLink && !isPlugged) this.state.linkWasLost = true;
    this.cable.isPlugged = isPlugged;
  }

  get loopsBack(): boolean {
    return (this.state.control & Control.LOOPBACK) !== 0;
  }

  /** Frames pass between the controller and the cable. */
  get carries(): boolean {
    return this.hasLink && !(this.state.control & (Control.LOOPBACK | Control.ISOLATE));
  }

  private get hasLink(): boolean {
    return (this.cable.isPlugged || this.loopsBack) && !(this.state.control & Control.POWER_DOWN);
  }

  read(index: number): number {
    const { state } = this;
    const negotiated = this.hasLink && (state.control & Control.NEGOTIATE) !== 0;
    switch (index) {
      case Index.CONTROL:
        return state.control;
      case Index.STATUS: {
        const link = this.hasLink && !state.linkWasLost ? Status.LINK : 0;
        state.linkWasLost = false;
        return Status.EVERY_MODE | Status.CAN_NEGOTIATE | Status.EXTENDED | link | (negotiated ? Status.NEGOTIATED : 0);
      }
      case Index.ID_LOW:
        return IDENTIFIER;
      case Index.ADVERTISED:
        return state.advertised;
      case Index.PARTNER:
        return negotiated ? Ability.ACKNOWLEDGED | Ability.EVERY_MODE | Ability.IEEE_802_3 : 0;
      case Index.EXPANSION:
        return negotiated ? PARTNER_NEGOTIATES : 0;
      default:
        return 0;
    }
  }

  write(index: number, value: number): void {
    if (index === Index.ADVERTISED) this.state.advertised = value;
    if (index !== Index.CONTROL) return;
    if (value & Control.RESET) Object.assign(this.state, defaults());
    else this.state.control = value & ~Control.RENEGOTIATE;
  }
}

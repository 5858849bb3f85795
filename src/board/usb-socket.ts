// One of the board's USB sockets, and what the user can plug into it.
import type { PartContext } from "../../peripherals/kit/index.ts";
import { type Speed, UsbPort } from "../../peripherals/usb/bus.ts";
import { Keyboard } from "../../peripherals/usb/keyboard.ts";
import type { Chord } from "../../peripherals/usb/keys.ts";
import { MassStorage } from "../../peripherals/usb/mass-storage.ts";
import { UserError } from "../base/user-error.ts";
import type { Inputs } from "../machine/inputs.ts";
import type { Media } from "./media/media.ts";

export const USBIP_CABLE = "USB/IP cable";

/** A cable suits only the OTG port. The plain one leads to the built-in computer. */
export type Accessory = "keyboard" | "cable" | typeof USBIP_CABLE;

export const USB_STORAGE = "usb-storage";

/** The methods that change the machine, apart from `fit`, are inputs: call them only between runs. */
export class UsbSocket {
  /** Also the name of its slot among the media. */
  readonly name: string;
  /** Its listeners also hear of a cable coming and going. */
  readonly port = new UsbPort(() => this.device);
  private readonly listeners: (() => void)[] = [];
  private readonly plugged;
  private readonly devices: { readonly storage: MassStorage; readonly keyboard: Keyboard };
  private readonly change: (accessory: Accessory | null) => void;
  private readonly strike: (chords: readonly Chord[]) => void;

  constructor(
    context: PartContext,
    number: number,
    private readonly media: Media,
    inputs: Inputs,
  ) {
    this.name = context.name;
    this.plugged = context.persistentState("plugged", () => ({ accessory: null as Accessory | null }));
    const slot = media.slot(this.name);
    const keyboard = new Keyboard(context.child("keyboard"), () => this.port.changed(), number + 1);
    const storage = new MassStorage(context.child("storage"), slot, number + 1);
    this.devices = { storage, keyboard };
    slot.onChange(() => {
      storage.reset(storage.speed);
      this.announce();
    });
    this.change = inputs.define(`usb${number}.plug`, (accessory: Accessory | null) => this.apply(accessory));
    this.strike = inputs.define(`usb${number}.keys`, (chords: readonly Chord[]) => keyboard.type(chords));
  }

  get holds(): Accessory | "storage" | undefined {
    return this.media.in(this.name) ? "storage" : (this.plugged.accessory ?? undefined);
  }

  get hasCable(): boolean {
    const { holds } = this;
    return holds === "cable" || holds === USBIP_CABLE;
  }

  /** The speed that its device runs at, once a driver has configured it. */
  get configuredAt(): Speed | undefined {
    return this.device?.configuredAt;
  }

  /** Runs after anything was plugged in or pulled out. */
  onPlug(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** Before power-on: the board starts out with this. */
  fit(accessory: Accessory): void {
    this.checkFree();
    this.apply(accessory);
  }

  plug(accessory: Accessory): void {
    // A session with a network plugs this cable in by itself, at a moment that a script cannot foresee.
    if (accessory === "cable" && this.holds === "cable") return;
    this.checkFree();
    this.change(accessory);
  }

  plugStorage(path: string): void {
    this.checkFree();
    this.media.insert(this.name, { kind: USB_STORAGE, path });
  }

  unplug(): void {
    if (this.plugged.accessory) this.change(null);
    else this.media.remove(this.name);
  }

  /** Presses and releases each chord in turn, as fast as the guest polls. */
  type(chords: readonly Chord[]): void {
    if (this.holds !== "keyboard") throw new UserError(`${this.name} has no keyboard`);
    this.strike(chords);
  }

  private get device() {
    const { holds } = this;
    return holds === "storage" || holds === "keyboard" ? this.devices[holds] : undefined;
  }

  private checkFree(): void {
    const { holds, name } = this;
    if (holds) throw new UserError(`${name} already holds a ${holds === "storage" ? "disk" : holds}, and has no hub`);
  }

  private apply(accessory: Accessory | null): void {
    const { keyboard } = this.devices;
    this.plugged.accessory = accessory;
    keyboard.forget();
    keyboard.reset(keyboard.speed);
    this.announce();
  }

  private announce(): void {
    for (const listener of this.listeners) listener();
    this.port.changed();
  }
}

// A low-speed USB keyboard. Its only report is the boot protocol's, and it keeps each until the host has taken it.
import type { PartContext, Timer } from "../kit/index.ts";
import { FRAME, type Refusal } from "./bus.ts";
import { type Chord, MOST_KEYS } from "./keys.ts";
import { descriptor, EndpointType, IN, littleEndian16, RequestType, type Setup } from "./requests.ts";
import { type Identity, type Reply, StandardDevice } from "./standard-device.ts";

const Class = { HID: 3, BOOT: 1, KEYBOARD: 1 } as const;
const ClassRequest = { GET_REPORT: 1, GET_IDLE: 2, GET_PROTOCOL: 3, SET_REPORT: 9, SET_IDLE: 10, SET_PROTOCOL: 11 };
const Hid = { DESCRIPTOR: 0x21, REPORT_DESCRIPTOR: 0x22, VERSION: 0x0111, REPORT_PROTOCOL: 1, OUTPUT_REPORT: 2 };
const IDLE_UNIT = 4 * FRAME;

/** Prefixes of a report descriptor's items, each with one byte of data. */
const Item = {
  PAGE: 0x05,
  USAGE: 0x09,
  FIRST_USAGE: 0x19,
  LAST_USAGE: 0x29,
  LEAST: 0x15,
  MOST: 0x25,
  SIZE: 0x75,
  COUNT: 0x95,
  INPUT: 0x81,
  OUTPUT: 0x91,
  COLLECTION: 0xa1,
  END: 0xc0,
} as const;
const Page = { DESKTOP: 1, KEYS: 7, LEDS: 8 } as const;
const Usage = { KEYBOARD: 6, LAST_KEY: 0x65, FIRST_MODIFIER: 0xe0, LAST_MODIFIER: 0xe7, LAST_LED: 5 } as const;
const Layout = { ARRAY: 0, PADDING: 1, BITS: 2 } as const;
const APPLICATION = 1;

const usages = (page: number, first: number, last: number, most: number) =>
  [Item.PAGE, page, Item.FIRST_USAGE, first, Item.LAST_USAGE, last, Item.LEAST, 0, Item.MOST, most] as const;
const fields = (item: number, count: number, size: number, layout: number) =>
  [Item.COUNT, count, Item.SIZE, size, item, layout] as const;

const REPORT_DESCRIPTOR = [
  [Item.PAGE, Page.DESKTOP, Item.USAGE, Usage.KEYBOARD, Item.COLLECTION, APPLICATION],
  usages(Page.KEYS, Usage.FIRST_MODIFIER, Usage.LAST_MODIFIER, 1),
  fields(Item.INPUT, 8, 1, Layout.BITS),
  fields(Item.INPUT, 1, 8, Layout.PADDING),
  usages(Page.LEDS, 1, Usage.LAST_LED, 1),
  fields(Item.OUTPUT, Usage.LAST_LED, 1, Layout.BITS),
  fields(Item.OUTPUT, 8 - Usage.LAST_LED, 1, Layout.PADDING),
  usages(Page.KEYS, 0, Usage.LAST_KEY, Usage.LAST_KEY),
  fields(Item.INPUT, MOST_KEYS, 8, Layout.ARRAY),
  [Item.END],
].flat();
const HID_DESCRIPTOR = descriptor(
  Hid.DESCRIPTOR,
  ...[...littleEndian16(Hid.VERSION), 0, 1],
  ...[Hid.REPORT_DESCRIPTOR, ...littleEndian16(REPORT_DESCRIPTOR.length)],
);

const RELEASED: Chord = { modifiers: 0, keys: [] };
const IDENTITY: Identity = {
  speed: "low",
  productId: 2,
  product: "USB keyboard",
  interfaceClass: [Class.HID, Class.BOOT, Class.KEYBOARD],
  classDescriptor: HID_DESCRIPTOR,
  endpoints: () => [{ address: IN | 1, type: EndpointType.INTERRUPT, packetSize: 8, interval: 10 }],
};

const defaults = () => ({ idle: 0, protocol: Hid.REPORT_PROTOCOL, lights: 0, isRepeatDue: false });

export class Keyboard extends StandardDevice {
  private readonly settings;
  private readonly strokes;
  private readonly repeat: Timer;

  /** `announce` runs when the keyboard has a new report for the host. */
  constructor(
    context: PartContext,
    private readonly announce: () => void,
    serialNumber: number,
  ) {
    super(context, IDENTITY, serialNumber);
    this.settings = context.state("settings", defaults);
    this.strokes = context.state("strokes", () => ({ down: RELEASED, waiting: [] as Chord[] }));
    this.repeat = context.timer("repeat", () => {
      this.settings.isRepeatDue = true;
      announce();
    });
  }

  get hasNews(): boolean {
    return this.strokes.waiting.length > 0 || this.settings.isRepeatDue;
  }

  /** Presses and releases each in turn. */
  type(chords: readonly Chord[]): void {
    for (const chord of chords) this.strokes.waiting.push(chord, RELEASED);
    this.announce();
  }

  /** As when it is unplugged. */
  forget(): void {
    Object.assign(this.strokes, { down: RELEASED, waiting: [] });
  }

  protected restart(): void {
    Object.assign(this.settings, defaults());
    this.repeat.cancel();
  }

  protected classRequest({ type, request, value, isRead }: Setup, [first = 0]: readonly number[]): Reply {
    const { settings } = this;
    const kind = value >> 8;
    if (type === RequestType.STANDARD && kind === Hid.DESCRIPTOR) return HID_DESCRIPTOR;
    if (type === RequestType.STANDARD && kind === Hid.REPORT_DESCRIPTOR) return REPORT_DESCRIPTOR;
    if (type !== RequestType.CLASS) return undefined;
    if (isRead) {
      if (request === ClassRequest.GET_REPORT) return kind === Hid.OUTPUT_REPORT ? [settings.lights] : this.report();
      if (request === ClassRequest.GET_IDLE) return [settings.idle];
      return request === ClassRequest.GET_PROTOCOL ? [settings.protocol] : undefined;
    }
    if (request === ClassRequest.SET_REPORT) settings.lights = first;
    else if (request === ClassRequest.SET_PROTOCOL) settings.protocol = value & 1;
    else if (request === ClassRequest.SET_IDLE) {
      settings.idle = kind;
      this.planRepeat();
    } else return undefined;
    return [];
  }

  protected send(): Uint8Array | Refusal {
    return this.hasNews ? Uint8Array.from(this.report()) : "nak";
  }

  private report(): number[] {
    const { strokes } = this;
    strokes.down = strokes.waiting.shift() ?? strokes.down;
    this.planRepeat();
    const { modifiers, keys } = strokes.down;
    return [modifiers, 0, ...Array.from({ length: MOST_KEYS }, (_, index) => keys[index] ?? 0)];
  }

  /** With an idle rate set, it reports that often even when nothing changed. */
  private planRepeat(): void {
    this.settings.isRepeatDue = false;
    if (this.settings.idle > 0) this.repeat.after(this.settings.idle * IDLE_UNIT);
    else this.repeat.cancel();
  }
}

// Turns what is done on a page into the machine's inputs: keys, touches and pins.
//
// A slow or halted guest would miss a click that lasted no guest time. So inputs wait in one queue, in order, and a
// key or a finger stays down, and then up, for a least time of the guest's own.
import { SECOND } from "../../peripherals/kit/index.ts";
import { type Chord, chordOfCharacter, chordOfKey, MOST_KEYS } from "../../peripherals/usb/keys.ts";
import { UserError } from "../base/user-error.ts";
import type { LoopClient } from "../host/run-loop.ts";
import type { Control } from "./control.ts";
import type { Parts } from "./parts.ts";
import type { DRIVES } from "./protocol.ts";

/** Longer than drivers take to debounce a key, or to sample a touch twice. */
const SHORTEST_CONTACT = 0.06 * SECOND;
const LONGEST_QUEUE = 512;
const RETRY_MS = 10;
const FINGER = Symbol();

type Contact = string | typeof FINGER;

interface Action {
  /** What it opens or closes. */
  readonly contact?: Contact;
  readonly isMove?: boolean;
  apply(): void;
}

function chordOf(names: readonly string[]): Chord {
  const parts = names.map((name) => chordOfCharacter(name) ?? chordOfKey(name));
  const keys = parts.flatMap((part) => part?.keys ?? []);
  if (parts.includes(undefined) || keys.length > MOST_KEYS) throw new UserError("A US keyboard cannot type that");
  return { modifiers: parts.reduce((all, part) => all | part!.modifiers, 0), keys };
}

export class Stimuli implements LoopClient {
  private readonly queue: Action[] = [];
  /** The page that holds each contact down. */
  private readonly holders = new Map<Contact, object>();
  /** In guest time. */
  private readonly changedAt = new Map<Contact | undefined, number>();
  private retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly parts: Parts,
    private readonly control: Control,
  ) {
    parts.loop.serve(this);
  }

  get usbKeyboard() {
    return this.parts.machine.usb.sockets.findLast(({ holds }) => holds === "keyboard");
  }

  press(page: object, name: string): void {
    const { keys } = this.parts.machine;
    if (!keys.names.includes(name)) throw new UserError("The board has no such key");
    if (!this.holders.has(name)) this.offer({ contact: name, apply: () => keys.press(name) });
    this.holders.set(name, page);
  }

  touch(page: object, x: number, y: number): void {
    const apply = () => this.parts.machine.sensors.touch(x, y);
    const isMove = this.holders.has(FINGER);
    if (isMove && this.queue.at(-1)?.isMove) this.queue.pop();
    this.offer(isMove ? { isMove, apply } : { contact: FINGER, apply });
    this.holders.set(FINGER, page);
  }

  /** Lets go of a key, or else of the touch panel. It is never refused, so that nothing stays down. */
  release(contact: Contact = FINGER): void {
    const { keys, sensors } = this.parts.machine;
    if (!this.holders.delete(contact)) return;
    this.add({ contact, apply: () => (contact === FINGER ? sensors.lift() : keys.release(contact)) });
  }

  releaseAllOf(page: object): void {
    for (const [contact, holder] of this.holders) if (holder === page) this.release(contact);
  }

  strike(names: readonly string[]): void {
    const chord = chordOf(names);
    if (!this.usbKeyboard) throw new UserError('There is no USB keyboard. The command "usb keyboard" plugs one in');
    this.offer({ apply: () => this.usbKeyboard?.type([chord]) });
  }

  drive(name: string, drive: (typeof DRIVES)[number]): void {
    const { pins } = this.parts.machine;
    const pin = pins.find(name);
    this.offer({ apply: () => pins.drive(pin, drive === "release" ? undefined : drive) });
  }

  feed(): boolean {
    const { queue, parts } = this;
    const { length } = queue;
    if (length === 0 || this.control.refusal) return false;
    while (queue[0] && this.isDue(queue[0])) {
      const { contact, apply } = queue.shift()!;
      if (contact !== undefined) this.changedAt.set(contact, parts.machine.clock.now);
      apply();
    }
    // The loop sleeps as long as the guest does, and guest time passes only when it wakes.
    if (queue.length > 0) {
      this.retry ??= setTimeout(() => {
        this.retry = undefined;
        parts.loop.wake();
      }, RETRY_MS).unref();
    }
    return queue.length < length;
  }

  flush(): void {}

  private isDue({ contact }: Action): boolean {
    const { cpu, clock } = this.parts.machine;
    const age = clock.now - (this.changedAt.get(contact) ?? Number.NEGATIVE_INFINITY);
    // At full speed, no time passes for a guest that sleeps with no timer set.
    return age < 0 || age >= SHORTEST_CONTACT || (cpu.waiting && clock.next === Number.POSITIVE_INFINITY);
  }

  private offer(action: Action): void {
    const { refusal } = this.control;
    if (refusal) throw new UserError(refusal);
    if (this.queue.length >= LONGEST_QUEUE) throw new UserError("The guest has yet to take the earlier input");
    this.add(action);
  }

  private add(action: Action): void {
    this.queue.push(action);
    // A running machine's clock may be behind the wall's. Its loop catches up first, and then feeds it.
    if (this.control.status.mode === "running") this.parts.loop.wake();
    else this.feed();
  }
}

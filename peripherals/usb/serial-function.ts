// Finds a serial port in a device's configuration: CDC ACM, or the plain pair of bulk endpoints of Linux's gser.
import { endpointOf, Interface, interfacesOf } from "./interfaces.ts";
import { EndpointType, IN } from "./requests.ts";

export interface SerialFunction {
  /** ACM's control interface. */
  readonly control: number | null;
  readonly in: number;
  readonly out: number;
  readonly packetSize: number;
  /** Its interrupt endpoint. */
  readonly notify: number | null;
}

const Class = { COMMUNICATIONS: 2, ACM: 2, DATA: 0x0a, VENDOR: 0xff } as const;

export function findSerialFunction(configuration: readonly number[]): SerialFunction | null {
  const interfaces = interfacesOf(Buffer.from(configuration));
  for (const [index, { head, endpoints }] of interfaces.entries()) {
    const [kind, subclass, protocol] = head.subarray(Interface.CLASS);
    const next = interfaces[index + 1];
    // RNDIS poses as ACM with a protocol of its own.
    const isAcm = kind === Class.COMMUNICATIONS && subclass === Class.ACM && protocol !== Class.VENDOR;
    const isPlain = kind === Class.VENDOR && subclass === 0 && protocol === 0;
    const data = isAcm && next?.head[Interface.CLASS] === Class.DATA ? next.endpoints : isPlain ? endpoints : [];
    const [from, to] = [IN, 0].map((direction) => endpointOf(data, EndpointType.BULK, direction));
    if (!from || !to) continue;
    return {
      control: isAcm ? head[Interface.NUMBER]! : null,
      in: from.number,
      out: to.number,
      packetSize: to.packetSize,
      notify: endpointOf(endpoints, EndpointType.INTERRUPT, IN)?.number ?? null,
    };
  }
  return null;
}

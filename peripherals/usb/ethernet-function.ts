// Finds an Ethernet function in a device's configuration, and lists the requests that switch it on.
import type { ControlRequest } from "./class-driver.ts";
import { PROTOCOLS, type ProtocolName } from "./ethernet-protocols.ts";
import { endpointOf, Interface, interfacesOf } from "./interfaces.ts";
import { EndpointType, IN, Recipient, Request } from "./requests.ts";

export interface EthernetFunction {
  readonly protocol: ProtocolName;
  /** The numbers of its interfaces, which may be the same, and the setting in which the second has endpoints. */
  readonly control: number;
  readonly data: number;
  readonly alternate: number;
  readonly in: number;
  readonly out: number;
  readonly packetSize: number;
  /** Its interrupt endpoint. */
  readonly notify: number | null;
}

const NAMES = Object.keys(PROTOCOLS) as ProtocolName[];

export function findEthernetFunction(configuration: readonly number[]): EthernetFunction | null {
  const interfaces = interfacesOf(Buffer.from(configuration));
  for (const { head, endpoints } of interfaces) {
    const matches = (codes: readonly number[]) => codes.every((code, at) => head[Interface.CLASS + at] === code);
    const protocol = NAMES.find((name) => PROTOCOLS[name].classes.some(matches));
    if (!protocol) continue;
    const control = head[Interface.NUMBER]!;
    const data = PROTOCOLS[protocol].hasDataInterface ? control + 1 : control;
    for (const setting of interfaces.filter(({ head }) => head[Interface.NUMBER] === data)) {
      const [from, to] = [IN, 0].map((direction) => endpointOf(setting.endpoints, EndpointType.BULK, direction));
      if (!from || !to) continue;
      const alternate = setting.head[Interface.ALTERNATE]!;
      const notify = endpointOf(endpoints, EndpointType.INTERRUPT, IN)?.number ?? null;
      return { protocol, control, data, alternate, in: from.number, out: to.number, packetSize: to.packetSize, notify };
    }
  }
  return null;
}

export function openingRequests({ protocol, control, data, alternate }: EthernetFunction): ControlRequest[] {
  const select = { recipient: Recipient.INTERFACE, request: Request.SET_INTERFACE, index: data, value: alternate };
  const own = PROTOCOLS[protocol].requests.map((request) => ({ ...request, index: control }));
  return alternate === 0 ? own : [select, ...own];
}

// Describes a device as USB/IP's list and import do.
import { activeInterfaces, Device, type KnownDevice } from "../../../peripherals/usb/enumeration.ts";
import { Interface } from "../../../peripherals/usb/interfaces.ts";
import { BUS_ID, DeviceSpeed, deviceRecord, interfaceRecord } from "./protocol.ts";

/** The device's record, and then those of its interfaces. */
export function recordsOf(device: KnownDevice, deviceNumber: number): [Buffer, ...Buffer[]] {
  const descriptor = Buffer.from(device.descriptor);
  const interfaces = activeInterfaces(device).map(({ head }) =>
    interfaceRecord.encode({
      class: head[Interface.CLASS],
      subclass: head[Interface.SUBCLASS],
      protocol: head[Interface.PROTOCOL],
    }),
  );
  const record = deviceRecord.encode({
    path: `/sys/devices/gr8/usb1/${BUS_ID}`,
    busId: BUS_ID,
    busNumber: 1,
    deviceNumber,
    speed: DeviceSpeed[device.speed],
    vendor: descriptor.readUInt16LE(Device.VENDOR),
    product: descriptor.readUInt16LE(Device.PRODUCT),
    release: descriptor.readUInt16LE(Device.RELEASE),
    class: descriptor[Device.CLASS],
    subclass: descriptor[Device.SUBCLASS],
    protocol: descriptor[Device.PROTOCOL],
    configuration: device.configuration & 0xff,
    configurations: descriptor[Device.CONFIGURATIONS],
    interfaces: interfaces.length,
  });
  return [record, ...interfaces];
}

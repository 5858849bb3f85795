// A USB/IP server whose device a test describes, plugs in and pulls out.
import { once } from "node:events";
import { createServer } from "node:net";
import { ignoreHangup, readerOf } from "../../src/host/usb-exec/reader.ts";
import * as wire from "../../src/host/usbip/protocol.ts";
import { stoppedAtEnd } from "../support/cleanup.ts";

const { Command, Operation, OperationStatus, Status } = wire;
const half = (value) => [value & 0xff, value >> 8];

/**
 * `kind` is the interface's class, subclass and protocol. `answer` gets each submit that is not for a descriptor, with its
 * data. It returns bytes, a status, or nothing to leave the transfer waiting.
 */
export function mockDevice({ product, kind, name = "Mock", extra = [], answer = () => Status.STALLED }) {
  const endpoints = [0x81, 0x02].flatMap((address) => [7, 5, address, 2, ...half(512), 0]);
  const body = [9, 4, 0, 0, 2, ...kind, 1, ...extra, ...endpoints];
  const text = (string) => [2 + 2 * string.length, 3, ...Buffer.from(string, "utf16le")];
  const descriptors = {
    256: [18, 1, ...half(0x200), 0, 0, 0, 64, ...half(0x1f3a), ...half(product), 0, 1, 0, 1, 2, 1],
    512: [9, 2, ...half(9 + body.length), 1, 1, 0, 0x80, 50, ...body],
    768: [4, 3, ...half(0x409)],
    769: text(name),
    770: text("serial-1"),
  };
  return (submit, data) => {
    const setup = Buffer.from(submit.setup);
    if (submit.endpoint !== 0 || setup.readUInt16BE() !== 0x8006) return answer(submit, data);
    return descriptors[setup.readUInt16LE(2)]?.slice(0, submit.length) ?? Status.STALLED;
  };
}

export async function mockServer(firstDevice) {
  let device = firstDevice;
  let importer;

  async function carry(socket, read) {
    for (;;) {
      const header = await read(wire.submit.size);
      const submit = wire.submit.decode(header);
      const { sequence } = submit;
      if (submit.command === Command.UNLINK) {
        mock.unlinks++;
        socket.write(wire.unlinkReply.encode({ command: Command.UNLINK_REPLY, sequence, status: Status.UNLINKED }));
        continue;
      }
      const data = await read(submit.direction ? 0 : submit.length);
      const answer = device?.(submit, data);
      if (answer === undefined) continue;
      const [status, bytes] = typeof answer === "number" ? [answer, data.subarray(0, 0)] : [0, Buffer.from(answer)];
      const length = status === 0 ? bytes.length + data.length : 0;
      socket.write(wire.submitReply.encode({ command: Command.SUBMIT_REPLY, sequence, status, length }));
      socket.write(bytes);
    }
  }

  async function serve(socket) {
    const read = readerOf(socket);
    const reply = (code, status) => wire.operationHeader.encode({ version: wire.USBIP_VERSION, code, status });
    const record = wire.deviceRecord.encode({
      busId: wire.BUS_ID,
      speed: wire.DeviceSpeed.high,
      configuration: 1,
    });
    if (wire.operationHeader.decode(await read(wire.operationHeader.size)).code === Operation.LIST) {
      const count = wire.deviceCount.encode({ count: device ? 1 : 0 });
      return socket.end(Buffer.concat([reply(Operation.LIST_REPLY, 0), count, ...(device ? [record] : [])]));
    }
    await read(wire.importRequest.size);
    if (!device) return socket.end(reply(Operation.IMPORT_REPLY, OperationStatus.NO_DEVICE));
    if (importer?.writable) return socket.end(reply(Operation.IMPORT_REPLY, OperationStatus.BUSY));
    importer = socket;
    socket.write(Buffer.concat([reply(Operation.IMPORT_REPLY, 0), record]));
    await carry(socket, read);
  }

  const server = createServer({ noDelay: true }, (socket) => serve(socket).catch(ignoreHangup));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const mock = {
    port: server.address().port,
    unlinks: 0,
    /** Pulls the device out, and plugs in the next, if there is one. */
    plug(next) {
      importer?.end();
      device = next;
    },
    stop: async () => void server.close(),
  };
  return stoppedAtEnd(mock);
}

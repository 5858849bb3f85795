// The guest's side of the built-in network, written apart from the product's own packet code.
export const [GUEST, GATEWAY] = [
  [10, 0, 2, 15],
  [10, 0, 2, 2],
];
export const MAC = [2, 0, 0, 0, 0, 2];
export const half = (value) => [(value >> 8) & 255, value & 255];

export function sum(bytes) {
  let total = 0;
  for (const [at, byte] of bytes.entries()) total += at % 2 ? byte : byte << 8;
  return half(0xffff - (total % 0xffff || 0xffff));
}

export const ethernet = (type, body) => Buffer.from([...Array(6).fill(255), ...MAC, ...half(type), ...body]);

export function ip(protocol, body, { to = GATEWAY, from = GUEST, fragment = 0 } = {}) {
  const header = [0x45, 0, ...half(20 + body.length), 0, 1, ...half(fragment), 64, protocol, 0, 0, ...from, ...to];
  return ethernet(0x800, [...header.toSpliced(10, 2, ...sum(header)), ...body]);
}

export function udp(port, body, { sourcePort = 1000, ...route } = {}) {
  return ip(17, [...half(sourcePort), ...half(port), ...half(8 + body.length), 0, 0, ...body], route);
}

export const readRequest = (...words) => udp(69, [0, 1, ...Buffer.from(`${words.join("\0")}\0`)]);
export const acknowledgement = (port, block) => udp(port, [0, 4, ...half(block)]);

/** Takes apart a frame that holds a TFTP message. `number` is a block's, or an error's. */
export function tftp(frame) {
  const bytes = Buffer.from(frame);
  const body = bytes.subarray(42, 34 + bytes.readUInt16BE(38));
  const [port, opcode, number] = [bytes.readUInt16BE(34), body.readUInt16BE(), body.readUInt16BE(2)];
  return { port, opcode, number, data: body.subarray(4), words: `${body.subarray(2, -1)}`.split("\0") };
}

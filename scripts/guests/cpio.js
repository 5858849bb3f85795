// Writes the "newc" cpio archives that Linux unpacks as an initramfs. The cpio tool could add /dev/console only as root.

const aligned = (bytes) => Buffer.concat([bytes], (bytes.length + 3) & ~3);

function record(path, { mode, data = "", device = [0, 0] }, inode) {
  const contents = Buffer.from(data);
  const name = `${path}\0`;
  const [user, group, links, time, hostDevice, checksum] = [0, 0, 1, 0, [0, 0], 0];
  const fields = [inode, mode, user, group, links, time, contents.length, hostDevice, device];
  const header = [...fields.flat(), Buffer.byteLength(name), checksum].map((n) => n.toString(16).padStart(8, "0"));
  return [aligned(Buffer.from(`070701${header.join("")}${name}`)), aligned(contents)];
}

/** `entries` are [path, { mode, data, device }] pairs, each folder before its contents. */
export function cpioArchive(entries) {
  const records = [...entries, ["TRAILER!!!", { mode: 0 }]];
  return Buffer.concat(records.flatMap(([path, entry], index) => record(path, entry, index + 1)));
}

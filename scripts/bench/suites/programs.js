// Large programs from Debian, each on its first run, when nearly all of its code is new to the emulator.
import { readFileSync } from "node:fs";
import { initramfs } from "../../guests/initramfs.js";
import { command, timeBoot } from "./linux.js";

const INPUTS = ["work.py", "small.c", "work.pl", "work.sql", "work.sh", "work.rb"];
const CC1 = "/usr/lib/gcc/arm-linux-gnueabihf/12/cc1";

/** A boot with these packages, and with the programs' inputs in /root. */
export function programsInitrd(packages) {
  const read = (name) => readFileSync(new URL(`../workloads/programs/${name}`, import.meta.url));
  return initramfs({ packages, files: Object.fromEntries(INPUTS.map((name) => [`/root/${name}`, read(name)])) });
}

const bootWith = (packages) => (emulator) => timeBoot(emulator.startLinux(programsInitrd(packages)));

export const PACKAGES = [
  "python3.11-minimal",
  "libpython3.11-stdlib",
  "cpp-12",
  "perl-base",
  "sqlite3",
  "bash",
  "openssl",
];

export const LINES = {
  python: "/usr/bin/python3.11 /root/work.py",
  cc1: `${CC1} -quiet -O2 -nostdinc /root/small.c -o - | md5sum`,
  perl: "/usr/bin/perl /root/work.pl",
  sqlite: "/usr/bin/sqlite3 </root/work.sql | md5sum",
  bash: "/bin/bash /root/work.sh",
  openssl: "/usr/bin/openssl enc -aes-256-cbc -pbkdf2 -iter 2000 -k key -S 00000000000000ff -in /bin/bash | md5sum",
};

export const programs = {
  title: "Large programs under Linux, each on its first run, in one boot",
  mean: true,
  setUp: bootWith(PACKAGES),
  workloads: Object.fromEntries(Object.entries(LINES).map(([name, line]) => [name, command(line)])),
};

/** Do not profile this one or tune on it. It shows whether the gains on the others are general. */
export const unseenProgram = {
  title: "A large program that the engine was not tuned on, on its first run",
  setUp: bootWith(["ruby3.1"]),
  workloads: { ruby: command("/usr/bin/ruby3.1 --disable-gems /root/work.rb") },
};

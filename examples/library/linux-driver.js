// Tests a Linux driver, at24, against an EEPROM that is written here. Run it as:
//
//   node linux-driver.js KERNEL DTB INITRD
//
// The initrd must start a shell on the console, and have the modules i2c-mv64xxx and at24.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { createMachine } from "gr8-gdbserver";

const [kernel, dtb, initrd] = process.argv.slice(2);
const EEPROM = "/sys/bus/i2c/devices/0-0050/eeprom";

/** A 24C02: 256 bytes, and a pointer that the first byte of each write sets. */
class Eeprom {
  state = { bytes: new Uint8Array(256), pointer: 0, isAddressing: false, isBroken: false };

  start() {
    this.state.isAddressing = true;
    return !this.state.isBroken;
  }

  /** @param {number} byte */
  write(byte) {
    const { state } = this;
    if (state.isAddressing) state.pointer = byte;
    else state.bytes[state.pointer++ % 256] = byte;
    state.isAddressing = false;
  }

  read() {
    return this.state.bytes[this.state.pointer++ % 256] ?? 0;
  }
}

// The kernel's cryptographic self-tests would take most of the boot.
const machine = await createMachine({ kernel, dtb, initrd, append: "console=ttyS0,115200 quiet cryptomgr.notests" });
after(() => machine.close());
const eeprom = new Eeprom();
machine.attachI2c({ bus: 0, address: 0x50 }, eeprom);
await machine.runUntilText("# ", { withinMs: 60_000 });

test("the driver binds to the part", async () => {
  const { status, output } = await machine.runCommand(`
    modprobe i2c-mv64xxx && modprobe at24 &&
    echo 24c02 0x50 > /sys/bus/i2c/devices/i2c-0/new_device &&
    test -e ${EEPROM}`);
  assert.equal(status, 0, output);
});

test("it reads what the part holds", async () => {
  eeprom.state.bytes.set(Buffer.from("serial 42"));
  assert.deepEqual(await machine.runCommand(`head -c 9 ${EEPROM}`), { output: "serial 42", status: 0 });
});

test("it writes at the right offset", async () => {
  await machine.runCommand(`printf abc | dd of=${EEPROM} bs=1 seek=100`);
  assert.equal(Buffer.from(eeprom.state.bytes.subarray(99, 104)).toString(), "\0abc\0");
});

test("it reports a part that has stopped answering", async () => {
  eeprom.state.isBroken = true;
  const { status, output } = await machine.runCommand(`cat ${EEPROM}`);
  assert.equal(status, 1);
  assert.match(output, /timed out/);
});

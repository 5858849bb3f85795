// The runs that make up a set. Each is a program in firmware/, and gives one recording.
//
// - `media` are the options that the run's snapshots need again, and `args` are any others.
// - `cues` say what happens when the program calls cue() with that name: GDB commands, text to type, or the media that
//   are in place from then on. Any other cue is a place for a snapshot.
// - `sounds` are the blocks whose output a replay must repeat, and `screens` the snapshots that show a picture.
const EVB = ["--board", "gr8-evb"];
const CARDS = ["--emmc", "emmc.img", "--sd", "1=second.img"];
const SWEEP = { program: "sweep", flags: ["-Wl,--wrap=console_init"] };

/** The snapshots that are committed, at 16 KiB each. The long tests make and check the others too. */
export const KEPT_SNAPSHOTS = [
  ...["watchdog", "dma", "cipher", "uart", "spi-read", "twi-write", "twi-read", "infrared", "emmc-write", "sd-read"],
  ...["nand-write", "usb-read", "usb-keys", "ethernet-receive", "i2s", "panel"],
];

export const SCENARIOS = {
  "sweep-after-rom": { ...SWEEP, memory: "sram" },
  "sweep-after-bootloader": { ...SWEEP, args: EVB },
  system: {
    memory: "sram",
    args: ["--semihosting-dir", "."],
    status: 7,
    cues: {
      writes: {
        gdb: ["set var *(int *)&from_debugger = 0xfeed", "set $r1 = 1", "monitor reg pwm.ch0_period 0x630007"],
      },
      reset: { gdb: ["monitor reset", "maintenance flush register-cache"] },
    },
  },
  transfers: {},
  nor: { media: ["--spi-nor", "spi-nor.img"] },
  "two-wire": { args: ["--board", "parts.json"], cues: { "user-key": { gdb: ["monitor key user down"] } } },
  inputs: {
    args: EVB,
    cues: {
      typing: { type: "kept for good\n" },
      line: { gdb: ["monitor modem 1 dsr=on", "monitor send-break 1"] },
      pin: { gdb: ["monitor pin PB3 high"] },
      "menu-key": { gdb: ["monitor key menu", "monitor adc lradc1 500"] },
      "power-key": { gdb: ["monitor key power"] },
      touch: { gdb: ["monitor touch 1234 3210 20"] },
      voltages: { gdb: ["monitor adc x2 3000", "monitor adc y2 1000", "monitor temperature -10"] },
      remote: { gdb: ["monitor ir nec 4 8"] },
    },
  },
  cards: {
    args: EVB,
    media: CARDS,
    cues: {
      insert: { gdb: ["monitor sd insert sd.img"], media: [...CARDS, "--sd", "sd.img"] },
      remove: { gdb: ["monitor sd remove"], media: CARDS },
    },
  },
  nand: {
    media: ["--nand", "nand.img"],
    cues: { faults: { gdb: ["monitor nand flip 16M 5", "monitor nand wear 0x1040000"] } },
  },
  usb: {
    args: EVB,
    media: ["--usb-storage", "usb-storage.img"],
    cues: {
      keyboard: { gdb: ["monitor usb unplug", "monitor usb keyboard"], media: [] },
      keystrokes: { gdb: ["monitor usb type gR"] },
      "otg-keyboard": { gdb: ["monitor usb keyboard 0"] },
      cable: { gdb: ["monitor usb unplug 0", "monitor usb cable"] },
    },
  },
  network: { args: ["--net", "connect:cable.socket"] },
  audio: { sounds: ["codec", "i2s", "owa"] },
  video: { screens: ["panel", "television"] },
};

// Every option of a session. The command's flags and help, the library's checks and the table in docs/cli.md are made
// from this. A key is the library's name, and the flag is the same words with dashes: `spiNor` is `--spi-nor`.
//
// To add an option, add its entry here, its line in api/public.d.ts, and what it turns on to a phase in ../open.ts.
// Every command loads this file, so it imports nothing heavy.
import { word } from "../../base/arguments.ts";
import { flag, repeated, single } from "./kinds.ts";
import {
  address,
  checkNames,
  excusedReport,
  fileOnJack,
  gdbEndpoint,
  historyBudget,
  microseconds,
  network,
  observerCount,
  oneOf,
  placedFile,
  placedObject,
  profileName,
  programArgument,
  route,
  seconds,
  seed,
  tcpAddress,
  text,
} from "./parsers.ts";

const LOG_LEVELS = ["silent", "fatal", "error", "warn", "info", "debug", "trace"] as const;
const PERIPHERALS = "Audio, camera and network";

const inputFile = { usage: "FILE", parse: text, reads: text };
/** Every kind of medium has a list of images. A chip's list has one. */
const chip = { group: "Storage", usage: "FILE", parse: (path: string): readonly string[] => [path] };
const drive = { group: "Storage", usage: "[N=]FILE", parse: text };

/** The help lists them in this order, and of two bad values the earlier is reported. */
export const OPTIONS = {
  image: single({
    ...inputFile,
    group: "Booting",
    isPositional: true,
    usage: "IMAGE",
    help: "An ELF, Intel HEX, S-record, eGON, uImage, FIT or zImage file, which may be gzipped. Without one, the demo firmware",
    manual:
      "An ELF, Intel HEX, S-record, eGON, uImage, FIT or zImage file, which may be gzipped; see [Booting](booting.md)",
  }),
  board: single({
    group: "Machine",
    usage: "NAME-OR-FILE",
    namesItsValues: true,
    help: "chip-pro, the default, gr8-evb, chip, pocketchip, or a board file",
    manual: "`chip-pro` (the default), `gr8-evb`, `chip`, `pocketchip`, or a [board file](boards.md)",
    parse: text,
  }),
  speed: single({
    group: "Machine",
    usage: "real|max",
    namesItsValues: true,
    help: "real, the default, keeps guest time from outrunning the wall clock; max waits only for input",
    manual: "Whether guest time [keeps to the wall clock](#speed). Default `real`",
    parse: oneOf(["real", "max"]),
  }),
  engine: single({
    group: "Machine",
    usage: "jit|interpreter",
    namesItsValues: true,
    help: "jit, the default, or interpreter; results are the same",
    manual: "How the CPU is emulated. Default `jit`; the results are the same",
    parse: oneOf(["jit", "interpreter"]),
  }),

  sd: repeated({
    ...drive,
    usage: "[N=]FILE|FOLDER",
    help: "an SD card, on controller 0 or N",
    manual:
      "An [SD card](storage.md), on controller 0 or N. A [folder](storage.md#a-folder-as-a-disk) is shown as a FAT disk",
  }),
  emmc: repeated({ ...drive, help: "an eMMC chip, on controller 2 or N" }),
  nand: single({ ...chip, help: "the NAND chip, from gr8 image create nand", manual: "The [NAND chip](nand.md)" }),
  spiNor: single({ ...chip, help: "a NOR flash chip on SPI0" }),
  usbStorage: repeated({
    ...drive,
    usage: "[N=]FILE|FOLDER",
    help: "a disk on USB port 1 (host), or N (0 is OTG)",
    manual:
      "A [USB](usb.md) disk on port 1, the host port, or on N. The OTG port is 0. A [folder](storage.md#a-folder-as-a-disk) is shown as a FAT disk",
  }),
  ephemeral: flag({
    group: "Storage",
    help: "Never write to these files; the guest's changes last until gr8 ends",
    manual: "Never writes to the images of cards, chips and disks. The guest's changes last until the run ends",
  }),
  fel: flag({
    group: "Storage",
    help: "Hold the FEL pin: the boot ROM tries no medium",
    manual: "Holds the FEL pin, so that the boot ROM tries no medium",
  }),
  usbKeyboard: repeated({
    group: "Console",
    usage: "N",
    help: "a keyboard on USB port 1 (host) or 0 (OTG)",
    parse: oneOf(["0", "1"]),
    takesNumber: true,
  }),

  restore: single({
    ...inputFile,
    group: "History",
    help: "start from a snapshot, made by monitor snapshot save",
    manual: "Starts from a [snapshot](reverse-debugging.md#snapshots)",
  }),
  replay: single({
    ...inputFile,
    group: "History",
    help: "repeat a recorded run",
    manual: "Repeats a [recorded run](reverse-debugging.md#recordings)",
  }),

  kernel: single({
    ...inputFile,
    group: "Booting",
    help: "boot Linux directly, from a zImage, uImage, FIT, Image or vmlinux",
    manual: "[Boots Linux directly](booting.md), from a zImage, uImage, FIT, Image or vmlinux",
  }),
  dtb: single({ ...inputFile, group: "Booting", help: "its device tree", manual: "The kernel's device tree" }),
  dtbo: repeated({
    ...inputFile,
    group: "Booting",
    usage: "FILE or NAME",
    help: "an overlay for the tree: a .dtbo, or ethernet, touch, spi or spi-nor",
    manual: "Applies an [overlay](overlays.md) to the tree: a `.dtbo` file, or one that gr8 ships, such as `ethernet`",
  }),
  initrd: single({
    ...inputFile,
    group: "Booting",
    help: "its initial RAM disk",
    manual: "The kernel's initial RAM disk",
  }),
  initrdAdd: repeated({
    ...inputFile,
    group: "Booting",
    usage: "FILE|FOLDER",
    help: "put a file, or what a folder holds, in the root of the initramfs",
    manual:
      "Puts a file, or what a folder holds, [in the root of the initramfs](debugging-linux.md#files-in-the-initramfs)",
  }),
  append: single({
    group: "Booting",
    usage: "TEXT",
    help: "its command line",
    manual: "The kernel's command line",
    parse: text,
    mayBeEmpty: true,
  }),
  load: repeated({
    group: "Booting",
    usage: "FILE@ADDRESS",
    help: "put a raw file in RAM",
    manual: "Puts a raw file in RAM",
    parse: placedFile,
    convert: placedObject,
    reads: ({ path }) => path,
  }),
  entry: single({
    group: "Booting",
    usage: "ADDRESS",
    help: "start there; odd for Thumb",
    manual: "Where to start. An odd address starts in Thumb state",
    parse: address,
    convert: word,
  }),

  symbols: repeated({
    ...inputFile,
    group: "Debugging",
    help: "an ELF or System.map, for names in traces and messages",
    manual:
      "An ELF, a System.map or any output of `nm`, for [names](booting.md#names) in traces and messages. The symbols of an ELF image are used without this",
  }),
  semihosting: flag({
    group: "Debugging",
    help: "Serve the guest's semihosting calls: console, heap, exit, and the arguments after --",
    manual: "Serves the guest's [semihosting](semihosting.md) calls: console, heap, arguments and exit",
  }),
  semihostingDir: single({
    group: "Debugging",
    usage: "FOLDER",
    help: "the same, and let it use files below this folder",
    manual: "Serves semihosting calls, and lets the guest use the files below that folder",
    parse: text,
  }),
  args: repeated({
    group: "Debugging",
    isPositional: true,
    usage: "-- WORDS",
    help: "The program's arguments",
    manual: "The program's [arguments](semihosting.md#arguments)",
    parse: programArgument,
    mayBeEmpty: true,
  }),

  camera: single({
    ...inputFile,
    group: PERIPHERALS,
    help: "the PNG that the camera sees; default colour bars",
    manual: "The PNG that the [camera](camera.md) sees. By default it sees colour bars",
  }),
  audioOut: repeated({
    group: PERIPHERALS,
    usage: "[i2s=|owa=]FILE",
    help: "write what the codec, or that block, plays as WAV",
    manual: "Writes the [sound](audio.md) that the codec, or that block, plays to a WAV file",
    parse: fileOnJack(["codec", "i2s", "owa"]),
  }),
  audioIn: repeated({
    group: PERIPHERALS,
    usage: "[i2s=]FILE",
    help: "the WAV that the codec, or I2S, records",
    parse: fileOnJack(["codec", "i2s"]),
    reads: ({ path }) => path,
  }),
  net: single({
    group: PERIPHERALS,
    usage: "user|listen:PATH|connect:PATH",
    help: "Ethernet: built in, or on a Unix socket",
    manual: "Connects [Ethernet](network.md), the EMAC's or a USB gadget's, to the built-in network or a Unix socket",
    parse: network,
  }),
  tftp: single({
    group: PERIPHERALS,
    usage: "FOLDER",
    help: "serve its files by TFTP at 10.0.2.2; implies --net user",
    manual: "Serves the folder's files by [TFTP](network.md#tftp) at 10.0.2.2, read-only. It implies `--net user`",
    parse: text,
  }),
  usbip: single({
    group: PERIPHERALS,
    usage: "[HOST:]PORT",
    help: "offer the OTG port over USB/IP, for FEL and gadgets; port 0 picks a free one",
    manual:
      "Offers the boot ROM's FEL mode or the guest's gadget as a [USB/IP device](usb.md#usbip), on loopback unless HOST is given. Port 0 picks a free one",
    parse: tcpAddress,
    takesNumber: true,
  }),
  pcap: single({
    group: PERIPHERALS,
    usage: "FILE",
    help: "write the Ethernet frames of both directions, for tcpdump or Wireshark",
    manual: "Writes the Ethernet frames of both directions, for tcpdump or Wireshark",
    parse: text,
  }),
  serial: repeated({
    group: "Console",
    usage: "N=stdio|tcp:PORT|file:PATH|none",
    help: "where UART N, or usb (a gadget), goes; default 1=stdio",
    manual:
      "[Where UART N goes](#serial-ports). With `usb` for N, plugs the OTG port into a computer and says where the guest's [serial gadget](usb.md#the-serial-gadget) goes",
    parse: route,
  }),

  trace: single({
    group: "Debugging",
    usage: "FILE or -",
    help: "trace MMIO as JSON Lines (gzip for .gz), or as readable text on stderr",
    manual:
      "[Traces](tracing.md) MMIO to a file as JSON Lines, gzipped if the name ends in `.gz`. With `-`, writes readable text to standard error",
    parse: text,
  }),
  traceFilter: repeated({
    group: "Debugging",
    usage: "PATTERNS",
    help: "what to trace, such as 'ccm.pll*,uart1,!read'",
    manual: "[What to trace](tracing.md#filters), such as `ccm.pll*,uart1,!read`",
    parse: text,
  }),
  traceCallers: flag({
    group: "Debugging",
    help: "Give each traced access its source line and callers",
    manual: "Gives each traced access its [source line and callers](tracing.md#callers)",
  }),
  coverage: single({
    group: "Debugging",
    usage: "FILE",
    help: "at exit, write how often each line and function ran, as LCOV",
    manual: "At exit, writes [how often each line and function ran](coverage-and-profiles.md#coverage), as LCOV",
    parse: text,
  }),
  profile: single({
    group: "Debugging",
    usage: "FILE",
    help: "sample call stacks, as text for .folded or as a flame graph for .html",
    manual:
      "[Samples call stacks](coverage-and-profiles.md#profiles). At exit, writes folded stacks if the name ends in `.folded`, or a flame graph if it ends in `.html`",
    parse: profileName,
  }),
  profileInterval: single({
    group: "Debugging",
    usage: "MICROSECONDS",
    help: "a fixed guest time between samples",
    manual:
      "A fixed guest time between the samples of `--profile`. By default it grows from 20 to 4000 as the run goes on",
    parse: microseconds,
    takesNumber: true,
  }),
  history: single({
    group: "History",
    usage: "SIZE or off",
    help: "keep history for GDB's reverse commands, in this much memory",
    manual:
      "Keeps [history](reverse-debugging.md) for GDB's reverse commands, in this much memory. Default `512M` for `serve`, and `off` for `run`",
    parse: historyBudget,
    takesNumber: true,
  }),
  record: single({
    group: "History",
    usage: "FILE",
    help: "record the run, for --replay on any host",
    manual: "[Records](reverse-debugging.md#recordings) the run, for `--replay` on any host",
    parse: text,
  }),

  check: repeated({
    group: "Checks",
    usage: "all|none|KIND,...",
    help: "the mistakes to report; default stands for those that cost nothing",
    manual: "[The mistakes to report](diagnostics.md#choosing-the-checks). By default, those whose checks cost nothing",
    parse: checkNames,
  }),
  allow: repeated({
    group: "Checks",
    usage: "KIND[@SYMBOL]",
    help: "leave out a known report, everywhere or in one function",
    manual: "[Leaves out a known report](diagnostics.md#in-ci), everywhere or in one function",
    parse: excusedReport,
  }),
  ramNoise: single({
    group: "Checks",
    usage: "SEED",
    help: "start SRAM and DRAM with repeatable noise, not zeros",
    manual: "Starts SRAM and DRAM with [repeatable noise](diagnostics.md#noise-in-ram), not zeros",
    parse: seed,
    takesNumber: true,
  }),

  failOn: repeated({
    group: "Ending",
    usage: "EVENT,...",
    help: "exit with 3 on an event of monitor catch, such as misuse, panic, oops or undef",
    manual:
      "[Exits with 3](diagnostics.md#in-ci) on an event of `monitor catch`, such as `misuse`, `panic`, `oops` or `undef`",
    parse: text,
  }),
  failText: repeated({
    group: "Ending",
    usage: "TEXT",
    help: "exit with 3 once the console prints it",
    manual: "Exits with 3 once the console prints TEXT",
    parse: text,
  }),
  until: single({
    group: "Ending",
    usage: "TEXT",
    help: "exit with 0 once the console prints it",
    manual: "Exits with 0 once the console prints TEXT. Carriage returns are ignored",
    parse: text,
  }),
  timeout: single({
    group: "Ending",
    usage: "SECONDS",
    help: "exit with 124 after this much wall time",
    manual:
      "Exits with 124 after this much wall time, and says [what the CPU was doing](diagnostics.md#timeouts). Time spent waiting for pipes and hashing images counts",
    parse: seconds,
    takesNumber: true,
  }),
  digest: flag({
    group: "Ending",
    help: "At exit, log a hash of all that the guest can see, to compare runs",
    manual:
      "Adds a SHA-256 of the CPU, RAM, every register and the time to the log's last line, for [comparing runs](#comparing-runs)",
  }),

  logLevel: single({
    group: "Log, on stderr",
    usage: "LEVEL",
    namesItsValues: true,
    help: `${LOG_LEVELS.join(", ")}; default info`,
    manual: `How much is logged: ${LOG_LEVELS.map((level) => `\`${level}\``).join(", ")}. Default \`info\``,
    parse: oneOf(LOG_LEVELS),
  }),
  logJson: flag({
    group: "Log, on stderr",
    help: "Write a JSON object on each line",
    manual: "Logs a [JSON object](#the-log) on each line",
  }),

  gdb: single({
    group: "Debugging",
    usage: "[HOST:]PORT or stdio",
    help: "where GDB connects; port 0 picks a free one",
    manual:
      "Where GDB connects. Default `127.0.0.1:1234` for `serve`. Port 0 picks a free one. A host other than loopback gets a warning, since whoever reaches the port controls the machine",
    parse: gdbEndpoint,
    takesNumber: true,
  }),
  gdbObservers: single({
    group: "Debugging",
    usage: "COUNT",
    help: "how many further clients may connect to look, but not to control",
    manual:
      "How many further clients may [connect to look](live-debugging.md#observers), but not to control. Default 0",
    parse: observerCount,
    takesNumber: true,
  }),
  web: single({
    group: "Debugging",
    usage: "[HOST:]PORT",
    help: "serve a page that shows the running board, and print its address; port 0 picks a free one",
    manual:
      "Serves the [live board](live-board.md), on loopback unless HOST is given, and logs its address. Port 0 picks a free one",
    parse: tcpAddress,
    takesNumber: true,
  }),
  monitorDir: single({
    group: "Debugging",
    usage: "FOLDER",
    help: "the only one whose files monitor commands may touch",
    manual:
      "The only folder whose files [monitor commands may touch](limits.md#files-that-monitor-commands-touch). Without it, they may touch any file while the port of GDB or of the live board that they come through is on loopback, and none otherwise",
    parse: text,
  }),
};

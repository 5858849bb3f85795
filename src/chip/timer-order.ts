// Which of two timers fires first when they fall due at the same moment. A guest can tell, so recordings depend on this
// order, and it must not follow from the order in which parts happen to be wired. Add new timers at the end.

const numbered = (count: number, names: (index: number) => string | string[]) =>
  Array.from({ length: count }, (_, index) => names(index)).flat();
const within = (part: string, names: string) => names.split(" ").map((name) => `${part}/${name}`);

/** Stands for the keys of the board's file, which keep the file's order. */
const BOARD_KEYS = "keys/*";

const ORDER = [
  "CCM/settled",
  ...numbered(8, (n) => `DMA/ndma${n}/turn`),
  ...numbered(8, (n) => `DMA/ddma${n}/turn`),
  ...within("DRAMC", "calibrated initialised trained"),
  ...within("PWM", "pulse0 pulse1"),
  ...numbered(6, (n) => `TIMER/timer${n}/expiry`),
  "TIMER/watchdog",
  ...numbered(2, (n) => `STIMER/timer${n}/expiry`),
  ...numbered(4, (n) => within(`UART${n}`, "timeout feeder/next")),
  ...numbered(3, (n) => `TWI${n}/step`),
  ...within("analogue", "lradc0/release lradc1/release x1/release x2/release y1/release y2/release"),
  "panel/release",
  "LRADC/sample",
  ...within("TP", "sample temperature"),
  "CIR/run",
  "keys/power/release",
  "AXP209/held",
  BOARD_KEYS,
  "PMU/sent",
  ...numbered(3, (n) => `SPI${n}/shifted`),
  ...numbered(3, (n) => within(`MMC${n}`, "card/erase command stop wire")),
  "NAND/busy",
  "NFC/pause",
  "TCON/event",
  ...within("VE", "MPEG H264"),
  ...within("MALI", "GP PP"),
  ...numbered(2, (n) => `USB${n}/keyboard/repeat`),
  "EHCI/microframe",
  ...within("OHCI", "frame port-reset"),
  ...within("OTG", "connect packet frame"),
  "USB0/computer/turn",
  ...within("CODEC", "playback/batch capture/batch"),
  ...within("I2S", "capture/batch playback/batch"),
  "OWA/playback/batch",
  ...within("CSI", "sync line"),
  ...within("EMAC", "rx/arrival tx/sent0 tx/sent1"),
  ...numbered(3, (n) => `MMC${n}/card/program`),
  "USB0/ethernet/turn",
  "USB0/remote/turn",
  "VE/stage",
  ...within("MALI", "gp/step pp/step"),
];

const RANKS = new Map(ORDER.map((name, rank) => [name, rank]));

/** The rank of the timers of a board's parts and of the library's devices. They fire last, in the user's order. */
export const UNLISTED = ORDER.length;

/** Lower fires first. `name` is `PART/timer`. */
export function timerRank(name: string): number {
  return RANKS.get(name) ?? (name.startsWith("keys/") ? RANKS.get(BOARD_KEYS)! : UNLISTED);
}

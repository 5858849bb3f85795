// What must be set before the DRAM is initialised, though the emulated one holds data without it. The manual omits the
// controller, so the source is U-Boot's dramc_init_helper and the DDR3 times that it quotes.
import { type BlockContext, SECOND } from "../kit/index.ts";
import { BusWidth, type dramcBlock, SMALLEST_CHIP } from "./registers.ts";

/** In nanoseconds. No DDR3 chip refreshes faster than the second. */
const LONGEST_REFRESH_INTERVAL = 7900;
const SHORTEST_REFRESH = 90;
/** The commands' delay line, and those of the two byte lanes. */
const DELAY_LINES = 3;
const MiB = 2 ** 20;

/** `size` is the bytes of DRAM that are fitted. */
export function checkSetUp({ regs, report }: BlockContext<typeof dramcBlock>, hz: number, size: number): void {
  const { SDR_DRR: refresh, SDR_MR, SDR_DLLCR, SDR_DCR: chip } = regs;
  const wrong = (how: string, remedy: string) =>
    report.misuse("dram-not-ready", `The DRAM was started ${how}`, `${remedy}, before setting SDR_CCR.INIT`);
  const nanoseconds = (cycles: number) => (cycles * SECOND) / hz;
  const refreshRemedy = "Set SDR_DRR.TREFI to 7.8 µs and TRFC to the chip's refresh time, both in DRAM clock cycles";
  if (refresh.TREFI.value === 0) wrong("with no refresh, so it would lose its data", refreshRemedy);
  else if (nanoseconds(refresh.TREFI.value / (refresh.BURST.value + 1)) > LONGEST_REFRESH_INTERVAL) {
    wrong("with refreshes too far apart, so it would lose its data", refreshRemedy);
  } else if (nanoseconds(refresh.TRFC.value) < SHORTEST_REFRESH) {
    wrong("with too little time for each refresh, so it would lose its data", refreshRemedy);
  }
  if (SDR_MR.CAS_LAT.value === 0) {
    wrong("with no CAS latency in its mode register, so reads would come at the wrong time", "Fill in SDR_MR");
  }
  if (SDR_DLLCR.slice(0, DELAY_LINES).some(({ NRESET, DISABLE }) => !NRESET.isSet || DISABLE.isSet)) {
    wrong(
      "with a delay line (DLL) off or in reset, so data would be sampled at the wrong time",
      "Clear DISABLE and then set NRESET in SDR_DLLCR0 to SDR_DLLCR2",
    );
  }
  const described = SMALLEST_CHIP * 2 ** chip.CHIP_DENSITY.value;
  if (chip.BUS_WIDTH.value === BusWidth.BITS_16 && described < size) {
    wrong(
      `as a chip of ${described / MiB} MiB, so the rest of its ${size / MiB} MiB would be out of reach`,
      `Set SDR_DCR.CHIP_DENSITY to ${Math.log2(size / SMALLEST_CHIP)}`,
    );
  }
}

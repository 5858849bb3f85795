// Wires the system blocks, on which every other group depends for clocks, interrupts and DMA.
import { Ccm } from "../../../peripherals/ccm/ccm.ts";
import { bootloaderClocks, bootRomClocks } from "../../../peripherals/ccm/presets.ts";
import { DmaRequests } from "../../../peripherals/dma/requests.ts";
import { Dramc } from "../../../peripherals/dramc/dramc.ts";
import { Intc } from "../../../peripherals/intc/intc.ts";
import { Sramc } from "../../../peripherals/sramc/sramc.ts";
import { SyncTimers } from "../../../peripherals/sync-timer/sync-timer.ts";
import { Timers } from "../../../peripherals/timer/timer.ts";
import type { Placement } from "../memory-map/index.ts";
import { SYSTEM } from "../memory-map/system.ts";
import type { Wiring } from "../wiring.ts";

export function wireSystem(wiring: Wiring) {
  const { chassis } = wiring;
  const interruptsOf = (placement: Placement) =>
    placement.interrupts.map(({ name }) => wiring.interrupt(placement, name));

  const ccm = new Ccm(wiring.block(SYSTEM.CCM));
  const { clocks } = ccm;
  const intc = new Intc(wiring.block(SYSTEM.INTC), { irq: chassis.cpuIrq, fiq: chassis.cpuFiq });
  wiring.connectInterrupts((source, level) => intc.setLevel(source, level));
  const requests = new DmaRequests(wiring.part("DMA/requests"));
  const dram = new Dramc(wiring.block(SYSTEM.DRAMC), clocks["pll5-ddr"]);
  new Sramc(wiring.block(SYSTEM.SRAMC));
  wiring.block(SYSTEM.SID);
  new Timers(wiring.block(SYSTEM.TIMER), {
    slow: clocks.osc32k,
    crystal: clocks.osc24m,
    pll: clocks["pll6-third"],
    avs: clocks.avs,
    interrupts: interruptsOf(SYSTEM.TIMER),
    reset: () => chassis.requestReset("watchdog"),
  });
  new SyncTimers(wiring.block(SYSTEM.STIMER), clocks["ahb-stimer"], interruptsOf(SYSTEM.STIMER));

  return {
    ccm,
    clocks,
    intc,
    dram,
    nmi: intc.nmi,
    dmaRequests: requests.lines,
    /** After a reset, sets the clocks as the boot ROM does before it starts a program. */
    leaveAsBootRom: () => ccm.apply(bootRomClocks),
    /** After a reset, sets the clocks and the DRAM controller as U-Boot does before it starts a kernel. */
    leaveAsBootloader(consoleUart: number): void {
      ccm.apply(bootloaderClocks(consoleUart));
      dram.bringUp();
    },
  };
}

export type System = ReturnType<typeof wireSystem>;

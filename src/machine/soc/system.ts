// Wires the system blocks, on which every other group depends for clocks, interrupts and DMA.
import { Ccm } from "../../../peripherals/ccm/ccm.ts";
import { bootloaderClocks, bootRomClocks } from "../../../peripherals/ccm/presets.ts";
import { CryptoEngine } from "../../../peripherals/crypto/crypto.ts";
import { Dma } from "../../../peripherals/dma/dma.ts";
import { Dramc } from "../../../peripherals/dramc/dramc.ts";
import { Intc } from "../../../peripherals/intc/intc.ts";
import { Pmu } from "../../../peripherals/pmu/pmu.ts";
import { PwmChannel } from "../../../peripherals/pwm/pwm.ts";
import { Sramc } from "../../../peripherals/sramc/sramc.ts";
import { SyncTimers } from "../../../peripherals/sync-timer/sync-timer.ts";
import { Timers } from "../../../peripherals/timer/timer.ts";
import type { I2cBus } from "../../../peripherals/twi/bus.ts";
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
  const dma = new Dma(wiring.block(SYSTEM.DMA), {
    clock: clocks["ahb-dma"],
    interrupt: wiring.interrupt(SYSTEM.DMA),
    port: (master) => wiring.dma(master),
  });
  const { requests } = dma;
  const dram = new Dramc(wiring.block(SYSTEM.DRAMC), clocks["pll5-ddr"]);
  const { CP15_WRITE_DISABLE } = wiring.block(SYSTEM.CPUCTL).regs.CPU_CTRL_REG;
  CP15_WRITE_DISABLE.onChange((locked) => chassis.cp15Disable(locked === 1));
  new Sramc(wiring.block(SYSTEM.SRAMC));
  const sid = wiring.block(SYSTEM.SID);
  new CryptoEngine(wiring.block(SYSTEM.CE), {
    clock: clocks.ce,
    interrupt: wiring.interrupt(SYSTEM.CE),
    inputRequest: requests.lines["ce-tx"],
    outputRequest: requests.lines["ce-rx"],
    fuses: Uint32Array.from(sid.file.all, ({ layout }) => layout.reset),
  });
  const modulators = wiring.block(SYSTEM.PWM);
  const pwm = ([0, 1] as const).map((n) => new PwmChannel(modulators, n, clocks.osc24m));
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
    dma,
    pwm,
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

/** Apart from the rest, because it needs the PMIC's bus. */
export function wirePmu(wiring: Wiring, pmicBus: I2cBus): void {
  new Pmu(wiring.block(SYSTEM.PMU), {
    pmicBus,
    interrupt: wiring.interrupt(SYSTEM.PMU),
    idleTime: wiring.chassis.idleTime,
  });
}

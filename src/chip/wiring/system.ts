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
import type { Connector } from "../connector.ts";

export function wireSystem(chip: Connector, dramSize: number) {
  const { wiring } = chip;
  const { chassis } = wiring;
  const ccm = new Ccm(chip.connect("CCM").context);
  const { clocks } = ccm;
  chip.clocks = clocks;
  const intc = new Intc(chip.connect("INTC").context, { irq: chassis.cpuIrq, fiq: chassis.cpuFiq });
  wiring.connectInterrupts((source, level) => intc.setLevel(source, level));
  const controller = chip.connect("DMA");
  const dma = new Dma(controller.context, {
    clock: controller.gate,
    interrupt: controller.irq,
    port: (master) => wiring.dma(master),
  });
  chip.requests = dma.requests.lines;
  chip.serverOf = (request) => dma.serverOf(request);
  const dramc = chip.connect("DRAMC");
  const dram = new Dramc(dramc.context, dramc.clocks.module, dramSize);
  const { CP15_WRITE_DISABLE } = chip.connect("CPUCTL").context.regs.CPU_CTRL_REG;
  CP15_WRITE_DISABLE.onChange((locked) => chassis.cp15Disable(locked === 1));
  const sram = chip.connect("SRAMC").context;
  const sramc = new Sramc(sram);
  chip.sramOwners = sram.regs.SRAM_CFG_REG1;
  const [sid, ce] = [chip.connect("SID").context, chip.connect("CE")];
  new CryptoEngine(ce.context, {
    clock: ce.clocks.module,
    interrupt: ce.irq,
    inputRequest: ce.dma.tx,
    outputRequest: ce.dma.rx,
    fuses: Uint32Array.from(sid.file.all, ({ layout }) => layout.reset),
  });
  const modulators = chip.connect("PWM");
  const pwm = ([0, 1] as const).map((n) => new PwmChannel(modulators.context, n, modulators.clocks.crystal));
  const [timers, sync] = [chip.connect("TIMER"), chip.connect("STIMER")];
  const reset = () => chassis.requestReset("watchdog");
  new Timers(timers.context, { ...timers.clocks, interrupts: timers.interrupts, reset });
  new SyncTimers(sync.context, sync.gate, sync.interrupts);
  const bootloaderSteps: (() => void)[] = [];

  return {
    ccm,
    clocks,
    intc,
    dramc: dram,
    sramc,
    dma,
    pwm,
    nmi: intc.nmi,
    dmaRequests: chip.requests,
    /** After a reset, sets the clocks as the boot ROM does before it starts a program. */
    leaveAsBootRom: () => ccm.apply(bootRomClocks),
    /** Adds what U-Boot does to a part of the board before it raises the clocks. */
    onBootloader: (step: () => void) => void bootloaderSteps.push(step),
    /** After a reset, sets the clocks and the DRAM controller as U-Boot does before it starts a kernel. */
    leaveAsBootloader(consoleUart: number): void {
      for (const step of bootloaderSteps) step();
      ccm.apply(bootloaderClocks(consoleUart));
      dram.bringUp();
    },
  };
}

export type System = ReturnType<typeof wireSystem>;

/** The PMU is wired after the other system blocks, because it needs the PMIC's bus. */
export function wirePmu(chip: Connector, pmicBus: I2cBus): void {
  const { context, irq } = chip.connect("PMU");
  new Pmu(context, { pmicBus, interrupt: irq, idleTime: chip.wiring.chassis.idleTime });
}

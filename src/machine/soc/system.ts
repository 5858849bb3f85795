// Wires the system blocks, on which every other group depends for clocks, interrupts and DMA.
import { Ccm } from "../../../peripherals/ccm/ccm.ts";
import { DmaRequests } from "../../../peripherals/dma/requests.ts";
import { Intc } from "../../../peripherals/intc/intc.ts";
import { SYSTEM } from "../memory-map/system.ts";
import type { Wiring } from "../wiring.ts";

export function wireSystem(wiring: Wiring) {
  const ccm = new Ccm(wiring.block(SYSTEM.CCM));
  const intc = new Intc(wiring.block(SYSTEM.INTC), { irq: wiring.chassis.cpuIrq, fiq: wiring.chassis.cpuFiq });
  wiring.connectInterrupts((source, level) => intc.setLevel(source, level));
  const requests = new DmaRequests(wiring.part("DMA/requests"));
  return { ccm, clocks: ccm.clocks, intc, nmi: intc.nmi, dmaRequests: requests.lines };
}

export type System = ReturnType<typeof wireSystem>;

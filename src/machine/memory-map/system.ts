// Where the system blocks lie, and their interrupts.
import { ccmBlock } from "../../../peripherals/ccm/registers.ts";
import { cpuControlBlock } from "../../../peripherals/cpu-control/registers.ts";
import { cryptoBlock } from "../../../peripherals/crypto/registers.ts";
import { dmaBlock } from "../../../peripherals/dma/registers.ts";
import { dramcBlock } from "../../../peripherals/dramc/registers.ts";
import { intcBlock } from "../../../peripherals/intc/registers.ts";
import { pmuBlock } from "../../../peripherals/pmu/registers.ts";
import { pwmBlock } from "../../../peripherals/pwm/registers.ts";
import { sidBlock } from "../../../peripherals/sid/registers.ts";
import { spiBlock } from "../../../peripherals/spi/registers.ts";
import { sramcBlock } from "../../../peripherals/sramc/registers.ts";
import { syncTimerBlock } from "../../../peripherals/sync-timer/registers.ts";
import { timerBlock } from "../../../peripherals/timer/registers.ts";
import { place } from "./placement.ts";

export const SYSTEM = {
  SRAMC: place("SRAMC", 0x01c00000, sramcBlock),
  DRAMC: place("DRAMC", 0x01c01000, dramcBlock),
  DMA: place("DMA", 0x01c02000, dmaBlock, 27),
  SPI0: place("SPI0", 0x01c05000, spiBlock, 10),
  SPI1: place("SPI1", 0x01c06000, spiBlock, 11),
  CE: place("CE", 0x01c15000, cryptoBlock, 54),
  SPI2: place("SPI2", 0x01c17000, spiBlock, 12),
  CCM: place("CCM", 0x01c20000, ccmBlock),
  INTC: place("INTC", 0x01c20400, intcBlock, { NMI: 0 }),
  TIMER: place("TIMER", 0x01c20c00, timerBlock, {
    TIMER0: 22,
    TIMER1: 23,
    TIMER2: 24,
    TIMER3: 25,
    TIMER4: 67,
    TIMER5: 68,
  }),
  PWM: place("PWM", 0x01c20e00, pwmBlock),
  CPUCTL: place("CPUCTL", 0x01c23400, cpuControlBlock),
  SID: place("SID", 0x01c23800, sidBlock),
  PMU: place("PMU", 0x01c25400, pmuBlock, 49),
  STIMER: place("STIMER", 0x01c60000, syncTimerBlock, { STIMER0: 82, STIMER1: 83 }),
};

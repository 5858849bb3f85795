// Where the system blocks lie, and their interrupts.
import { ccmBlock } from "../../../peripherals/ccm/registers.ts";
import { dramcBlock } from "../../../peripherals/dramc/registers.ts";
import { intcBlock } from "../../../peripherals/intc/registers.ts";
import { sidBlock } from "../../../peripherals/sid/registers.ts";
import { sramcBlock } from "../../../peripherals/sramc/registers.ts";
import { syncTimerBlock } from "../../../peripherals/sync-timer/registers.ts";
import { timerBlock } from "../../../peripherals/timer/registers.ts";
import { place } from "./placement.ts";

export const SYSTEM = {
  SRAMC: place("SRAMC", 0x01c00000, sramcBlock),
  DRAMC: place("DRAMC", 0x01c01000, dramcBlock),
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
  SID: place("SID", 0x01c23800, sidBlock),
  STIMER: place("STIMER", 0x01c60000, syncTimerBlock, { STIMER0: 82, STIMER1: 83 }),
};

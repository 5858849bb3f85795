// The state in which the boot ROM, or a bootloader, leaves the chip for the program that follows.
import type { Machine } from "../machine/machine.ts";

export function leaveAsRom(_machine: Machine): void {}

export function leaveAsBootloader(_machine: Machine): void {}

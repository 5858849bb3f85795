// The parts with registers on this machine's I2C buses, by name.
import type { I2cBus } from "../../../peripherals/twi/bus.ts";
import type { PartRegisters } from "../../../peripherals/twi/part.ts";
import { hex } from "../../base/numbers.ts";
import type { Placement } from "../../machine/placement.ts";
import { findWithParts, placePart, REGISTER_MAP, RegisterMap, type Selection } from "../../register-map/index.ts";

export interface FittedPart {
  readonly twi: number;
  readonly address: number;
  readonly registers: PartRegisters;
}

export class FittedParts {
  private readonly parts = new Map<Placement, FittedPart>();
  private map: RegisterMap | undefined;

  constructor(readonly buses: readonly I2cBus[]) {}

  /** The chip's registers, or else a part's. */
  find(text: string): Selection[] {
    this.map ??= this.survey();
    return findWithParts(REGISTER_MAP, this.map, text);
  }

  /** Undefined for a register of the chip. */
  holding({ register }: Pick<Selection, "register">): FittedPart | undefined {
    return this.parts.get(register.placement);
  }

  /** Parts of one type are told apart by their places, as in `PCF8574_TWI2_38`. */
  private survey(): RegisterMap {
    const all = this.buses.flatMap((bus, twi) =>
      bus.attached.flatMap(([address, { registers }]) => (registers ? { twi, address, registers } : [])),
    );
    for (const part of all) {
      const { spec } = part.registers;
      const hasTwin = all.some((other) => other !== part && other.registers.spec === spec);
      const name = hasTwin ? `${spec.block.name}_TWI${part.twi}_${part.address.toString(16).toUpperCase()}` : undefined;
      this.parts.set(placePart(spec, name), part);
    }
    return new RegisterMap([...this.parts.keys()]);
  }
}

/** `TWI0 0x34` */
export const placeOf = ({ twi, address }: FittedPart) => `TWI${twi} ${hex(address, 2)}`;

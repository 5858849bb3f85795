// Starts DMA channels on a bench.
import { locate } from "./bench.ts";

export const DRAM = 0x40000000;
export const pattern = (length) => Buffer.from(Array.from({ length }, (_, index) => (index * 7 + (index >> 8)) & 0xff));

/** `from` and `to` are a DRAM address, or `[register name, request number]`. `fields` go into the control register. */
export function startDma(bench, channel, from, to, length, fields = {}) {
  const kind = channel.slice(0, 4);
  const isNormal = kind === "NDMA";
  const side = (place) =>
    Array.isArray(place) ? [locate(place[0]).address, place[1], 1] : [place, isNormal ? 22 : 1, 0];
  const [source, sourceType, sourceMode] = side(from);
  const [destination, destinationType, destinationMode] = side(to);
  bench.modify("CCM.AHB_GATING_REG0", { DMA_AHB_GATING: 1 });
  bench.write(`DMA.${channel}_SRC_ADDR_REG`, source);
  bench.write(`DMA.${channel}_DEST_ADDR_REG`, destination);
  bench.write(`DMA.${channel}_BC_REG`, length);
  const settings = {
    LOAD: 1,
    SRC_DRQ_TYPE: sourceType,
    ...(isNormal
      ? { SRC_ADDR_TYPE: sourceMode, DST_ADDR_TYPE: destinationMode, DST_DRQ_TYPE: destinationType }
      : { SRC_ADDR_MODE: sourceMode, ADDR_MODE: destinationMode, DST_DRQ_SEL: destinationType }),
    ...fields,
  };
  const named = Object.entries(settings).map(([name, value]) => [`${kind}_${name}`, value]);
  const control = `DMA.${channel}_${isNormal ? "CTRL" : "CFG"}_REG`;
  bench.write(control, { ...Object.fromEntries(named), BC_MODE_SEL: 1 });
  return () => bench.read(`${control}.${kind}_LOAD`) === 0;
}

// Where Unicorn 2.0.1 is wrong or is not a Cortex-A8, and where the architecture leaves the result open and we chose
// otherwise. These are left out of the comparison; the defined ones are tested against QEMU or directly instead.
import { Slot } from "../../../src/cpu/layout.ts";
import { DATA, MODES } from "./world.ts";

const field = (word, lsb, width) => (word >>> lsb) & ((1 << width) - 1);

/** An MRC or MCR of TPIDRURW or TPIDRURO. */
export const THREAD_REGISTER = { mask: 0x0fef0fdf, match: 0x0e0d0f50 };

function isLegalStatus(word) {
  return (word & 0x07f0fc00) === 0 && Object.values(MODES).includes(word & 0x1f);
}

function restoredStatus({ word, thumb }, state, data) {
  const up = field(word, 23, 1);
  const before = thumb ? 1 - up : field(word, 24, 1);
  const at = state.words[field(word, 16, 4)] - DATA + (up ? 0 : -8) + (before === up ? 8 : 4);
  return at >= 0 && at + 4 <= data.length ? data.readUInt32LE(at) : 0;
}

function setsIllegalState({ name, word, thumb }, state) {
  const [saved, thirdByte, source] = thumb ? [20, 10, 16] : [22, 18, 0];
  const mayHaveIt =
    name.includes("immediate") ||
    field(word, source, 4) === 15 ||
    field(state.words[field(word, source, 4)], 20, 1) === 1;
  return field(word, saved, 1) === 1 && field(word, thirdByte, 1) === 1 && mayHaveIt;
}

/** `applies` rules out an instruction; `appliesIn` rules out running it in a given state. */
export const KNOWN_DIFFERENCES = [
  {
    reason: "Unicorn's system registers are another revision's, and writing them would change how it runs",
    applies: ({ name, word }) => name === "MRC, MCR" && (word & THREAD_REGISTER.mask) !== THREAD_REGISTER.match,
  },
  {
    reason: "WFI, WFE and YIELD end Unicorn's run",
    applies: ({ name, word, table }) =>
      name === "NOP, WFI" && [1, 2, 3].includes(table === "thumb16" ? field(word, 4, 4) : word & 0xff),
  },
  {
    reason: "Unicorn does not let MSR change CPSR.E in User mode, which ARMv7 allows",
    applies: ({ name, word, thumb, user }) => user && name.startsWith("MSR") && field(word, thumb ? 9 : 17, 1) === 1,
  },
  {
    reason: "Unicorn leaves stale IT state after an SRS or ISB",
    applies: ({ name, it }) => /^(SRS|ISB)/.test(name) && it !== 0,
  },
  {
    reason: "Unicorn takes only SUBS and MOVS to the PC as exception returns, where the architecture takes them all",
    applies: ({ name, word, thumb }) =>
      !thumb &&
      name.startsWith("data") &&
      field(word, 12, 4) === 15 &&
      field(word, 20, 1) === 1 &&
      ![2, 13].includes(field(word, 21, 4)),
  },
  {
    reason: "Unicorn runs a Thumb store relative to the PC, which is undefined",
    applies: ({ name, word, table }) => table === "thumb32" && name.startsWith("LDR, STR") && field(word, 16, 5) === 15,
  },
  {
    reason: "Unicorn runs NEON's VMUL.F32 with bit 21 set, which is undefined",
    applies: ({ table, word }) => table === "neonData" && (word & 0x01b00f10) === 0x01200d10,
  },
  {
    reason: "Unicorn runs VQDMULL with the U bit set, which is undefined",
    applies: ({ table, word, encoding }) => table === "neonData" && !encoding && (word & 0x01800f50) === 0x01800d00,
  },
  {
    reason: "Unknown result: VTRN.32 of a register with itself",
    applies: ({ name, word }) =>
      name === "VTRN" &&
      field(word, 18, 2) === 2 &&
      field(word, 12, 4) === field(word, 0, 4) &&
      field(word, 22, 1) === field(word, 5, 1),
  },
  {
    reason: "Unicorn's FPSID is another revision's",
    applies: ({ name, word }) => name === "VMRS" && field(word, 16, 4) === 0,
  },
  {
    reason: "Unicorn keeps FPSCR.AHP, though the Cortex-A8 has no half precision",
    appliesIn: ({ name, word }, state) =>
      name === "VMSR" && field(word, 16, 4) === 1 && field(state.words[field(word, 12, 4)], 26, 1) === 1,
  },
  {
    reason: "Unicorn follows FPSCR.RMode from fixed point to single precision, which always rounds to nearest",
    appliesIn: ({ name, word }, state) =>
      name === "VCVT (fixed point)" &&
      field(word, 18, 1) === 0 &&
      field(word, 7, 2) === 1 &&
      field(state.get(Slot.FPSCR), 22, 2) !== 0,
  },
  {
    reason: "Unicorn steps the wrong register in a short vector of doubles with one operand",
    appliesIn: ({ table, name, word }, state) =>
      table === "coprocessor" &&
      ["VMOV (register)", "VABS", "VNEG", "VSQRT"].includes(name) &&
      field(word, 8, 1) === 1 &&
      field(state.get(Slot.FPSCR), 16, 3) !== 0,
  },
  {
    reason: "Left to the implementation: whether a STREX passes after a random LDREX or store",
    appliesIn: ({ name }, state) => name.startsWith("STREX") && state.get(Slot.EXCLUSIVE_OPEN) !== 0,
  },
  {
    reason: "Unicorn keeps ARMv8's IL bit in the SPSR",
    appliesIn: (instruction, state) => instruction.name.startsWith("MSR") && setsIllegalState(instruction, state),
  },
  {
    reason: "Unicorn sets Q when SMLAD's two products overflow, even if the accumulator brings the sum back in range",
    appliesIn: ({ name, word, thumb }, state) =>
      /^SMLAD\b/.test(name) && [0, thumb ? 16 : 8].every((lsb) => state.words[field(word, lsb, 4)] === 0x80008000),
  },
  {
    reason: "Unicorn takes some LDC, STC and CDP words on coprocessors 14 and 15 for register transfers",
    applies: ({ name, word, table }) =>
      table === "coprocessor" &&
      (name === "unallocated" ? field(word, 9, 3) === 7 : name.startsWith("LDC") && field(word, 4, 4) === 0),
  },
  {
    reason: "Unicorn advances the IT state before it finds HVC undefined",
    applies: ({ word, table, it }) => table === "thumb32" && it !== 0 && (word & 0xfff0f000) >>> 0 === 0xf7e08000,
  },
  {
    reason: "Unpredictable: SP in a Thumb exclusive access",
    applies: ({ name, word, thumb }) =>
      thumb && /^(LD|ST)REX/.test(name) && [0, 8, 12].some((lsb) => field(word, lsb, 4) === 13),
  },
  {
    reason: "Unpredictable: SRS, and LDM or STM with ^, in System mode",
    appliesIn: ({ name }, state) => /^SRS|\^/.test(name) && (state.cpsr & 0x1f) === MODES.sys,
  },
  {
    reason: "Unpredictable: RFE to a state that does not exist",
    appliesIn: (instruction, state, data) =>
      instruction.name.startsWith("RFE") && !isLegalStatus(restoredStatus(instruction, state, data)),
  },
];

export function knownDifference(instruction) {
  return KNOWN_DIFFERENCES.find(({ applies }) => applies?.(instruction));
}

export function knownDifferenceIn(instruction, state, data) {
  return KNOWN_DIFFERENCES.find(({ appliesIn }) => appliesIn?.(instruction, state, data));
}

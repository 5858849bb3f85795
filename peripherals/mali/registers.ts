// The Mali-400's registers: a geometry processor (GP), one pixel processor (PP), an MMU for each, the cache and the
// power unit (PMU). The manual omits the block, so these are what Linux's lima uses.
import { bit, bits, defineBlock, type FieldSpecs, namesOf, register, registerArray } from "../kit/index.ts";

export const MMU_COMMANDS = {
  ENABLE_PAGING: 0,
  DISABLE_PAGING: 1,
  ENABLE_STALL: 2,
  DISABLE_STALL: 3,
  ZAP_CACHE: 4,
  PAGE_FAULT_DONE: 5,
  HARD_RESET: 6,
} as const;

/** Events that lie within the wider fields of the interrupt registers. */
export const GP_EVENTS = { HEAP_FULL: 1 << 2, BUS_ERROR: 1 << 11, POINTER_OUT_OF_BOUNDS: 1 << 22 };
export const PP_EVENTS = { BUS_ERROR: 1 << 4 };

const READ_ONLY = { access: "read-only" } as const;
const WRITE_ONLY = { access: "write-only" } as const;

const word = (offset: number, description: string) => register(offset, description, {});
const words = (offset: number, name: string, indices: number, description: string, stride = 4) =>
  registerArray(offset, { name: `MALI_${name}`, indices, stride }, description, {});

const version = (offset: number, product: number) =>
  register(
    offset,
    "Identification",
    {
      PRODUCT: bits(31, 16, "The kind of core", { reset: product }),
      MAJOR: bits(15, 8, "Revision", { reset: 1 }),
      MINOR: bits(7, 0, "Patch level", { reset: 1 }),
    },
    READ_ONLY,
  );

/** The four registers by which a unit interrupts lie side by side. */
function interruptRegisters<Unit extends string, F extends FieldSpecs>(unit: Unit, offset: number, events: F) {
  const raw = register(offset, "Events, masked or not", events, { access: "write-1-to-set" });
  return {
    [`MALI_${unit}_INT_RAWSTAT`]: raw,
    [`MALI_${unit}_INT_CLEAR`]: register(offset + 4, "Clears events", events, WRITE_ONLY),
    [`MALI_${unit}_INT_MASK`]: register(offset + 8, "Which events interrupt", events),
    [`MALI_${unit}_INT_STATUS`]: register(offset + 12, "Events that interrupt", events, READ_ONLY),
  } as Record<`MALI_${Unit}_INT_${"RAWSTAT" | "CLEAR" | "MASK" | "STATUS"}`, typeof raw>;
}

function mmuRegisters<Unit extends string>(unit: Unit, base: number) {
  const registers = {
    DTE_ADDR: register(base, "Page directory", {
      PAGE: bits(31, 12, "Its physical page"),
      OFFSET: bits(11, 0, "Whatever is written, this reads 0", WRITE_ONLY),
    }),
    STATUS: register(
      base + 0x04,
      "MMU status",
      {
        PAGE_FAULT_IS_WRITE: bit(5, "The access that faulted was a write"),
        REPLAY_BUFFER_EMPTY: bit(4, "No access waits for a translation", { reset: 1 }),
        IDLE: bit(3, "No access is under way", { reset: 1 }),
        STALL_ACTIVE: bit(2, "Accesses are held back"),
        PAGE_FAULT_ACTIVE: bit(1, "A fault waits to be handled"),
        PAGING_ENABLED: bit(0, "Addresses are translated"),
      },
      READ_ONLY,
    ),
    COMMAND: register(
      base + 0x08,
      "MMU command",
      { COMMAND: bits(2, 0, "What to do", { values: namesOf(MMU_COMMANDS) }) },
      WRITE_ONLY,
    ),
    PAGE_FAULT_ADDR: register(base + 0x0c, "The address that faulted", {}, READ_ONLY),
    ZAP_ONE_LINE: register(base + 0x10, "Forgets the translation of one address", {}, WRITE_ONLY),
  };
  const named = Object.entries(registers).map(([name, spec]) => [`MALI_${unit}_${name}`, spec]);
  return {
    ...(Object.fromEntries(named) as {
      [Name in keyof typeof registers as `MALI_${Unit}_${Name}`]: (typeof registers)[Name];
    }),
    ...interruptRegisters(unit, base + 0x14, {
      READ_BUS_ERROR: bit(1, "A page table could not be read"),
      PAGE_FAULT: bit(0, "An address had no valid translation"),
    }),
  };
}

const DOMAINS = { PP0: bit(2, "The pixel processor"), L2: bit(1, "The cache"), GP: bit(0, "The geometry processor") };
const POWER_EVENTS = { DONE: bit(0, "A power change is complete") };

export const maliBlock = defineBlock({
  name: "MALI",
  description: "Mali-400 GPU",
  size: 0x10000,
  level: "functional",
  registers: {
    MALI_GP_VSCL_START_ADDR: word(0x00, "Start of the vertex shader's command list"),
    MALI_GP_VSCL_END_ADDR: word(0x04, "End of the vertex shader's command list"),
    MALI_GP_PLBUCL_START_ADDR: word(0x08, "Start of the polygon list builder's command list"),
    MALI_GP_PLBUCL_END_ADDR: word(0x0c, "End of the polygon list builder's command list"),
    MALI_GP_PLBU_ALLOC_START_ADDR: word(0x10, "Start of the heap for polygon lists"),
    MALI_GP_PLBU_ALLOC_END_ADDR: word(0x14, "End of the heap for polygon lists"),
    MALI_GP_CMD: register(
      0x20,
      "GP commands",
      {
        SOFT_RESET: bit(10, "Resets the core once its accesses are done"),
        STOP_BUS: bit(9, "Makes no more accesses"),
        FORCE_HANG: bit(6, "Stops the core", { unmodelled: true }),
        FORCE_RESET: bit(5, "Resets the core at once"),
        UPDATE_PLBU_ALLOC: bit(4, "Takes up the new heap"),
        START_PLBU: bit(1, "Runs the polygon list builder"),
        START_VS: bit(0, "Runs the vertex shader"),
      },
      WRITE_ONLY,
    ),
    ...interruptRegisters("GP", 0x24, {
      LIST_FAULTS: bits(22, 20, "Semaphore underflow and overflow, and a pointer out of bounds"),
      RESET_COMPLETED: bit(19, "A soft reset is done"),
      PLB_INVALID_CMD: bit(14, "The polygon list builder met a command that it does not know"),
      VS_INVALID_CMD: bit(13, "The vertex shader met a command that it does not know"),
      BUS_STOPPED: bit(12, "STOP_BUS took effect"),
      OTHER: bits(11, 2, "A full heap, semaphores, hangs, counter limits and bus faults"),
      PLBU_END_CMD_LST: bit(1, "The polygon list builder is done"),
      VS_END_CMD_LST: bit(0, "The vertex shader is done"),
    }),
    MALI_GP_WRITE_BOUND: words(
      0x34,
      "GP_WRITE_BOUND%s",
      2,
      "The lowest, then the highest, address that may be written",
    ),
    MALI_GP_PERF_CNT_ENABLE: words(0x3c, "GP_PERF_CNT%s_ENABLE", 2, "Runs a GP counter"),
    MALI_GP_PERF_CNT_SRC: words(0x44, "GP_PERF_CNT%s_SRC", 2, "What a GP counter counts"),
    MALI_GP_PERF_CNT_VALUE: words(0x4c, "GP_PERF_CNT%s_VALUE", 2, "A GP counter"),
    MALI_GP_PERF_CNT_LIMIT: words(0x54, "GP_PERF_CNT%s_LIMIT", 2, "The count at which a GP counter interrupts"),
    MALI_GP_STATUS: register(
      0x68,
      "GP status",
      {
        PLBU_ACTIVE: bit(3, "The polygon list builder is running"),
        BUS_STOPPED: bit(2, "The core makes no accesses"),
        VS_ACTIVE: bit(1, "The vertex shader is running"),
      },
      READ_ONLY,
    ),
    MALI_GP_VERSION: version(0x6c, 0x0b07),
    MALI_GP_VSCL_START_ADDR_READ: register(0x80, "The command that the vertex shader has reached", {}, READ_ONLY),
    MALI_GP_PLBUCL_START_ADDR_READ: register(
      0x84,
      "The command that the polygon list builder has reached",
      {},
      READ_ONLY,
    ),

    MALI_L2_SIZE: register(
      0x1004,
      "Shape of the cache, in powers of two",
      {
        BUS_WIDTH: bits(31, 24, "Bits in the outer bus", { reset: 6 }),
        CACHE_SIZE: bits(23, 16, "Bytes in all", { reset: 15 }),
        WAYS: bits(15, 8, "Ways", { reset: 2 }),
        LINE_SIZE: bits(7, 0, "Bytes in a line", { reset: 6 }),
      },
      READ_ONLY,
    ),
    MALI_L2_STATUS: register(
      0x1008,
      "Cache status",
      { DATA_BUSY: bit(1, "An access is under way"), COMMAND_BUSY: bit(0, "A command is under way") },
      READ_ONLY,
    ),
    MALI_L2_COMMAND: register(0x1010, "Cache command", { CLEAR_ALL: bit(0, "Empties the cache") }, WRITE_ONLY),
    MALI_L2_CLEAR_PAGE: register(0x1014, "Drops one page from the cache", {}, WRITE_ONLY),
    MALI_L2_MAX_READS: word(0x1018, "How many reads may be outstanding"),
    MALI_L2_ENABLE: register(0x101c, "Cache control", {
      READ_ALLOCATE: bit(1, "Keeps what is read"),
      ACCESS: bit(0, "Runs the cache"),
    }),
    MALI_L2_PERFCNT_SRC: words(0x1020, "L2_PERFCNT%s_SRC", 2, "What a cache counter counts", 8),
    MALI_L2_PERFCNT_VAL: words(0x1024, "L2_PERFCNT%s_VAL", 2, "A cache counter", 8),

    MALI_PMU_POWER_UP: register(0x2000, "Switches domains on", DOMAINS, WRITE_ONLY),
    MALI_PMU_POWER_DOWN: register(0x2004, "Switches domains off", DOMAINS, WRITE_ONLY),
    MALI_PMU_STATUS: register(0x2008, "The domains that are off", DOMAINS, READ_ONLY),
    MALI_PMU_INT_MASK: register(0x200c, "Which power events interrupt", POWER_EVENTS),
    MALI_PMU_INT_RAWSTAT: register(0x2010, "Power events, masked or not", POWER_EVENTS, { access: "write-1-to-set" }),
    MALI_PMU_INT_STATUS: register(0x2014, "Power events that interrupt", POWER_EVENTS, READ_ONLY),
    MALI_PMU_INT_CLEAR: register(0x2018, "Clears power events", POWER_EVENTS, WRITE_ONLY),
    MALI_PMU_SW_DELAY: word(0x201c, "Clocks that a power switch takes"),

    ...mmuRegisters("GPMMU", 0x3000),
    ...mmuRegisters("PPMMU", 0x4000),

    MALI_PP_FRAME: words(0x8000, "PP_FRAME%s", 23, "A word of the frame's description"),
    MALI_PP_WB0: words(0x8100, "PP_WB0_%s", 12, "A word of the first output buffer's description"),
    MALI_PP_WB1: words(0x8200, "PP_WB1_%s", 12, "A word of the second output buffer's description"),
    MALI_PP_WB2: words(0x8300, "PP_WB2_%s", 12, "A word of the third output buffer's description"),
    MALI_PP_VERSION: version(0x9000, 0xcd07),
    MALI_PP_CURRENT_REND_LIST_ADDR: word(0x9004, "Position in the polygon list"),
    MALI_PP_STATUS: register(
      0x9008,
      "PP status",
      { BUS_STOPPED: bit(4, "The core makes no accesses"), RENDERING_ACTIVE: bit(0, "A frame is being drawn") },
      READ_ONLY,
    ),
    MALI_PP_CMD: register(
      0x900c,
      "PP commands",
      {
        SOFT_RESET: bit(7, "Resets the core once its accesses are done"),
        START_RENDERING: bit(6, "Draws a frame"),
        FORCE_RESET: bit(5, "Resets the core at once"),
        FLUSH_CACHES: bit(3, "Empties the core's own caches"),
        STOP_BUS: bit(0, "Makes no more accesses"),
      },
      WRITE_ONLY,
    ),
    ...interruptRegisters("PP", 0x9020, {
      RESET_COMPLETED: bit(12, "A soft reset is done"),
      STACK_FAULTS: bits(11, 10, "A shader's call stack ran empty or full"),
      INVALID_PLIST_COMMAND: bit(9, "The polygon list holds a command that the core does not know"),
      LIMITS: bits(8, 6, "Counter limits, and a write out of bounds"),
      BUS_STOPPED: bit(5, "STOP_BUS took effect"),
      OTHER: bits(4, 1, "The end of a tile, hangs and bus faults"),
      END_OF_FRAME: bit(0, "The frame is done"),
    }),
    MALI_PP_BUS_ERROR_STATUS: register(0x9050, "Details of a bus fault", {}, READ_ONLY),
    MALI_PP_PERF_CNT_ENABLE: words(0x9080, "PP_PERF_CNT%s_ENABLE", 2, "Runs a PP counter", 0x20),
    MALI_PP_PERF_CNT_SRC: words(0x9084, "PP_PERF_CNT%s_SRC", 2, "What a PP counter counts", 0x20),
    MALI_PP_PERF_CNT_LIMIT: words(0x9088, "PP_PERF_CNT%s_LIMIT", 2, "The count at which a PP counter interrupts", 0x20),
    MALI_PP_PERF_CNT_VALUE: words(0x908c, "PP_PERF_CNT%s_VALUE", 2, "A PP counter", 0x20),
  },
});

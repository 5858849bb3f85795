// Each rule of the cache checks has programs that break it, and twins that are right in the ways a driver can be.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { runGr8, temporaryFolder } from "../../support/cli.ts";
import { compileFirmware } from "../../support/firmware.ts";
import { debugGr8 } from "../../support/gdb.ts";
import { buildStock, newlib } from "../../support/stock.ts";
import { checked } from "./guests.ts";

const WB = "start(WRITE_BACK);";
const FILL = "fill(SOURCE, SIZE);";
const READ = "sum(TARGET, SIZE);";
const RAN = "emit(CODE, 1); clean(CODE, 8); iciallu(); call(CODE); emit(CODE, 2);";
const window = (bits = "0") =>
  `${WB} MCR(c13, c0, 1, 5); map(WINDOW, SOURCE, SECTION | WRITE_BACK | ${bits}); publish(WINDOW); touch(WINDOW);`;
const moved = (bits = "0") => `${window(bits)} map(WINDOW, TARGET, SECTION | WRITE_BACK | ${bits}); publish(WINDOW);`;
const USE = "sum(WINDOW, 1);";
const remapped = (policy) =>
  `MCR(c10, c2, 0, 0xaaaa4); MCR(c10, c2, 1, 0x00c000c0 | ${policy} * 0x1000100); control(TRE, 0); start(1 << 12);`;
const SMALL_PAGE = `${WB} PAGES[0] = 0x4200003e; clean(PAGES, 4); map(WINDOW, PAGES, 1); publish(WINDOW); ${USE}
  PAGES[0] = 0x4300003e; clean(PAGES, 4);`;
const SWITCHED = `${window("NOT_GLOBAL")} OTHER_TABLE[0x900] = 0x43000000 | SECTION | NOT_GLOBAL;
  clean(OTHER_TABLE + 0x900, 4); MCR(c2, c0, 0, OTHER_TABLE);`;

const DIRTY = /ddma0 reads 0x42000000 by DMA, but the store at \S+ <fill\+.* may still be in the cache.*DCCMVAC/;
const DIRTY_BELOW = /<fill\+.* may still be in the level 2 cache/;
const STALE = /load of 0x43000000 may get old data .*ddma0 wrote .*<dma\+.*, sum\+.*DCIMVAC/;
const OLD_CODE = /old code at 0x44000000: the store at \S+ <emit\+.* not invalidated in the instruction cache/;
const MOVED = /load of 0x90000000 .*<map\+.* moved it from 0x42000000 to 0x43000000.*, sum\+.*TLBIMVA/;

/** By kind: a name, the body of a program, and its one report if it has any. */
// biome-ignore format: one line for each program
const PROGRAMS = {
  "dirty-cache": [
    ["no clean", `${WB} ${FILL} copy();`, DIRTY],
    ["no clean of write-allocate memory", `start(ALLOCATE); ${FILL} copy();`, DIRTY],
    ["no clean of memory remapped to write-back", `${remapped(1)} ${FILL} copy();`, DIRTY],
    ["a clean that is a line short", `${WB} ${FILL} clean(SOURCE, SIZE - 64); copy();`, /reads 0x420000c0/],
    ["a store after the clean", `${WB} ${FILL} clean(SOURCE, SIZE); touch(SOURCE + 70); copy();`, /0x42000046.*<touch/],
    ["a clean before the buffer is filled", `${WB} clean(SOURCE, SIZE); putchar(10); ${FILL} copy();`, DIRTY],
    ["a buffer cleaned only for its first transfer", `${WB} ${FILL} clean(SOURCE, SIZE); copy(); ${FILL} copy();`, DIRTY],
    ["a store in a hot loop", `${WB} for (int n = 0; n < 9000; n++) ${FILL} touch(SOURCE); copy();`, /<touch/, /<fill/],
    ["a clean only to the point of unification", `${WB} ${FILL} clean_to_unification(SOURCE, SIZE); copy();`, DIRTY_BELOW],
    ["a clean of level 1 only", `${WB} ${FILL} by_set_and_way(CLEAN, 0, 0); copy();`, DIRTY_BELOW],
    ["level 2 cleaned first", `${WB} ${FILL} by_set_and_way(CLEAN, 1, 0); by_set_and_way(CLEAN, 0, 0); copy();`, DIRTY_BELOW],
    ["a way left out", `${WB} ${FILL} by_set_and_way(CLEAN, 0, 1); by_set_and_way(CLEAN, 1, 0); copy();`, DIRTY],
    ["memory that only level 2 caches", `start(OUTER_ONLY); ${FILL} copy();`, DIRTY_BELOW],
    ["an invalidation for a clean", `${WB} ${FILL} invalidate(SOURCE, SIZE); copy();`, /invalidated before it was cleaned/],
    ["the cache turned off with no clean", `${WB} ${FILL} control(0, C); copy();`, DIRTY],
    ["a dirty buffer under a DMA write", `${WB} fill(TARGET, SIZE); copy();`, /writes 0x43000000 .*<fill\+.*eviction/],
    ["a neighbour in a line that DMA writes", `${WB} touch(TARGET + 60); dma(TARGET, SOURCE, 32);`, /<touch.* to 0x4300003c/],
    ["a clean by address", `${WB} ${FILL} clean(SOURCE, SIZE); copy();`],
    ["a clean and invalidation", `${WB} ${FILL} flush(SOURCE, SIZE); copy();`],
    ["a clean through another mapping", `${window()} ${FILL} clean(WINDOW, SIZE); copy();`],
    ["a clean by set and way", `${WB} ${FILL} whole_cache(CLEAN); copy();`],
    ["a flush by set and way", `${WB} ${FILL} whole_cache(FLUSH); copy();`],
    ["level 1 cleaned with level 2 off", `MCR(c1, c0, 1, 0); ${WB} ${FILL} by_set_and_way(CLEAN, 0, 0); copy();`],
    ...["UNCACHED", "WRITE_THROUGH", "DEVICE", "ORDERED", "WRITE_BACK | SHARED"].map((type) => [`${type} memory`, `start(${type}); ${FILL} copy();`]),
    ["memory remapped to uncached", `${remapped(0)} ${FILL} copy();`],
    ["an uncached alias", `${WB} map(WINDOW, SOURCE, SECTION | UNCACHED); publish(WINDOW); fill(WINDOW, SIZE); copy();`],
    ["the cache off", `${WB} control(0, C); ${FILL} copy();`],
    ["the MMU off", `control(C, 0); ${FILL} copy();`],
    ["another thread's store to a buffer that awaits its transfer", `${WB} ${FILL} clean(SOURCE, SIZE); elsewhere(touch, SOURCE); copy();`],
    ["a dirty neighbour of what DMA reads", `${WB} ${FILL} clean(SOURCE, SIZE); touch(SOURCE + 13); dma(TARGET, SOURCE, 13);`],
    ["an invalidation before a DMA write", `${WB} fill(TARGET, SIZE); invalidate(TARGET, SIZE); copy(); ${READ}`],
  ],
  "stale-cache": [
    ["no invalidation", `${WB} ${READ} copy(); ${READ}`, STALE],
    ["no invalidation of write-through memory", `start(WRITE_THROUGH); ${READ} copy(); ${READ}`, STALE],
    ["a clean for an invalidation", `${WB} fill(TARGET, SIZE); clean(TARGET, SIZE); copy(); clean(TARGET, SIZE); ${READ}`, STALE],
    ["a load between the invalidation and the transfer", `${WB} invalidate(TARGET, SIZE); ${READ} copy(); ${READ}`, STALE],
    ["a flush of level 1 only", `${WB} ${READ} copy(); by_set_and_way(FLUSH, 0, 0); ${READ}`, /from the level 2 cache/],
    ["an invalidation afterwards", `${WB} ${READ} copy(); invalidate(TARGET, SIZE); ${READ}`],
    ["a flush beforehand", `${WB} ${READ} flush(TARGET, SIZE); copy(); ${READ}`],
    ["a flush by set and way", `${WB} ${READ} copy(); whole_cache(FLUSH); ${READ}`],
    ["an invalidation by set and way", `${WB} ${READ} whole_cache(CLEAN); copy(); whole_cache(INVALIDATE); ${READ}`],
    ["an uncached buffer", `start(UNCACHED); ${READ} copy(); ${READ}`],
    ["a load of other bytes of the line", `${WB} ${READ} dma(TARGET, SOURCE, 32); sum(TARGET + 32, 32);`],
    ["a buffer that is written again", `${WB} ${READ} copy(); fill(TARGET, SIZE); ${READ}`],
  ],
  "stale-instructions": [
    ["new code with no maintenance", `${WB} emit(CODE, 1); call(CODE);`, /<emit\+.*not cleaned from the data cache \(DCCMVAU\) \(/],
    ["no clean", `${WB} ${RAN} iciallu(); call(CODE);`, /not cleaned/],
    ["no invalidation", `${WB} ${RAN} clean(CODE, 8); call(CODE);`, OLD_CODE],
    ["no invalidation with only the instruction cache on", `control(I, 0); ${RAN} call(CODE);`, OLD_CODE],
    ["another line invalidated", `${WB} ${RAN} clean(CODE, 8); icimvau(CODE + 16, 8); call(CODE);`, OLD_CODE],
    ["compiled code that ran again after an invalidation", `start(WRITE_THROUGH); emit(CODE, 1); for (int n = 0; n < 90000; n++) call(CODE); iciallu(); call(CODE); emit(CODE, 2); call(CODE);`, OLD_CODE],
    ["a patched branch", `start(WRITE_THROUGH); emit(CODE + 1, 1); CODE[0] = MOV_R0(0); call(CODE); CODE[0] = 0xeaffffff; call(CODE);`, /old code at 0x44000000/],
    ["code that DMA replaces", `start(WRITE_THROUGH); emit(CODE, 1); call(CODE); emit((void *)SOURCE, 2); dma(CODE, SOURCE, 8); call(CODE);`, /DMA by ddma0 changed it/],
    ["ICIMVAU", `${WB} ${RAN} clean_to_unification(CODE, 8); icimvau(CODE, 8); call(CODE);`],
    ["ICIALLU", `${WB} ${RAN} clean(CODE, 8); iciallu(); call(CODE);`],
    ["a clean of level 1 by set and way", `${WB} ${RAN} by_set_and_way(CLEAN, 0, 0); iciallu(); call(CODE);`],
    ["a global page that the current table lacks", `${window()} emit((void *)WINDOW, 1); clean_to_unification(WINDOW, 8); iciallu(); MCR(c2, c0, 0, OTHER_TABLE); call(WINDOW);`],
    ["uncached code", `start(UNCACHED); ${RAN} call(CODE);`],
    ["the caches off", `${RAN} call(CODE);`],
    ["data beside code", `${WB} ${RAN} clean_to_unification(CODE, 8); iciallu(); call(CODE); CODE[2] = 7; call(CODE);`],
  ],
  "stale-tlb": [
    ["a moved section", `${moved()} ${USE}`, MOVED],
    ["a moved page", `${SMALL_PAGE} ${USE}`, /moved it from 0x42000000 to 0x43000000/],
    ["an unmapped section", `${window()} map(WINDOW, 0, 0); publish(WINDOW); ${USE}`, /<map\+.* unmapped it/],
    ["a section made read-only", `${window()} map(WINDOW, SOURCE, SECTION | WRITE_BACK | READ_ONLY); publish(WINDOW); ${USE} touch(WINDOW);`, /A store to .* forbade/],
    ["a section made uncached", `${window()} map(WINDOW, SOURCE, SECTION | UNCACHED); publish(WINDOW); ${USE}`, /changed its memory type/],
    ["the wrong address", `${moved()} tlbi(c7, 1, SOURCE); ${USE}`, MOVED],
    ["the wrong ASID", `${moved("NOT_GLOBAL")} tlbi(c7, 1, WINDOW + 6); ${USE}`, MOVED],
    ["a global entry invalidated by ASID", `${moved()} tlbi(c7, 2, 5); ${USE}`, MOVED],
    ["the wrong TLB", `${moved()} tlbi(c5, 0, 0); ${USE}`, MOVED],
    ["a new table under the old ASID", `${SWITCHED} ${USE}`, /the write to TTBR0 at/],
    ["a descriptor that is not cleaned", `${WB} map(WINDOW, SOURCE, SECTION); tlbiall(); ${USE}`, /walk for 0x90000000 .*<map\+.*DCCMVAC/],
    ["TLBIALL", `${moved()} tlbiall(); ${USE}`],
    ["DTLBIALL", `${moved()} tlbi(c6, 0, 0); ${USE}`],
    ["any address in the section", `${moved()} tlbi(c7, 1, WINDOW + 0x8000); ${USE}`],
    ["a page's address", `${SMALL_PAGE} tlbi(c7, 1, WINDOW); ${USE}`],
    ["the address and ASID", `${moved("NOT_GLOBAL")} tlbi(c7, 1, WINDOW + 5); ${USE}`],
    ["the ASID", `${moved("NOT_GLOBAL")} tlbi(c7, 2, 5); ${USE}`],
    ["a new table under a new ASID", `${SWITCHED} MCR(c13, c0, 1, 6); ${USE}`],
    ["a walk that looks in level 2", `${WB} MCR(c2, c0, 0, (uint32_t)TABLE | 8); map(WINDOW, SOURCE, SECTION); clean_to_unification(TABLE + 0x900, 4); ${USE}`],
    ["a change to the type of the running code", `${WB} map((void *)0x40000000, (void *)0x40000000, SECTION | ALLOCATE); publish((void *)0x40000000); tlbiall();`],
  ],
  "unaligned-access": [
    ["RAM with the MMU off", "load_word(SOURCE); load_word(SOURCE + 1); load_word(SOURCE + 2);", /load of 0x42000001 .*MMU is off .*load_word.*-mno-unaligned-access/],
    ["compiled code", "for (int n = 0; n <= 90000; n++) store_half(SOURCE + n / 90000);", /store to 0x42000001/],
    ["device memory", "start(DEVICE); store_half(SOURCE + 1);", /store to 0x42000001 .*device or strongly ordered/],
    ["a register", "load_word((void *)0x01c20002);", /load of 0x01c20002 .*device/],
    ["normal memory", `${WB} load_word(SOURCE + 1); load_word(SOURCE + 4094);`],
    ["uncached normal memory", "start(UNCACHED); load_word(SOURCE + 1);"],
    ["bytes and aligned halfwords", "sum(SOURCE + 1, 4); store_half(SOURCE + 2);"],
  ],
};

// One ELF holds them all, and the word at CHOICE says which runs.
const CHOICE = 0x4500_0000;
const bodies = Object.values(PROGRAMS).flatMap((programs) => programs.map(([, body]) => body));
const source = `#include "kit.h"
  int main(void) {
    switch (REG32(${CHOICE})) { ${bodies.map((body, index) => `case ${index}: ${body} break;`).join("\n")} }
    return 0;
  }`;
const files = { "kit.h": readFileSync(new URL("kit.h", import.meta.url), "utf8") };
const elf = (thumb = false) => compileFirmware(source, { memory: "dram", files, thumb });

async function loaded(body, { kinds, thumb, ...options } = {}) {
  const guest = await checked({ image: elf(thumb), semihosting: true, ...options }, kinds);
  guest.machine.writeWord(CHOICE, bodies.indexOf(body));
  return guest;
}

describe.each(Object.entries(PROGRAMS))("%s", (kind, programs) => {
  const cases = programs.map(([name, body, ...expected]) => ({ name, body, expected }));
  test.each(cases.filter(({ expected }) => expected.length > 0))("reports $name", async ({ body, expected }) => {
    const { machine, reports } = await loaded(body, { kinds: kind });
    expect(await machine.runUntilExit()).toBe(0);
    expect(reports).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  test.each(cases.filter(({ expected }) => expected.length === 0))("accepts $name", async ({ body }) => {
    const { machine, reports } = await loaded(body);
    expect(await machine.runUntilExit()).toBe(0);
    expect(reports).toEqual([]);
  });
});

describe("a check only watches", () => {
  const firsts = Object.entries(PROGRAMS).map(([kind, [[, body]]]) => [kind, body]);
  const [[, dirty], [, stale], [, uncleaned], [, remap]] = firsts;

  test.each(firsts)("%s is the same on both engines, and the machine ends as it does unchecked", async (_, body) => {
    const runs = [];
    for (const options of [{}, { engine: "interpreter" }, { kinds: "default" }]) {
      const { machine, reports } = await loaded(body, { thumb: true, ...options });
      await machine.runUntilSymbol("exit");
      // A snapshot holds the registers, RAM, the TLB and the time.
      const snapshot = join(temporaryFolder(), "end.snapshot");
      await machine.saveSnapshot(snapshot);
      runs.push({ reports, end: readFileSync(snapshot).toString("base64") });
    }
    expect(runs[0].reports).toHaveLength(1);
    expect(runs.slice(1)).toEqual([runs[0], { ...runs[0], reports: [] }]);
  });

  async function reportsAfter(body, symbol, change, kinds = "all") {
    const { machine, reports } = await loaded(body, { kinds });
    await machine.runUntilSymbol(symbol);
    await change(machine);
    await machine.runUntilExit();
    return reports;
  }

  test("one that starts in mid-run takes all as clean, and sees what follows", async () => {
    const turnOn = (machine) => machine.monitor("check all");
    expect(await reportsAfter(dirty, "dma", turnOn, "none")).toEqual([]);
    expect(await reportsAfter(remap, "sum", turnOn, "none")).toEqual([]);
    expect(await reportsAfter(dirty, "fill", turnOn, "none")).toEqual([expect.stringMatching(DIRTY)]);
  });

  test("a snapshot forgets the hazards of the future that it leaves", async () => {
    const snapshot = join(temporaryFolder(), "early.snapshot");
    const reports = await reportsAfter(stale, "sum", async (machine) => {
      await machine.saveSnapshot(snapshot);
      await machine.runUntilSymbol("dma");
      await machine.runUntilSymbol("sum");
      // The buffer is now stale, and its first load is about to be made again.
      await machine.restoreSnapshot(snapshot);
      await machine.runUntilSymbol("dma");
      machine.writeRegister("pc", machine.addressOf("exit"));
    });
    expect(reports).toEqual([]);
  });

  test("one can be turned on for a replay, which still repeats its recording", async () => {
    const record = join(temporaryFolder(), "unchecked.recording");
    const first = await loaded(dirty, { kinds: "none", record });
    await first.machine.runUntilExit();
    await first.machine.close();
    const gr8 = await runGr8(["run", "--replay", record, "--symbols", elf(), "--check", "all"]);
    expect([gr8.exitCode, gr8.stderr]).toEqual([0, expect.stringMatching(DIRTY)]);
  });

  test("going back, and a reset, bring no false alarm for a correct program", async () => {
    const correct = bodies.indexOf(`${WB} ${FILL} clean(SOURCE, SIZE); copy();`);
    const { gr8, gdb } = await debugGr8([elf(), "--semihosting", "--check", "all"], { elf: elf() });
    const lines = [`set *(int *)${CHOICE} = ${correct}`, "break fill", "break dma", "continue", "continue"];
    lines.push("reverse-continue", "stepi 20", "set $r12 = $r12 + 1", "continue", "reverse-continue", "stepi 20");
    for (const line of [...lines, "monitor reset", "maint flush register-cache", "delete"]) await gdb.command(line);
    expect(await gdb.command("continue")).toContain("exited normally");
    await gr8.waitForExit();
    expect(gr8.stderr).not.toContain("warning");
  });

  test("a debugger's writes reach memory, the caches and the TLB alike", async () => {
    const rewrite = (address, size) => (machine) => machine.writeMemory(address, machine.readMemory(address, size));
    expect(await reportsAfter(dirty, "dma", rewrite(0x4200_0000, 256))).toEqual([]);
    expect(await reportsAfter(uncleaned, "call", rewrite(0x4400_0000, 8))).toEqual([]);
    const moveMidway = async (machine) => {
      await machine.runFor(0.0001);
      machine.writeWord(0x4100_0000 + 0x420 * 4, 0x4300_0c0e);
    };
    expect(await reportsAfter(`${WB} control(0, C); ${FILL} copy();`, "fill", moveMidway)).toEqual([]);
  });
});

test("a program with the stock C library hears once of its unaligned accesses, with the remedy", async () => {
  const image = buildStock(
    `#include <stdio.h>
     #include <string.h>
     char from[64] = "a text that is copied from every offset", to[64];
     int main(void) { for (volatile int n = 0; n < 8; n++) printf("%d %s\\n", n, (char *)memcpy(to, from + n, 40 + n)); }`,
    ["-O2", ...newlib()],
  );
  const { machine, reports } = await checked({ image, semihosting: true });
  await machine.runUntilExit();
  expect(reports).toEqual([expect.stringContaining("Turn the MMU on")]);
});

// Works out where the kernel has put each section of a module.
import { type ModuleBuild, STRUCTURE_SECTION } from "../debug/symbols/module-file.ts";
import type { ImageSymbol } from "./image.ts";
import type { KernelMemory } from "./memory.ts";

/** Addresses, by name. */
export type Sections = ReadonlyMap<string, number>;

const GROUP_NAME = "sections";
/** The bytes of a `struct attribute_group` in which its lists of attributes may be, and the most that an attribute has. */
const Size = { GROUP: 32, ATTRIBUTE: 128 };
const MOST_SECTIONS = 10_000;
const LONGEST_NAME = 256;
/** A name goes into a command for GDB, so it must be a plain word. */
const PLAIN_NAME = /^[\w.$+-]+$/;
/** The kernel lists its own copies of these, which are no part of the program. */
const TABLES = [".symtab", ".strtab"];

/** The kernel frees these when the module's init function has returned. */
export const isStartUpSection = (name: string) => /^(\.ARM\.ex(idx|tab))?\.init/.test(name);

/** The address of each attribute, by name, in a list of pointers that ends with a null. Each begins with its name. */
function attributesIn(memory: KernelMemory, list: number): Map<string, number> {
  const attributes = new Map<string, number>();
  for (let index = 0; index < MOST_SECTIONS; index++) {
    const attribute = memory.word(list + index * 4);
    const name = attribute && memory.word(attribute);
    if (!attribute || !name) break;
    attributes.set(memory.string(name, LONGEST_NAME), attribute);
  }
  return attributes;
}

function sectionsInGroup(memory: KernelMemory, group: number, module: number): Sections | undefined {
  for (let field = 4; field < Size.GROUP; field += 4) {
    const attributes = attributesIn(memory, memory.word(group + field) ?? 0);
    const own = attributes.get(STRUCTURE_SECTION);
    // The address of that section is known, so it shows which word of an attribute holds the address.
    for (let offset = 4; own !== undefined && offset < Size.ATTRIBUTE; offset += 4) {
      if (memory.word(own + offset) !== module) continue;
      const usable = [...attributes].filter(([name]) => PLAIN_NAME.test(name) && !TABLES.includes(name));
      return new Map(usable.map(([name, attribute]) => [name, memory.word(attribute + offset) ?? 0]));
    }
  }
  return undefined;
}

/** From the group of attributes behind /sys/module/NAME/sections, which one word of `struct module` points to. */
export function readSections(memory: KernelMemory, module: number, structureSize: number): Sections | undefined {
  for (let at = module; at < module + structureSize; at += 4) {
    const group = memory.word(at);
    const name = group && memory.word(group);
    if (!group || !name || memory.string(name, GROUP_NAME.length + 1) !== GROUP_NAME) continue;
    const sections = sectionsInGroup(memory, group, module);
    if (sections) return sections;
  }
  return undefined;
}

/** For a kernel without sysfs. A section can be placed only if the kernel has kept the name of something in it. */
export function placeBySymbols(build: ModuleBuild, loaded: readonly ImageSymbol[], module: number): Sections {
  const addresses = new Map(loaded.map(({ name, address }) => [name, address]));
  const uses = new Map<string, number>();
  for (const { name } of build.symbols) uses.set(name, (uses.get(name) ?? 0) + 1);
  const sections = new Map([[STRUCTURE_SECTION, module]]);
  for (const { name, address: offset, sectionName } of build.symbols) {
    const address = addresses.get(name);
    if (address !== undefined && uses.get(name) === 1) sections.set(sectionName, (address - offset) >>> 0);
  }
  return sections;
}

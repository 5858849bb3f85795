// The XML documents that tell a debugger about the target, and look-ups in its description.
import { ADDRESS_SPACE } from "./limits.ts";
import type { Library, RegisterDescription, TargetDescription, Thread, VectorType } from "./target.ts";

export function coreRegisters(description: TargetDescription): readonly RegisterDescription[] {
  return description.features[0].registers;
}

export function pcOf(description: TargetDescription): RegisterDescription {
  return coreRegisters(description).find(({ generic }) => generic === "pc")!;
}

export function allRegisters(description: TargetDescription): readonly RegisterDescription[] {
  return description.features.flatMap((feature) => feature.registers);
}

function registerXml(register: RegisterDescription): string {
  const { name, bits, number, group, generic, outlivesCalls } = register;
  // GDB's default is signed, which would show a high address in a register as a negative number.
  const type = register.type ?? `uint${bits}`;
  const restored = outlivesCalls ? "no" : undefined;
  const attributes = Object.entries({
    name,
    bitsize: bits,
    regnum: number,
    type,
    group,
    generic,
    "save-restore": restored,
  })
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `${key}="${value}"`);
  return `<reg ${attributes.join(" ")}/>`;
}

function vectorXml({ name: id, views }: VectorType): string[] {
  const vectors = views.filter(({ count }) => count > 1);
  return [
    ...vectors.map(({ name, lane, count }) => `<vector id="${id}_${name}" type="${lane}" count="${count}"/>`),
    `<union id="${id}">`,
    ...views.map(({ name, lane, count }) => `<field name="${name}" type="${count > 1 ? `${id}_${name}` : lane}"/>`),
    "</union>",
  ];
}

export function targetXml({ architecture, features }: TargetDescription): string {
  return [
    '<?xml version="1.0"?>',
    '<!DOCTYPE target SYSTEM "gdb-target.dtd">',
    '<target version="1.0">',
    `<architecture>${architecture}</architecture>`,
    // Under its default OS ABI, GDB would treat the target as a Linux process.
    "<osabi>none</osabi>",
    ...features.flatMap(({ name, vectors = [], registers }) => [
      `<feature name="${name}">`,
      ...vectors.flatMap(vectorXml),
      ...registers.map(registerXml),
      "</feature>",
    ]),
    "</target>",
  ].join("\n");
}

/** Anything but plain ASCII becomes a character reference, so a guest's text can neither be markup nor break a packet. */
function escaped(text: string): string {
  return text.replace(/[^ -~]|[<>&"]/gu, (character) =>
    /[\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u.test(character) ? "?" : `&#${character.codePointAt(0)};`,
  );
}

export function threadsXml(threads: readonly Thread[]): string {
  const elements = threads.map(({ id, name, extra }) => {
    const opening = `<thread id="${id.toString(16)}"${name ? ` name="${escaped(name)}"` : ""}`;
    return extra ? `${opening}>${escaped(extra)}</thread>` : `${opening}/>`;
  });
  return `<threads>${elements.join("")}</threads>`;
}

export function librariesXml(libraries: readonly Library[]): string {
  const elements = libraries.map((library) => {
    const [part, addresses] = "sections" in library ? ["section", library.sections] : ["segment", library.segments];
    const parts = addresses.map((address) => `<${part} address="0x${address.toString(16)}"/>`);
    return `<library name="${escaped(library.name)}">${parts.join("")}</library>`;
  });
  return `<library-list>${elements.join("")}</library-list>`;
}

/** GDB refuses addresses outside the map, and an MMU can put memory anywhere, so the map is the whole address space. */
export const MEMORY_MAP_XML = [
  '<?xml version="1.0"?>',
  "<memory-map>",
  `<memory type="ram" start="0x0" length="0x${ADDRESS_SPACE.toString(16)}"/>`,
  "</memory-map>",
].join("\n");

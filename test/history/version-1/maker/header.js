// Turns a build's register map into the firmware's registers.h, with short names.

/** TWI0 and TWI_STAT_REG give TWI0_STAT. */
function shortName({ name: block, kind }, name) {
  const bare = name.replace(/_REG(?=\d|$)/, "");
  return block === "TCON" && /^TCON\d/.test(bare) ? bare : `${block}_${bare.replace(new RegExp(`^${kind}_`), "")}`;
}

const maskOf = ({ lsb, width }) => (2 ** width - 1) * 2 ** lsb;

/** Each field is REGISTER_FIELD, and also BLOCK_FIELD unless that could mean two things. */
function namesOf(block) {
  const fields = new Map();
  const names = [[block.name, Number(block.base)]];
  for (const register of block.registers) {
    const name = shortName(block, register.name);
    names.push([name, Number(register.address)]);
    names.push([`${name}_FIELDS`, register.fields.reduce((all, field) => all + maskOf(field), 0)]);
    for (const field of register.fields) {
      names.unshift([`${name}_${field.name}`, maskOf(field)]);
      const short = shortName(block, field.name);
      fields.set(short, (fields.get(short) ?? new Set()).add(maskOf(field)));
    }
  }
  const unique = [...fields].flatMap(([name, masks]) => (masks.size === 1 ? [[name, ...masks]] : []));
  return [...unique, ...names, ...block.interrupts.map(({ name, number }) => [`IRQ_${name}`, number])];
}

/** Neighbouring registers of one size, as C initialisers. */
function runsOf({ registers }, block) {
  const runs = [];
  for (const { address, size, alternateOf } of registers) {
    if (alternateOf) continue;
    const last = runs.at(-1);
    if (last?.size === size && last.start + last.count * size === Number(address)) last.count++;
    else runs.push({ start: Number(address), count: 1, size });
  }
  return runs.map(({ start, count, size }) => `{${start}, ${count}, ${size}, ${block}}`);
}

export function registerHeader({ blocks }) {
  return [
    ...Array.from(new Map(blocks.flatMap(namesOf)), ([name, value]) => `#define ${name} ${value}u`),
    `#define ALL_BLOCKS ${blocks.map(({ name, level }) => `{"${name}", ${level === "functional"}}`)}`,
    `#define ALL_REGISTERS ${blocks.flatMap(runsOf)}`,
    "",
  ].join("\n");
}

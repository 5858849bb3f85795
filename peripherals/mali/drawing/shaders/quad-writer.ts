// Writes a fragment shader's JavaScript as runs of straight code. Each run loops over those of a quad's pixels that have
// reached it. The pixels that are furthest behind go first, so they meet again after a branch.
import { DONE, PIXEL_SLOTS } from "./quad.ts";

export class QuadWriter {
  private readonly lines: string[] = [];
  /** The variables that hold slots in this run, and the slots that it has changed. */
  private readonly held = new Map<number, string>();
  private readonly changed = new Set<number>();
  private variables = 0;
  private cycles = 0;

  /** `first` is a statement for the whole quad. */
  begin(place: number, first = ""): void {
    this.lines.push(`case ${place}: ${first}`);
    this.lines.push(`for (let l = 0, b = 0; l < 4; l++, b += ${PIXEL_SLOTS}) { if (P[l] !== ${place}) continue;`);
  }

  /** `next` is an expression for where the pixel goes. With `fallsThrough`, that is always the run that is written next. */
  end(next: string | number, fallsThrough: boolean): void {
    for (const slot of this.changed) this.lines.push(`R[b + ${slot}] = ${this.held.get(slot)};`);
    this.lines.push(`P[l] = ${next}; }`, `q.fuel -= ${this.cycles * 4};`, fallsThrough ? "" : "continue;");
    this.held.clear();
    this.changed.clear();
    this.cycles = 0;
  }

  /** Ends an instruction. Slots in the range were only its own. */
  retire(start: number, end: number): void {
    for (let slot = start; slot < end; slot++) this.changed.delete(slot);
    this.cycles++;
  }

  statement(text: string): void {
    this.lines.push(text);
  }

  /** Works an expression out now, and returns its variable. */
  value(expression: string): string {
    if (/^v\d+$/.test(expression)) return expression;
    const name = `v${this.variables++}`;
    this.lines.push(`const ${name} = ${expression};`);
    return name;
  }

  get(slot: number): string {
    if (!this.held.has(slot)) this.held.set(slot, this.value(`R[b + ${slot}]`));
    return this.held.get(slot)!;
  }

  set(slot: number, expression: string): void {
    this.held.set(slot, this.value(expression));
    this.changed.add(slot);
  }

  /**
   * A statement that copies slots of all four pixels for `beside`. The pixels take a run one after the other, so the
   * first may have changed its slots before the last has read them.
   */
  share(first: number, count: number): string {
    return `for (let b = ${first}; b < R.length; b += ${PIXEL_SLOTS}) for (let n = b; n < b + ${count}; n++) S[n] = R[n];`;
  }

  /** A slot of another pixel, as it was shared. `pixel` is an expression of `l`. */
  beside(pixel: string, slot: number): string {
    return `S[(${pixel}) * ${PIXEL_SLOTS} + ${slot}]`;
  }

  get text(): string {
    return `const R = q.slots, S = q.shared, P = q.places, V = q.varyings, T = q.temporaries, U = q.uniforms;
      while (q.fuel >= 0) switch (Math.min(P[0], P[1], P[2], P[3])) {
      ${this.lines.join("\n")}
      case ${DONE}: default: return; }`;
  }
}

// Turns the JavaScript that a shader was translated to into a function, once for each shader.
import { exp2, log2, saturate, sine } from "../numbers.ts";

/** What translated code may call. Only numbers from the guest go into its text. */
const HELPERS = { exp2, log2, saturate, sine, fround: Math.fround };
const MOST_SHADERS = 256;

export function functionFrom<Made>(parameters: string, body: string): Made {
  const make = new Function(...Object.keys(HELPERS), `"use strict"; return (${parameters}) => {\n${body}\n};`);
  return make(...Object.values(HELPERS));
}

/** A translation depends on nothing but the shader's words, so it may outlive any step. */
export class Translations<Made> {
  private readonly made = new Map<string, Made>();

  of(words: readonly number[], translate: () => Made): Made {
    const key = words.join();
    const found = this.made.get(key) ?? translate();
    this.made.delete(key);
    this.made.set(key, found);
    if (this.made.size > MOST_SHADERS) this.made.delete(this.made.keys().next().value!);
    return found;
  }
}

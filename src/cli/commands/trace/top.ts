// The option that says how much of a long list to print.
import { single } from "../../values.ts";

export const USUAL_ROWS = 10;

function rows(value: string): number {
  if (!/^[1-9]\d{0,3}$/.test(value)) throw new Error("expected a number from 1 to 9999");
  return Number(value);
}

export const top = (what: string) => single("top", `N: ${what}; default ${USUAL_ROWS}`, rows);

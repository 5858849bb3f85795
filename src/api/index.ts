// Entry point of the library. public.d.ts is its contract, and documents it.
import { Gr8Error as OwnError } from "./error.ts";
import { openMachine } from "./machine.ts";
import type * as Public from "./public.d.ts";

export const { createMachine, Gr8Error }: typeof Public = { createMachine: openMachine, Gr8Error: OwnError };

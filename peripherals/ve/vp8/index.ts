// The video engine's VP8 decoder.
import type { Decoder } from "../engine.ts";
import { decode } from "./frame.ts";
import { parse } from "./header-reader.ts";

export const vp8: Decoder = { parse, decode };

// Finds the board that a user names: a built-in one, or a file, which is checked against the published schema.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, resolve } from "node:path";
import type { Ajv, ErrorObject } from "ajv";
import { suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";
import { BOARD_VERSION, type Board, boardError } from "../board/board.ts";
import { BOARDS } from "../board/built-in.ts";
import { PART_TYPES } from "../board/parts/types.ts";
import { boardSchema } from "../board/schema.ts";
import { fileError, readInputFile } from "./input-file.ts";
import { decodeText } from "./text.ts";

const LARGEST_FILE = 2 ** 20;
const LONGEST_QUOTE = 40;

function quote(value: unknown): string {
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "a list" : "an object";
  const text = JSON.stringify(value);
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}...` : text;
}

/** `/parts/0/twi` becomes `parts[0].twi`. */
function keyOf(pointer: string): string {
  const step = (name: string) =>
    /^\d+$/.test(name) ? `[${name}]` : `.${/^[\w$.-]{1,40}$/.test(name) ? name : quote(name)}`;
  return pointer.split("/").slice(1).map(step).join("").replace(/^\./, "") || "the top level";
}

function explain({ keyword, instancePath, params, parentSchema, data, message }: ErrorObject): [string, string] {
  const here = keyOf(instancePath);
  const choose = (choices: unknown[], found: unknown) =>
    `must be one of ${choices.map(quote).join(", ")}, not ${quote(found)}`;
  switch (keyword) {
    case "required":
      return [keyOf(`${instancePath}/${params.missingProperty}`), "is missing"];
    case "additionalProperties": {
      const known = Object.keys(parentSchema?.properties);
      const hint = suggestion(params.additionalProperty, known) || `; the keys are ${known.join(", ")}`;
      return [keyOf(`${instancePath}/${params.additionalProperty}`), `is not a known key${hint}`];
    }
    case "discriminator":
      return [`${here}.type`, choose(Object.keys(PART_TYPES), params.tagValue)];
    case "const":
      return [here, `must be ${quote(params.allowedValue)}, not ${quote(data)}`];
    case "enum":
      return [here, choose(params.allowedValues, data)];
    case "pattern":
      return [here, `${quote(data)} is not ${parentSchema?.description}`];
    default:
      return [here, `${message}, but is ${quote(data)}`];
  }
}

/** Checks a board's description against the schema. What only wiring can show, the machine refuses. */
export function checkBoard(description: unknown, file: string): Board {
  const refuse = (key: string, cause: string) => boardError({ file, name: file }, key, cause);
  const version = (description as Partial<Board> | null)?.version;
  if (typeof version === "number" && version !== BOARD_VERSION) {
    throw refuse("version", `is ${quote(version)}, and this gr8 reads only version ${BOARD_VERSION}`);
  }
  // Loaded here because it takes longer than building a machine, and most runs need no board file.
  const library: { Ajv: typeof Ajv } = createRequire(import.meta.url)("ajv");
  const validate = new library.Ajv({ discriminator: true, allowUnionTypes: true, verbose: true }).compile(
    boardSchema(),
  );
  if (!validate(description)) throw refuse(...explain(validate.errors![0]!));
  return { ...(description as unknown as Board), file };
}

function readBoard(file: string): Board {
  const input = readInputFile(file);
  if (input.bytes.length > LARGEST_FILE)
    throw fileError(input, "too large for a board file", "Check that it is the right file");
  const text = decodeText(input.bytes);
  let description: unknown;
  try {
    description = JSON.parse(text);
  } catch (error) {
    const onLine = (_: string, position: string) => `on line ${text.slice(0, Number(position)).split("\n").length}`;
    const cause = (error as Error).message.replace(/[^ -~]+/g, " ").replace(/at position (\d+).*/, onLine);
    throw fileError(input, `not valid JSON (${cause})`, "A board file has no comments or trailing commas");
  }
  const board = checkBoard(description, file);
  const media = Object.entries(board.media ?? {}).map(([kind, path]) => [kind, resolve(dirname(file), path)]);
  return { ...board, media: Object.fromEntries(media) };
}

export function loadBoard(nameOrFile: string): Board {
  if (Object.hasOwn(BOARDS, nameOrFile)) return BOARDS[nameOrFile as keyof typeof BOARDS];
  if (/[./]/.test(nameOrFile) || existsSync(nameOrFile)) return readBoard(nameOrFile);
  const names = Object.keys(BOARDS);
  throw new UserError(
    `--board must be ${names.join(", ")} or a board file, not "${nameOrFile}"${suggestion(nameOrFile, names)}`,
  );
}

// A user's choice of tasks, by PID or by name.
import { basename } from "node:path";
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { NAME_LENGTH } from "./layout.ts";
import type { Task, TaskList } from "./list.ts";

export type Choice = { readonly pid: number } | { readonly name: string };

/** Takes `87`, `pid 87`, `pid=87`, `sum`, `name sum`, `"sum"` and the path `/bin/sum`. */
export function parseChoice(text: string): Choice {
  const [, key = "", value = ""] = /^(?:(pid|tid|name|comm)(?:\s*==?\s*|\s+))?(.*)$/is.exec(text)!;
  const pid = /^(name|comm)$/i.test(key) ? undefined : parseNumber(value);
  if (pid !== undefined) return { pid };
  if (/^[pt]id$/i.test(key)) throw new UserError(`"${value}" is not a PID; "monitor ps" lists them`);
  const name = value.replace(/^(["'])(.*)\1$/s, "$2");
  // The kernel keeps only the start of a name. Its own threads may have a slash inside theirs.
  const kept = Buffer.from(/^\.{0,2}\//.test(name) ? basename(name) : name).subarray(0, NAME_LENGTH - 1);
  return { name: kept.toString() };
}

export const describeChoice = (choice: Choice) => ("pid" in choice ? `PID ${choice.pid}` : `"${choice.name}"`);

/** A process's PID or name stands for all of its threads. */
export function isChosen(choice: Choice, task: Task, list: TaskList): boolean {
  if ("pid" in choice) return task.pid === choice.pid || task.processId === choice.pid;
  return task.name === choice.name || list.leaderOf(task).name === choice.name;
}

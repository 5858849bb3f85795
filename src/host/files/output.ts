// What is said about an output when it is opened, and the checks that a file must pass before it is replaced.
import { accessSync, constants } from "node:fs";
import type { UserError } from "../../base/user-error.ts";
import { fileError } from "../input-file.ts";
import { type Contents, contentsOf, headOf } from "./contents.ts";
import { openLocked } from "./lock.ts";
import type { Place } from "./place.ts";

export interface Output {
  /** As the user wrote it. */
  readonly name: string;
  /** The option or command that writes it, such as `--trace`. */
  readonly role: string;
  /** The role of an input that it may replace, as a snapshot may the one that was restored. */
  readonly renews?: string;
  /** What it is, if it is of a kind that other outputs may not replace. */
  readonly contents?: Contents;
  /** A stricter rule: it replaces only a file that is empty, or whose first bytes `matches` accepts. */
  readonly replacesOnly?: { readonly refusal: string; matches(head: Buffer): boolean };
  /** The strictest rule: it replaces no file. */
  readonly isNew?: boolean;
}

const ANY_WRITE_PERMISSION = 0o222;

/** The superuser could write to such a file, but would not expect us to. */
export const isMarkedReadOnly = ({ mode }: { readonly mode: number | bigint }) =>
  (Number(mode) & ANY_WRITE_PERMISSION) === 0;

export const inUse = (output: Output): UserError =>
  fileError(output, "in use by another process or machine", "End that one first, or choose another name");

export const alreadyExists = (output: Output): UserError =>
  fileError(output, "cannot be created: file already exists", "Remove it first, or choose another name");

function checkContents(output: Output, head: Buffer): void {
  const { replacesOnly, contents } = output;
  if (head.length === 0) return;
  const refuse = (cause: string) => fileError(output, cause, "Choose another name, or remove it");
  if (replacesOnly && !replacesOnly.matches(head)) throw refuse(replacesOnly.refusal);
  const found = contentsOf(head);
  if (found && found !== contents) throw refuse(`exists, and is ${found}`);
}

/** Throws unless what is there may be written. It touches nothing. */
export function checkReplaceable(output: Output, { path, status, standardStream }: Place): void {
  if (!status || standardStream) return;
  if (status.isDirectory()) throw fileError(output, "cannot be written: it is a folder", "Name a file inside it");
  if (status.isSocket()) throw fileError(output, "cannot be written: it is a socket", "Choose another name");
  if (output.isNew && (status.isFile() || status.isBlockDevice())) throw alreadyExists(output);
  if (isMarkedReadOnly(status)) throw fileError(output, "read-only", "Make it writable, or choose another name");
  accessSync(path, constants.W_OK);
  if (status.isFile()) checkContents(output, headOf(path));
}

/** Opens a regular file that no other run may write until it is closed. Returns its descriptor. */
export function openAlone(output: Output, path: string, access: "write" | "new", mode?: number): number {
  try {
    const file = openLocked(path, access, mode);
    if (file) return file.descriptor;
  } catch (error) {
    // Another run has made it since we looked.
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
  throw inUse(output);
}

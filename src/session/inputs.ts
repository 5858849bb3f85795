// Lists the files that a session's options name for reading, so that no output can replace one.
import type { NamedFile } from "../host/files/host-files.ts";
import type { BootOptions } from "./boot-files.ts";

/** Images and the board's file are not here: the session notes those itself. */
export interface InputOptions extends BootOptions {
  readonly symbols?: readonly string[];
  readonly camera?: string;
  readonly "audio-in"?: readonly (readonly [jack: string, path: string])[];
  readonly restore?: string;
  readonly replay?: string;
}

export function inputsOf(options: InputOptions): NamedFile[] {
  const byRole = {
    "the program": options.image,
    "--kernel": options.kernel,
    "--dtb": options.dtb,
    "--initrd": options.initrd,
    "--load": options.load?.map(({ path }) => path),
    "--symbols": options.symbols,
    "--camera": options.camera,
    "--audio-in": options["audio-in"]?.map(([, path]) => path),
    "--restore": options.restore,
    "--replay": options.replay,
  };
  return Object.entries(byRole).flatMap(([role, names = []]) => [names].flat().map((name) => ({ name, role })));
}

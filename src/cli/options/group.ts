// A group of options adds one feature to a session. To add one, write a file like its neighbours and list it in index.ts.
import type { InferredOptionTypes, Options } from "yargs";
import type { Ending, Session, SessionOptions } from "../../session/session.ts";

type Declarations = Readonly<Record<string, Options>>;
export type Arguments<Declared extends Declarations = Record<never, Options>> = InferredOptionTypes<Declared> & {
  readonly image?: string;
};
type Later<T> = T | Promise<T>;

/** Every command loads every group, so import what is heavy inside the functions. */
export interface OptionGroup<Declared extends Declarations = Declarations, Args = Arguments> {
  /** Its heading in the help. Groups may share one. */
  readonly title: string;
  readonly options: Declared;
  /** What must be known before the machine is made. */
  settings?(args: Args): Later<Partial<SessionOptions>>;
  /** Runs before power-on. Throw a UserError for bad input, and use `session.onClose` for what must be flushed. */
  apply?(session: Session, args: Args): Later<void>;
  /** May put another ending in place of the run's own. */
  judge?(ending: Ending, args: Args): Ending | undefined;
  /** More for the last line of the log. */
  figures?(session: Session, args: Args): Later<object | undefined>;
}

export function optionGroup<const Declared extends Declarations>(
  group: OptionGroup<Declared, Arguments<Declared>>,
): OptionGroup {
  return group as OptionGroup;
}

// What the model of an on-chip block sees: the context that every part has, and the block's own registers.
import type { PartContext } from "./context.ts";
import type { BlockSpec, RegisterSpecs } from "./declare.ts";
import type { RegisterFile } from "./register-file.ts";

/** The context of one instance of an on-chip block. */
export interface BlockContext<B extends BlockSpec<RegisterSpecs> = BlockSpec> extends PartContext {
  readonly file: RegisterFile<B["registers"]>;
  readonly regs: RegisterFile<B["registers"]>["regs"];
}

// Learns the layout of each kernel's tasks when they are first asked for: from its types if possible, or else by looking.
import { UserError } from "../../base/user-error.ts";
import type { Workbench } from "../../debug/workbench.ts";
import type { Kernel } from "../kernel.ts";
import { type KernelTracker, NOT_RUNNING } from "../tracker.ts";
import { inferLayout } from "./inference.ts";
import { findIdleNames, layoutFromTypes, type TaskLayout } from "./layout.ts";
import { type Task, TaskList } from "./list.ts";
import { typeSources } from "./types.ts";

/** What has been learned of one kernel. Its memory and the user's files are searched only once. */
interface Knowledge {
  readonly idleNames: readonly number[];
  readonly fromTypes: TaskLayout | undefined;
  list?: TaskList;
}

export class TaskFinder {
  private readonly known = new WeakMap<Kernel, Knowledge>();

  constructor(
    private readonly workbench: Pick<Workbench, "machine" | "symbols">,
    private readonly tracker: KernelTracker,
  ) {}

  /** For a user's request. Throws a UserError that says why there are no tasks to show. */
  require(): TaskList {
    const kernel = this.tracker.kernel ?? this.tracker.searchAgain();
    if (!kernel) throw new UserError(NOT_RUNNING);
    const knowledge = this.known.get(kernel) ?? this.study(kernel);
    const { memory } = this.tracker;
    knowledge.list ??= new TaskList(
      this.workbench.machine.cpu,
      memory,
      kernel,
      knowledge.fromTypes ?? inferLayout(memory, kernel, knowledge.idleNames),
    );
    return knowledge.list;
  }

  /** Undefined outside Linux, or if it cannot be told. */
  current(): Task | undefined {
    try {
      return this.tracker.kernel && this.require().current();
    } catch (error) {
      if (error instanceof UserError) return undefined;
      throw error;
    }
  }

  private study(kernel: Kernel): Knowledge {
    const { memory } = this.tracker;
    const idleNames = findIdleNames(memory, kernel);
    let fromTypes: TaskLayout | undefined;
    for (const types of typeSources(this.workbench.symbols.files, memory, kernel)) {
      fromTypes = layoutFromTypes(types, memory, idleNames);
      if (fromTypes) break;
    }
    const knowledge = { idleNames, fromTypes };
    this.known.set(kernel, knowledge);
    return knowledge;
  }
}

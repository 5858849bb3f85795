// Tasks and modules on the Thumb-2 kernel.
import { testSystem } from "../linux-debug/system.ts";
import { compileModule, thumb2Kernel } from "../support/thumb2-linux.ts";

testSystem({ linux: thumb2Kernel, compileModule });

// Boots the Thumb-2 kernel, which takes minutes to build, so only the tests in test/long may use it.
import { compileModule, thumb2Kernel } from "../../scripts/guests/thumb2-kernel.js";
import { bootLinux, linuxArguments } from "./linux.ts";

export { compileModule, thumb2Kernel };

/** As linuxArguments. A module from compileModule goes in `files`, for insmod. */
export const thumb2Arguments = (options = {}) => linuxArguments({ ...options, linux: thumb2Kernel() });

export const bootThumb2Linux = (options = {}) => bootLinux({ ...options, linux: thumb2Kernel() });

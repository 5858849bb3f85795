// What a module of regions imports. V8 compiles a wrapper for each signature that a module imports, whether it is called
// or not, so most modules import only the memory, and reach other code through their own table.
import { HOST_IMPORTS } from "../engine/host-calls.ts";
import { ADMIT } from "../probe/shadow.ts";

/** The function indices. Devices are not cached under a probe, so no module needs both kinds. */
export const ADMIT_IMPORT = 0;
export const DeviceImport = { READ: 0, WRITE: 1 } as const;

export const PROBE_IMPORTS = [ADMIT];
export const DEVICE_IMPORTS = HOST_IMPORTS.filter(({ name }) => name === "readDevice" || name === "writeDevice");

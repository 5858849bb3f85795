// The real guests, fetched or built on first use: guests.chipUBoot().image, guests.linux().dtbs["gr8-evb"].
// Everything returned is a path in the shared cache, so copy a file before changing it.
export { guests } from "../../scripts/guests/catalog.js";
export { compileLinuxProgram } from "../../scripts/guests/compile.js";
export { changedDtb } from "../../scripts/guests/device-tree.js";
export { initramfs, rootFolder, SHELL_PROMPT } from "../../scripts/guests/initramfs.js";
export { run as runTool } from "../../scripts/lib/tools.js";

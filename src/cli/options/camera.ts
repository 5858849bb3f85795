// What the camera sees.
import { readInputFile } from "../../host/input-file.ts";
import { optionGroup } from "./group.ts";
import { single, text } from "./values.ts";

export const camera = optionGroup({
  title: "Audio, camera and network",
  options: { camera: single("camera", "FILE: the PNG that the camera sees; default colour bars", text) },
  async apply({ machine, sources }, { camera: path }) {
    if (path === undefined) return;
    const { readPng } = await import("../../host/camera/png.ts");
    const file = readInputFile(path);
    machine.soc.camera.scene = readPng(file);
    sources.set("--camera", file);
  },
});

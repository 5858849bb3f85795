// What Debian's kernel needs to drive a panel through the whole display engine, and programs that use it.
import { readFileSync } from "node:fs";
import { compileLinuxProgram } from "../support/guests.ts";

// Mainline drives no sun5i front end, so ours is named as the A10's, with the bus clock that its node lacks.
const DTS = `
  / {
    supply: supply { compatible = "regulator-fixed"; regulator-name = "panel"; };
    panel {
      compatible = "innolux,at043tn24"; power-supply = <&supply>;
      port { panel_in: endpoint { remote-endpoint = <&panel_out>; }; };
    };
  };
  &fe0 {
    compatible = "allwinner,sun4i-a10-display-frontend"; status = "okay";
    clocks = <&ccu 47>, <&ccu 89>, <&ccu 84>;
  };
  &tcon0 { status = "okay"; pinctrl-names = "default"; pinctrl-0 = <&lcd_rgb666_pins>; };
  &tcon0_out { panel_out: endpoint@0 { reg = <0>; remote-endpoint = <&panel_in>; }; };
`;

/** Options for bootLinux. */
export const WITH_PANEL = {
  board: "gr8-evb",
  dts: DTS,
  // Or the display engine would wait ten seconds for a driver of the DRAM controller, which has none.
  append: "fw_devlink=permissive",
  load: ["panel-simple", "sun4i-frontend", "sun4i-backend", "sun4i-tcon", "sun4i_tv", "sun4i-drm"],
};

const source = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

/** The bytes of a program, built from a file in this folder. */
export const program = (name) =>
  readFileSync(compileLinuxProgram(source(name), { files: { "kms.h": source("kms.h") } }));

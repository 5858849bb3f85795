// A PocketCHIP with Debian's kernel, Mesa, kmscube, glmark2 and piglit, all unmodified. The programs are on an SD card,
// so the guest reads only the parts that it uses: Mesa alone links to 100 MB of LLVM.
import { cpSync, mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { run } from "../lib/tools.js";
import { unpackPackages, withLibraries } from "./apt.js";
import { cached } from "./cache.js";
import { changedDtb } from "./device-tree.js";
import { initramfs } from "./initramfs.js";
import { debianKernel } from "./kernel.js";

const PACKAGES = ["kmscube", "glmark2-es2-drm", "glmark2-data", "piglit", "libgl1-mesa-dri", "libgles2"];
const MODULES = `sunxi-mmc crc32c_generic ext4 pwm-sun4i pwm_bl panel-simple sun4i-backend sun4i-tcon sun4i-drm
  lima`.split(/\s+/);

/** Piglit's folder in the guest. */
export const PIGLIT = "/usr/lib/arm-linux-gnueabihf/piglit";
/** Piglit's generated tests take 2 GB. Nearly all of them are for later versions of GLSL than the Mali-400's. */
const KEPT_GENERATED_TESTS = ["glsl-1.10", "glsl-1.20"];
/** The lists of tests that make up piglit's profile "all". */
export const PROFILES = ["opengl", "shader", "glslparser"];

/** By driver: what OpenGL calls it, and what to put before a command to choose it. Mesa finds lima by itself. */
export const RENDERERS = {
  lima: { name: "Mali400", settings: "" },
  softpipe: { name: "softpipe", settings: "MESA_LOADER_DRIVER_OVERRIDE=kms_swrast GALLIUM_DRIVER=softpipe" },
};

// Without a shader cache, no program's result depends on what ran before it.
const RC = `stty cols 2000
modprobe -a ${MODULES.join(" ")}
until [ -e /dev/mmcblk0 ]; do sleep 0.1; done
mount -t ext4 -o ro /dev/mmcblk0 /mnt
ln -s /mnt/lib/* /lib
ln -s /mnt/usr/lib /mnt/usr/share /usr
ln -s /mnt/usr/bin/* ${PIGLIT}/bin/* /usr/bin
export MESA_SHADER_CACHE_DISABLE=true
export PIGLIT_PLATFORM=gbm PIGLIT_SOURCE_DIR=${PIGLIT} WAFFLE_GBM_DEVICE=/dev/dri/card0`;

/** The card's image, and the folder that holds piglit's lists of tests as gzipped XML. */
export function mesaCard() {
  const entry = cached("packages/mesa", { revision: 1, PACKAGES, KEPT_GENERATED_TESTS, PROFILES }, (folder) => {
    const root = join(folder, "root");
    mkdirSync(root);
    unpackPackages(withLibraries(PACKAGES), root);
    const generated = join(root, PIGLIT, "generated_tests/spec");
    for (const name of readdirSync(generated)) {
      if (!KEPT_GENERATED_TESTS.includes(name)) rmSync(join(generated, name), { recursive: true });
    }
    for (const name of PROFILES)
      cpSync(join(root, PIGLIT, `tests/${name}.xml.gz`), join(folder, `lists/${name}.xml.gz`));
    run("mke2fs", ["-q", "-t", "ext4", "-O", "^has_journal", "-d", root, join(folder, "card.img"), "1G"]);
    rmSync(root, { recursive: true });
  });
  return { card: join(entry, "card.img"), lists: join(entry, "lists") };
}

/** A C.H.I.P. with a panel of any size, at 60 Hz. */
const withPanel = ({ width, height }) =>
  changedDtb(
    debianKernel().dtbs.chip,
    `/ {
      panel {
        compatible = "panel-dpi"; power-supply = <&reg_vcc3v3>;
        panel-timing {
          clock-frequency = <${(width + 240) * (height + 30) * 60}>;
          hactive = <${width}>; hfront-porch = <80>; hsync-len = <80>; hback-porch = <80>;
          vactive = <${height}>; vfront-porch = <10>; vsync-len = <10>; vback-porch = <10>;
        };
        port { panel_in: endpoint { remote-endpoint = <&panel_out>; }; };
      };
    };
    &tve0 { status = "disabled"; };
    &tcon0 { pinctrl-names = "default"; pinctrl-0 = <&lcd_rgb565_pins>; };
    &tcon0_out { panel_out: endpoint@0 { reg = <0>; remote-endpoint = <&panel_in>; }; };`,
  );

/**
 * The arguments, for `run` or `serve`, that boot to a shell. `files` are as for `initramfs`. A `panel` is a
 * `{ width, height }`, in place of the PocketCHIP's 480x272.
 */
export function mesaArguments({ files = {}, panel = undefined } = {}) {
  const { image, dtbs } = debianKernel();
  return [
    ...(panel
      ? ["--board", "chip", "--dtb", withPanel(panel)]
      : ["--board", "pocketchip", "--dtb", dtbs.pocketchip, "--dtbo", "pocketchip"]),
    ...["--kernel", image, "--initrd", initramfs({ modules: MODULES, files: { ...files, "/etc/rc": RC } })],
    ...["--append", "console=ttyS0,115200 quiet cryptomgr.notests fw_devlink=permissive"],
    ...["--sd", mesaCard().card, "--ephemeral"],
  ];
}

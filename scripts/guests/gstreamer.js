// Debian's GStreamer for the guest, cut down to the few plugins that decode with the video engine.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { run, ScriptError } from "../lib/tools.js";
import { unpackPackages } from "./apt.js";
import { cached } from "./cache.js";

const PACKAGES = `gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-bad libgstreamer1.0-0
  libgstreamer-plugins-base1.0-0 libgstreamer-plugins-bad1.0-0 libglib2.0-0 liborc-0.4-0 libgudev-1.0-0 libudev1 libc6
  libgcc-s1 libffi8 libpcre2-8-0 libunwind8 libdw1 libelf1 zlib1g liblzma5 libbz2-1.0 libzstd1 libcap2`.split(/\s+/);
const PLUGINS = ["coreelements", "videoconvertscale", "videoparsersbad", "ivfparse", "v4l2codecs"];
const LIBRARIES = ["lib/arm-linux-gnueabihf", "usr/lib/arm-linux-gnueabihf"];

/** What takes each format's file to its decoder's output. */
export const DECODERS = {
  mpeg2: "mpegvideoparse ! v4l2slmpeg2dec",
  h264: "h264parse ! v4l2slh264dec",
  vp8: "ivfparse ! v4l2slvp8dec",
};

/** For the guest's shell. Plugins are then scanned once, and in the same process. */
export const GSTREAMER_SETTINGS = "export GST_REGISTRY=/tmp/registry GST_REGISTRY_FORK=no GST_REGISTRY_UPDATE=no";

/** gst-launch-1.0, the plugins and the libraries that they name: contents by path, for an initramfs. */
export function gstreamerFiles() {
  const root = cached("packages/gstreamer", { revision: 1, PACKAGES }, (folder) => unpackPackages(PACKAGES, folder));
  const plugins = PLUGINS.map((name) => `${LIBRARIES[1]}/gstreamer-1.0/libgst${name}.so`);
  const paths = new Set(["usr/bin/gst-launch-1.0", ...plugins]);
  for (const path of paths) {
    for (const [, name] of run("readelf", ["--dynamic", join(root, path)]).matchAll(/\(NEEDED\).*\[(.+)\]/g)) {
      const found = LIBRARIES.map((folder) => join(folder, name)).find((file) => existsSync(join(root, file)));
      if (!found) throw new ScriptError(`${path} needs ${name}; add its package in scripts/guests/gstreamer.js`);
      paths.add(found);
    }
  }
  paths.add("lib/ld-linux-armhf.so.3");
  return Object.fromEntries([...paths].map((path) => [path, readFileSync(join(root, path))]));
}

// How fast the Mali-400 draws for Debian's Mesa, beside Mesa's own softpipe on the emulated CPU of the same guest.
import { mesaArguments, RENDERERS } from "../../guests/mesa.js";
import { ScriptError } from "../../lib/tools.js";
import { atShell, startGr8 } from "../emulators.js";

const FRAMES = 600;
const LEAST_GAIN = 5;

/**
 * Glmark2 names a scene once it has set it up, so only the frames are timed. The cube turns with guest time, so each frame
 * waits for the display, and both renderers draw it from all sides.
 */
async function framesPerSecond(machine, driver, frames) {
  const { name, settings } = RENDERERS[driver];
  const scene = `texture:texture-filter=linear:duration=1000:nframes=${frames}`;
  machine.send(`${settings} glmark2-es2-drm --swap-mode fifo --benchmark ${scene}\n`);
  const { before: heading } = await machine.waitFor("[texture]");
  const began = machine.ageMs;
  const [said] = await machine.waitFor(/FPS|failed|Unsupported/);
  const seconds = (machine.ageMs - began) / 1000;
  await machine.waitForPrompt();
  if (said !== "FPS" || !heading.includes(` ${name}\n`) || /MALI/.test(machine.stderr))
    throw new ScriptError(`${driver} did not draw the scene: ${heading}\n${machine.stderr}`);
  return frames / seconds;
}

/** Boots, and returns a function that measures each renderer once. A short run first lets the JIT meet Mesa's code. */
async function setUp() {
  const machine = await atShell(startGr8("run", ...mesaArguments()));
  const rates = {};
  return async (driver) => {
    if (!rates[driver]) await framesPerSecond(machine, driver, FRAMES / 4);
    rates[driver] ??= await framesPerSecond(machine, driver, FRAMES);
    return { value: rates[driver], peakMegabytes: machine.peakMegabytes() };
  };
}

/** More is better here, so these take the median and not the least. */
const rate = (driver) => ({ unit: "frames/s", median: true, measure: (rateOf) => rateOf(driver) });

export const mali = {
  title: `${FRAMES} frames of glmark2's textured, lit cube at 480x272; more is better, and the gain should be ${LEAST_GAIN} or more`,
  only: "gr8",
  runs: 1,
  setUp,
  workloads: {
    lima: rate("lima"),
    softpipe: rate("softpipe"),
    "lima-gain": {
      unit: "times",
      median: true,
      measure: async (rateOf) => ({ value: (await rateOf("lima")).value / (await rateOf("softpipe")).value }),
    },
  },
};

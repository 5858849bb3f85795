// The display's picture, drawn once for all pages. Each line knows when it last changed, so only changes are sent.
import { blueOf, greenOf, redOf } from "../../../peripherals/video/colour.ts";
import { NoPicture, needs, type Picture } from "../../../peripherals/video/picture.ts";
import type { Parts } from "../parts.ts";
import type { Sections } from "../protocol.ts";

const LONGEST_SIDE = 2048;
const OUTPUT_NAMES = { panel: "LCD", tv: "Composite" };
const OPAQUE = 0xff << 24;
/** How often a picture is drawn once it has been found unchanged this many times. */
const STILL = { afterDraws: 4, everyMs: 250 };

export class Screen {
  about: Sections["screen"] = { width: 0, height: 0, caption: "" };
  /** Counts the pictures that differed from the one before. */
  version = 0;
  /** RGBA. Like the rest of the program, this takes the host to be little-endian. */
  private pixels = new Int32Array(0);
  private lineVersions: number[] = [];
  private drawn = { moment: "", atMs: 0, unchanged: 0 };

  constructor(private readonly parts: Pick<Parts, "machine" | "history">) {}

  get isStale(): boolean {
    const { moment, atMs, unchanged } = this.drawn;
    return moment !== this.moment && (unchanged < STILL.afterDraws || performance.now() - atMs >= STILL.everyMs);
  }

  /** Call it when the picture is likely to change soon. */
  rouse(): void {
    this.drawn.unchanged = 0;
  }

  draw(): void {
    const { version } = this;
    try {
      const { picture, channel, interlaced, rate, remarks } = this.parts.machine.display.screen();
      const { width, height } = picture;
      needs([Math.max(width, height) <= LONGEST_SIDE, `TCON scans ${width}x${height}, over ${LONGEST_SIDE} on a side`]);
      this.copy(picture);
      const mode = `${OUTPUT_NAMES[channel]}, ${width}×${height}${interlaced ? " interlaced" : ""} at ${rate.toFixed(1)} Hz`;
      this.about = { width, height, caption: [mode, ...remarks].join(". ") };
    } catch (error) {
      if (!(error instanceof NoPicture)) throw error;
      this.about = { width: 0, height: 0, caption: `No picture: ${error.message}` };
      this.lineVersions = [];
    }
    const unchanged = this.version === version ? this.drawn.unchanged + 1 : 0;
    this.drawn = { moment: this.moment, atMs: performance.now(), unchanged };
  }

  /** A copy of the lines from the first to the last that have changed since a version. */
  changesSince(version: number): { readonly firstLine: number; readonly pixels: Int32Array } | undefined {
    const isNew = (changed: number) => changed > version;
    const [firstLine, lastLine] = [this.lineVersions.findIndex(isNew), this.lineVersions.findLastIndex(isNew)];
    const { width } = this.about;
    return firstLine < 0
      ? undefined
      : { firstLine, pixels: this.pixels.slice(firstLine * width, (lastLine + 1) * width) };
  }

  private get moment(): string {
    return Object.values(this.parts.history.timeline.position).join();
  }

  private copy(picture: Picture): void {
    const { width, height } = picture;
    const next = this.version + 1;
    if (width !== this.about.width || height !== this.about.height) {
      // No pixel is transparent, so every line will differ from these.
      this.pixels = new Int32Array(width * height);
      this.lineVersions = Array.from({ length: height }, () => next);
    }
    const { pixels, lineVersions } = this;
    for (let y = 0, at = 0; y < height; y++) {
      const row = picture.row(y);
      let difference = 0;
      for (let x = 0; x < width; x++, at++) {
        const colour = row(x);
        const pixel = OPAQUE | (blueOf(colour) << 16) | (greenOf(colour) << 8) | redOf(colour);
        difference |= pixel ^ pixels[at]!;
        pixels[at] = pixel;
      }
      if (difference === 0) continue;
      lineVersions[y] = next;
      this.version = next;
    }
  }
}

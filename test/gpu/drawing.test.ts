// Jobs of our own making, through the registers. The long tests draw with Mesa.
import { beforeEach, expect, test } from "vitest";
import { GpuBench, Mode, rectangle, SIZE } from "./bench.ts";
import { BOTH_SLOPES, COUNTING, DISCARDING, PLACE, SLOPE, TEXTURED, UNIFORM_COLOUR } from "./shaders.ts";

const [BLACK, RED, GREEN, BLUE, WHITE] = ["000", "100", "010", "001", "111"].map((bits) =>
  [...`${bits}1`].map((bit) => bit * 255),
);
const plain = (colour, bounds = {}) => rectangle({ ...bounds, varying: colour.map((channel) => channel / 255) });
const corner = (x, y, varying = [1, 0, 0, 1], q = 1) => [x, y, 0.5, q, ...varying];
const ADDING = { 2: 0xfcbb5ad2 };

let bench;
beforeEach(() => {
  bench = new GpuBench();
});

test("a frame with no draws is cleared, and its edges are not overrun", () => {
  const picture = bench.draw([], { clear: 0xff0000ff });
  expect([picture.count(RED), picture.depthAt(SIZE - 1, SIZE - 1)]).toEqual([SIZE * SIZE, 0xffffff]);
});

test("the vertex shader moves a rectangle by its uniform, and the scissor cuts it", () => {
  const picture = bench.draw([{ ...plain(RED, { right: 20, bottom: 10 }), shift: [5, 12], scissor: [6, 0, 40, 20] }]);
  expect(picture.count(RED)).toBe(19 * 8);
  expect([picture.at(6, 12), picture.at(24, 19), picture.at(25, 19)]).toEqual([RED, RED, BLACK]);
});

test("triangles that share edges cover each pixel once", () => {
  const rim = [
    [20.5, 20.5],
    [0, 0],
    [20.5, 0],
    [40, 0],
    [40, 20.5],
    [40, 40],
    [13.3, 40],
    [0, 40],
    [0, 0],
  ];
  const vertices = rim.map(([x, y]) => corner(x, y, [0.2, 0, 0, 0]));
  expect(bench.draw([{ mode: Mode.FAN, vertices, state: ADDING }]).count([51, 0, 0, 255])).toBe(SIZE * SIZE);
});

test.each([
  ["QUADS", [0, 1, 4, 3, 1, 2, 5, 4, 0, 2, 5]],
  ["QUAD_STRIP", [3, 0, 4, 1, 5, 2, 3]],
  ["POLYGON", [0, 1, 2, 5, 4, 3]],
])("%s covers two squares once, all facing one way, and vertices left over draw nothing", (mode, indices) => {
  const vertices = [0, 10].flatMap((y) => [0, 10, 20].map((x) => corner(x, y, [0.2, 0, 0, 0])));
  const picture = bench.draw([{ mode: Mode[mode], vertices, indices, culls: 2, state: ADDING }]);
  expect([picture.count([51, 0, 0, 255]), picture.count(BLACK)]).toEqual([200, SIZE * SIZE - 200]);
});

test("gl_FragCoord counts rows from the bottom, as Mesa sets the frame up, or else from the top", () => {
  const place = (options) => bench.draw([{ ...rectangle({}), fragment: PLACE }], options).at(3, 5);
  const coloured = (x, y) => [x, y, 0, 0].map((value) => Math.round((value / 64) * 255));
  expect([place({}), place({ scaling: 0 })]).toEqual([coloured(3.5, SIZE - 5.5), coloured(3.5, 5.5)]);
});

test("varyings are interpolated in perspective", () => {
  const vertices = [corner(0, 0, [0, 0, 0, 1]), corner(40, 0, [1, 0, 0, 1], 0.25), corner(0, 400, [0, 0, 0, 1])];
  const along = 19.5 / 40;
  const expected = Math.round((255 * along * 0.25) / (along * 0.25 + 1 - along));
  expect(bench.draw([{ vertices }]).at(19, 0)[0]).toBe(expected);
});

test("a triangle that passes behind the eye covers the far side of its near edge", () => {
  const vertices = [corner(15, 20), corner(25, 20), corner(20, 10, undefined, -1)];
  const picture = bench.draw([{ vertices }]);
  expect([picture.at(20, 15), picture.at(20, 25), picture.at(8, 38), picture.at(2, 25)]).toEqual([
    BLACK,
    RED,
    RED,
    BLACK,
  ]);
});

test("indices choose the vertices, and either winding can be culled", () => {
  const vertices = [corner(0, 0), corner(40, 0), corner(0, 40), corner(40, 40)];
  const halves = (culls) => {
    const picture = bench.draw([{ vertices, indices: [0, 1, 2, 1, 2, 3], culls }]);
    return [picture.at(5, 5), picture.at(35, 35)];
  };
  expect([0, 1, 2].map(halves)).toEqual([
    [RED, RED],
    [BLACK, RED],
    [RED, BLACK],
  ]);
});

test("points and lines have their size", () => {
  expect(bench.draw([{ mode: Mode.POINTS, vertices: [corner(16, 16)], size: 6 }]).count(RED)).toBe(36);
  expect(bench.draw([{ mode: Mode.LINES, vertices: [corner(2, 3), corner(32, 17)], size: 2 }]).count(RED)).toBe(60);
});

test("the nearer of two draws wins, whichever comes first, and its depth is written", () => {
  const less = { 3: 0x33 };
  const picture = bench.draw([
    { ...plain(RED, { right: 20, z: 0.25 }), state: less },
    { ...plain(GREEN, { z: 0.5 }), state: less },
    { ...plain(BLUE, { left: 30, z: 0.375 }), state: less },
    { ...plain(WHITE, { z: 1.5 }), state: {} },
  ]);
  expect([picture.at(5, 5), picture.at(25, 5), picture.at(35, 5), picture.depthAt(5, 5)]).toEqual([
    RED,
    GREEN,
    BLUE,
    0x400000,
  ]);
});

test("a stencil that one draw leaves masks the next", () => {
  const [replace, whereEqual] = [0xff050207, 0xff050002].map((word) => ({ 5: word, 6: word }));
  const picture = bench.draw([
    { ...plain(RED, { right: 7, bottom: 3 }), state: { ...replace, 2: 0x0c3b1ad2 } },
    { ...plain(GREEN), state: whereEqual },
  ]);
  expect([picture.count(GREEN), picture.count(RED), picture.depthAt(0, 0) >>> 24]).toEqual([21, 0, 5]);
});

test("a draw is blended by its alpha, and packed as 565", () => {
  const over = { ...rectangle({ varying: [0, 0, 1, 0.25] }), state: { 2: 0xfc80c412 } };
  expect(bench.draw([plain(RED), over]).at(9, 9)).toEqual([191, 0, 64, 207]);
  expect(Buffer.from(bench.draw([plain(RED)], { format: 0 }).bytes).readUInt16LE(2)).toBe(0xf800);
});

test("four samples smooth an edge", () => {
  const picture = bench.draw([{ ...plain(RED, { right: 10.5 }), state: { 8: 0xf86f } }]);
  expect([9, 10, 11].map((x) => picture.at(x, 3)[0])).toEqual([255, 128, 0]);
});

test("fragment shaders read uniforms, discard, loop and see their neighbours", () => {
  const drawn = (fragment, uniforms) => bench.draw([{ ...rectangle({}), fragment, uniforms }]);
  expect(drawn(UNIFORM_COLOUR, [0, 1, 0.5, 1]).at(3, 3)).toEqual([0, 255, 128, 255]);
  expect(drawn(DISCARDING).count(BLACK)).toBe((SIZE * SIZE) / 2);
  const counted = drawn(COUNTING);
  expect([4, 5, 22, 39].map((x) => counted.at(x, 8)[0])).toEqual([32, 64, 159, 255]);
  expect(drawn(SLOPE).count([6, 0, 0, 0])).toBe(SIZE * SIZE);
});

test("a second slope does not disturb the first", () => {
  const vertices = [corner(0, 0, [0, 0, 0, 0]), corner(80, 0, [16, 0, 0, 0]), corner(0, 80, [0, 32, 0, 0])];
  expect(bench.draw([{ vertices, fragment: BOTH_SLOPES }]).count([51, 102, 0, 0])).toBe(SIZE * SIZE);
});

const textured = (texture, draw = rectangle({})) =>
  bench.draw([{ ...draw, fragment: TEXTURED, texture: bench.texture(texture) }]);
const filled = (colour, texels) => Buffer.concat(Array(texels).fill(Buffer.from(colour)));

test("a texture is sampled nearest or linear, and wraps or clamps", () => {
  const texture = { levels: [Buffer.from([...RED, ...GREEN, ...BLUE, ...WHITE])], width: 2 };
  expect([RED, GREEN, BLUE, WHITE].map(textured(texture).count)).toEqual([400, 400, 400, 400]);
  const [repeating, clamped] = [0, 1].map((wrap) => textured({ ...texture, isLinear: true, wrap }));
  expect([clamped.at(0, 0), clamped.at(19, 0), repeating.at(0, 0)[0]]).toEqual([RED, [134, 121, 0, 255], 128]);
});

test("a tiled texture's texels lie along a curve, and ETC1 is decoded", () => {
  const order = textured(
    { levels: [Buffer.from(Array.from({ length: 256 }, (_, n) => n))], width: 16, format: 9, isTiled: true },
    rectangle({ right: 16, bottom: 16 }),
  );
  expect(
    [
      [1, 0],
      [1, 1],
      [0, 1],
      [2, 0],
      [15, 15],
    ].map(([x, y]) => order.at(x, y)[0]),
  ).toEqual([1, 2, 3, 4, 170]);
  // The left half is red and the right half green, and each texel is 2 brighter than that.
  const compressed = textured({ levels: [Buffer.from([0x80, 0x08, 0, 0, 0, 0, 0, 0])], width: 4, format: 32 });
  expect([compressed.at(5, 5), compressed.at(35, 5)]).toEqual([
    [138, 2, 2, 255],
    [2, 138, 2, 255],
  ]);
});

test("the size on the screen picks a level, and a direction picks a cube's face", () => {
  const levels = [RED, GREEN, BLUE].map((colour, n) => filled(colour, 1024 >> (2 * n)));
  const seen = (side) =>
    textured({ levels, width: 32, isTiled: true }, rectangle({ right: side, bottom: side })).at(1, 1);
  expect([32, 16, 8].map(seen)).toEqual([RED, GREEN, BLUE]);
  const faces = Buffer.concat([RED, GREEN, BLUE, WHITE, BLACK, [9, 9, 9, 9]].map((colour) => filled(colour, 256)));
  const towards = (varying) =>
    textured({ levels: [faces], width: 16, isTiled: true, isCube: true }, rectangle({ varying })).at(7, 7);
  expect(
    [
      [-2, 1, 1, 0],
      [0.1, 1, 0, 0],
      [0, 0, -1, 0],
    ].map(towards),
  ).toEqual([GREEN, BLUE, [9, 9, 9, 9]]);
});

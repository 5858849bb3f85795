// A part declares its keys and its socket, and needs nothing else. These types exist only here.
import { expect, test } from "vitest";
import { BOARDS } from "../../src/board/built-in.ts";
import { hexBytes, oneOf, pinName } from "../../src/board/parts/keys.ts";
import { ON_ONE_WIRE, ON_PIN, ON_SPI } from "../../src/board/parts/sockets.ts";
import { definePart, PART_TYPES } from "../../src/board/parts/types.ts";
import { checkBoard } from "../../src/host/board-file.ts";
import { startSession } from "../history/support.ts";
import { Bench } from "../peripherals/bench.ts";
import { guests } from "../support/guests.ts";

const READ_MEMORY = 0xf0;

Object.assign(PART_TYPES, {
  inverter: definePart({
    description: "Drives one pin to the opposite of another",
    socket: ON_PIN,
    keys: { output: pinName("The pin that it drives") },
    make(_, { context, pin }) {
      const [input, output] = [pin("pin"), pin("output")];
      const follow = () => output.drive(input.level ? "low" : "high");
      input.onChange(follow);
      context.onReset(follow);
    },
  }),
  adder: definePart({
    description: "Answers each byte with a larger one",
    socket: ON_SPI,
    keys: { step: oneOf("How much larger", [1, 2]) },
    make: ({ step }) => ({ select() {}, deselect() {}, exchange: (byte) => byte + step }),
  }),
  memory: definePart({
    description: "Can be read as a DS2431 is",
    socket: ON_ONE_WIRE,
    keys: { contents: hexBytes("its bytes, as pairs of hex digits", 128) },
    make({ contents }, { context }) {
      const bytes = Buffer.from(contents, "hex");
      const state = context.state("read", () => ({ heard: [], sent: 0 }));
      const isSending = () => state.heard.length === 3 && state.heard[0] === READ_MEMORY;
      return {
        family: 0x2d,
        reset: () => Object.assign(state, { heard: [], sent: 0 }),
        get nextByte() {
          return (isSending() ? bytes[state.heard[1] + state.sent] : undefined) ?? 0xff;
        },
        take: (byte) => (isSending() ? state.sent++ : state.heard.push(byte)),
      };
    },
  }),
});

const boardWith = (...parts) => checkBoard({ ...BOARDS["chip-pro"], parts }, "mine.json");
const ADDER = { type: "adder", step: 2, spi: 2, chipSelect: 1 };

test("a part on pins follows the guest's output, and the guest reads the part's", () => {
  const bench = new Bench(boardWith({ type: "inverter", pin: "pb3", output: "PB4" }));
  bench.modify("PIO.PB_CFG0", { PB3_SELECT: 1 });
  const levels = [0, 1, 0].map((level) => {
    bench.write("PIO.PB_DAT", level << 3);
    return (bench.read("PIO.PB_DAT") >> 4) & 1;
  });
  expect(levels).toEqual([1, 0, 1]);
});

test("a part on SPI sits on its controller's chip select, with its own keys", () => {
  const { spi } = new Bench(boardWith(ADDER)).machine;
  expect([spi[2].at(1).exchange(40), spi[2].at(0)]).toEqual([42, undefined]);
});

test("U-Boot finds two parts on 1-wire by searching, and reads each", () => {
  const expansion = (serial, name) => {
    const header = Buffer.concat([Buffer.from("CHIP\x01\x00\x9d\x01\x1a\x00\x02\x01", "latin1"), Buffer.alloc(116)]);
    header.write("Us", 12);
    header.write(name, 44);
    return { type: "memory", oneWire: "PD2", serial, contents: header.toString("hex") };
  };
  const board = boardWith(expansion("0x1c0ffee", "First"), expansion(2, "Second"));
  const session = startSession({ board, image: guests.chipUBoot().image });
  let text = "";
  session.console.watch((byte) => (text += String.fromCharCode(byte)));
  session.machine.uarts[1].receive(Buffer.from("\nextension scan; extension list; echo all done\n"));
  while (!text.includes("\nall done") && session.machine.clock.now < 20e9) {
    session.machine.run({ instructions: session.machine.cpu.instructions + 1e6 });
  }
  expect(text).toContain("Found 2 extension board");
  expect(text.match(/First|Second/g)).toEqual(expect.arrayContaining(["First", "Second"]));
});

test.each([
  [[{ ...ADDER, step: 3 }], "parts[0].step: must be one of 1, 2, not 3"],
  [[{ ...ADDER, stpe: 1 }], "parts[0].stpe: is not a known key"],
  [[{ type: "adder", step: 1, spi: 0 }], "parts[0].chipSelect: is missing"],
  [[ADDER, ADDER], "parts[1].chipSelect: another part on this bus has that chip select"],
  [[{ type: "inverter", pin: "PB3", output: "PZ9" }], 'parts[0].output: There is no pin "PZ9"'],
  [[{ type: "memory", oneWire: "PD2", serial: -1, contents: "" }], "parts[0].serial: does not fit in 48 bits"],
])("a mistake in %j is refused by its key", (parts, complaint) => {
  expect(() => new Bench(boardWith(...parts))).toThrow(`mine.json: ${complaint}`);
});

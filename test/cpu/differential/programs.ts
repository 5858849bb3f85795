// Builds random programs: single instructions, straight blocks, and blocks with branches and loops among them.
import { branch, draw, drawNeighbour, SUBJECTS } from "./instructions.ts";
import { randomState } from "./random.ts";
import { CODE, CODE_SIZE, codeImage } from "./world.ts";

const IT = SUBJECTS.find(({ encoding }) => encoding.name === "IT");
const THUMB_SUBJECTS = SUBJECTS.filter(({ thumb }) => thumb);
const isInteger = ({ table }) => table === "arm" || table.startsWith("thumb");

function drawUntil(attempt) {
  for (let tries = 0; tries < 200; tries++) {
    const found = attempt();
    if (found) return found;
  }
  return undefined;
}

/** Often just before a page boundary, so that blocks and instructions straddle it. */
function startFor(random, thumb) {
  const offset = random.chance(0.15) ? CODE_SIZE / 2 - random.below(40) : 0x400 + random.below(0x400);
  return CODE + (offset & (thumb ? ~1 : ~3));
}

/** One instruction, in Thumb often inside an IT block. */
export function singleProgram(random, subject) {
  const { thumb } = subject;
  const user = random.chance(0.6);
  const inIt = subject === IT || (thumb && random.chance(0.25));
  const opener = inIt
    ? drawUntil(() => [draw(random, IT, { user, it: 0 })].find((found) => (found?.nextIt & 0xf) === 8))
    : undefined;
  const drawOne = random.chance(0.1) ? drawNeighbour : draw;
  const instruction = drawUntil(() =>
    drawOne(random, subject === IT ? random.pick(THUMB_SUBJECTS) : subject, { user, it: opener?.nextIt ?? 0 }),
  );
  return (
    instruction && {
      thumb,
      user,
      start: startFor(random, thumb),
      instructions: opener ? [opener, instruction] : [instruction],
    }
  );
}

/** Grows a block by trying each instruction on `scout`, and keeping those that stay inside the test's memory. */
export function blockProgram(random, subjects, scout, data) {
  const thumb = random.chance(0.5);
  const user = random.chance(0.8);
  const ofSet = subjects.filter((subject) => subject.thumb === thumb);
  const integers = SUBJECTS.filter((subject) => subject.thumb === thumb && isInteger(subject));
  const common = integers.filter(({ name }) => /data proc|LDR|LDM|ADD|CMP|MOV|IT/.test(name));
  const pools = [ofSet.length > 0 ? ofSet : integers, integers, common];
  const program = {
    thumb,
    user,
    start: startFor(random, thumb),
    instructions: [],
    state: randomState(random, { thumb, user }),
  };
  const { instructions } = program;
  const branches = random.pick([0, 0, 0.1, 0.25]);
  const slots = [];
  const { cpu } = scout;
  scout.begin(codeImage(program), program.start, program.state, data);
  for (let tries = 0, length = 2 + random.below(30); tries < 300; tries++) {
    const it = instructions.at(-1)?.nextIt ?? 0;
    if (it === 0 && instructions.length >= length) break;
    const isSlot = it === 0 && random.chance(branches);
    const candidate = isSlot
      ? branch(thumb, 0, 4)
      : draw(random, random.pick(random.pick(pools)), { user: cpu.state.user, it });
    if (!candidate || candidate.isUndefined || candidate.endsBlock) continue;
    const before = cpu.state.words.slice();
    cpu.ram.write(cpu.state.pc - CODE, candidate.bytes);
    if (scout.advance(1) || scout.strays) scout.rewind(before);
    else if (instructions.push(candidate) && isSlot) slots.push(instructions.length - 1);
  }
  const offsets = [0];
  for (const { bytes } of instructions) offsets.push(offsets.at(-1) + bytes.length);
  const targets = offsets.filter((_, index) => (instructions[index - 1]?.nextIt ?? 0) === 0);
  for (const slot of slots) instructions[slot] = branch(thumb, random.below(14), random.pick(targets) - offsets[slot]);
  return program;
}

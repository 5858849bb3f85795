// Keeps the decoded picture buffer, as a player does: order counts, reference lists and marking (8.2). It knows only
// short-term references.
import { P, slicesOf, times } from "./h264-headers.ts";

const orderOf = (frame) => Math.min(...frame.orders.filter((order) => order !== undefined));

/** Takes fields from the frames in turns, starting with the given parity. */
function alternate(frames, parity) {
  const [same, other] = [parity, 1 - parity].map((bottom) =>
    frames.filter((frame) => frame.isHeld[bottom]).map((frame) => ({ frame, bottom })),
  );
  return times(frames.length, (n) => [same[n], other[n]])
    .flat()
    .filter(Boolean);
}

function listsOf(slice, held, order) {
  const wrap = 2 ** slice.sps.frameNumberBits;
  const age = (frame) => (slice.frameNumber - frame.number + wrap) % wrap;
  const before = held.filter((frame) => orderOf(frame) <= order).sort((a, b) => orderOf(b) - orderOf(a));
  const after = held.filter((frame) => orderOf(frame) > order).sort((a, b) => orderOf(a) - orderOf(b));
  const sorted =
    slice.type === P
      ? [held.toSorted((a, b) => age(a) - age(b))]
      : [
          [...before, ...after],
          [...after, ...before],
        ];
  const lists = sorted.map((frames) =>
    slice.field ? alternate(frames, slice.bottom) : frames.map((frame) => ({ frame, bottom: 0 })),
  );
  if (lists[1]?.length > 1 && lists[1].every(({ frame }, n) => frame === lists[0][n].frame))
    lists[1].splice(0, 2, lists[1][1], lists[1][0]);
  return slice.counts.map((count, n) => {
    let list = lists[n].slice(0, count);
    let number = slice.frameNumber;
    for (const [index, [operation, distance]] of slice.reorderings[n].entries()) {
      number = (number + (operation === 0 ? -1 : 1) * (distance + 1) + wrap) % wrap;
      const frame = held.find((each) => each.number === number);
      list = [
        ...list.slice(0, index),
        { frame, bottom: 0 },
        ...list.slice(index).filter((each) => each.frame !== frame),
      ];
    }
    return list.slice(0, count);
  });
}

function marked(held, frame, { sps, markings, frameNumber }) {
  if (held.includes(frame)) return held;
  const dropped = markings.map(([, distance]) => (frameNumber - distance - 1) & (2 ** sps.frameNumberBits - 1));
  return [...held.filter(({ number }) => !dropped.includes(number)), frame].slice(-Math.max(sps.maxReferences, 1));
}

/** Each slice with its frame, the frames that are held, and its lists. A frame's `rank` is its place on display. */
export function jobsOf(stream) {
  let held = [];
  let frame;
  let last;
  let order = 0;
  let anchor = 0;
  let sequences = 0;
  return slicesOf(stream).map((slice) => {
    if (slice.first === 0) {
      if (last?.isReference) {
        for (const parity of last.field ? [last.bottom] : [0, 1]) frame.isHeld[parity] = true;
        held = marked(held, frame, last);
        anchor = order;
      }
      if (slice.isIdr) [held, anchor, sequences] = [[], 0, sequences + 1];
      const spare = 32 - slice.sps.orderBits;
      order = slice.sps.orderBits ? anchor + (((slice.orderLow - anchor) << spare) >> spare) : order + 2;
      if (!slice.field || !frame || frame.orders[slice.bottom] !== undefined) {
        const slot = times(18, (n) => n).find((n) => held.every((each) => each.slot !== n));
        const coding = slice.field ? 1 : 2 * slice.sps.mbaff;
        frame = { slot, coding, number: slice.frameNumber, orders: [], isHeld: [], rank: sequences * 1e6 + order };
      }
      if (slice.field) frame.orders[slice.bottom] = order;
      else frame.orders = [order, order + slice.bottomOrder];
    }
    last = slice;
    return { ...slice, frame, held, lists: listsOf(slice, held, order) };
  });
}

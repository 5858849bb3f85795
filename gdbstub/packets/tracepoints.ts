// Defining tracepoints and their variables, starting and stopping a run, and asking how it goes.
import { compileExpression } from "../agent/expression.ts";
import { TRACE_BUFFER } from "../limits.ts";
import { addActions, noActions } from "../tracing/actions.ts";
import type { Experiment, Tracepoint } from "../tracing/experiment.ts";
import { match, parseAddress, parseBytecode, parseBytes, parseNumber, Refusal, Reply } from "../wire.ts";
import { type Conversation, type Handler, type Handlers, tracing } from "./handler.ts";

const hex = (value: number | bigint) => value.toString(16);
const hexText = (text: string) => Buffer.from(text).toString("hex");

/** Frames and bytecode have 16 bits for the number of a tracepoint or a variable. */
function parseLabel(text: string | undefined): number {
  const number = parseNumber(text);
  if (number > 0xffff) throw new Refusal();
  return number;
}

/** Takes `NUMBER:ADDRESS`, and returns the tracepoint and the rest of the packet. */
function find({ tracepoints }: Experiment, args: string): [Tracepoint, string] {
  const [numberText, addressText, rest = ""] = match(/^(\w+):(\w+)(?::(.*))?$/, args);
  const [number, address] = [parseNumber(numberText), parseAddress(addressText)];
  const found = tracepoints.findLast((tracepoint) => tracepoint.number === number && tracepoint.address === address);
  if (!found) throw new Refusal();
  return [found, rest];
}

/** A fast tracepoint (`F`) is the same as any other here. */
function define(experiment: Experiment, args: string): void {
  const { target } = experiment;
  const [number, address, state, steps, passCount, text] = match(
    /^(\w+):(\w+):([ED]):(\w+):(\w+)(?::F\w+)?(?::X(\w+,\w*))?$/,
    args,
  );
  const options = { collector: experiment, yields: true };
  experiment.add({
    number: parseLabel(number),
    address: parseAddress(address),
    isEnabled: state === "E",
    steps: parseNumber(steps),
    passCount: parseNumber(passCount),
    condition: text ? { text, holds: compileExpression(parseBytecode(text), target, options) } : undefined,
    actions: noActions(target),
    stepActions: noActions(target),
    sources: [],
    hits: 0,
    bytes: 0,
  });
}

/** The actions from the first `S` on are for the steps. */
function extend(experiment: Experiment, args: string): void {
  const [{ actions, stepActions }, text] = find(experiment, args);
  const isForSteps = text.startsWith("S") || stepActions.texts.length > 0;
  addActions(isForSteps ? stepActions : actions, text.replace(/^S/, ""), experiment.target, experiment);
}

function status({ ending, buffer, size, isCircular, outlivesClient, notes, times }: Experiment): string {
  // `tstop` must have its note, even an empty one, or GDB 13 crashes in `tsave`.
  const note = ending?.reason === "tstop" ? (notes.get("tstop") ?? "") : ending?.error && hexText(ending.error);
  const hasRun = ending?.reason !== "tnotrun";
  const fields = {
    ...(ending && { [ending.reason]: `${note === undefined ? "" : `${note}:`}${hex(ending.tracepoint ?? 0)}` }),
    tframes: hex(buffer.count),
    tcreated: hex(buffer.created),
    tsize: hex(hasRun ? buffer.size : size),
    tfree: hex(hasRun ? buffer.free : size),
    circular: Number(isCircular),
    disconn: Number(outlivesClient),
    starttime: hex(times.start),
    stoptime: hex(times.stop),
    username: notes.get("user") ?? "",
    notes: notes.get("notes") ?? "",
  };
  return [ending ? "T0" : "T1", ...Object.entries(fields).map((field) => field.join(":"))].join(";");
}

function describeTracepoints({ tracepoints }: Experiment): string[] {
  return tracepoints.flatMap(({ number, address, isEnabled, steps, passCount, condition, ...rest }) => {
    const line = (letter: string) => (text: string) => `${letter}${hex(number)}:${hex(address)}:${text}`;
    const test = condition ? `:X${condition.text}` : "";
    return [
      line("T")(`${isEnabled ? "E" : "D"}:${hex(steps)}:${hex(passCount)}${test}`),
      ...rest.actions.texts.map(line("A")),
      ...rest.stepActions.texts.map(line("S")),
      ...rest.sources.map(line("Z")),
    ];
  });
}

function describeVariables({ variables }: Experiment): string[] {
  return Array.from(variables.defined, ([number, { name, initial, isBuiltIn }]) =>
    [hex(number), hex(initial), Number(isBuiltIn), hexText(name)].join(":"),
  );
}

const nextLine = ({ upload }: Conversation) => upload.shift() ?? "l";

/** For the first packet of a list that the client reads a line at a time. */
function firstLine(describe: (experiment: Experiment) => string[]): Handler {
  return tracing((experiment, _, session) => {
    session.upload = describe(experiment);
    return nextLine(session);
  });
}

function order(carryOut: (experiment: Experiment, args: string) => void): Handler {
  return tracing((experiment, args) => {
    carryOut(experiment, args);
    return Reply.ok;
  });
}

/** A `-` at the end says that more packets follow. */
function definition(add: (experiment: Experiment, args: string) => void): Handler {
  return order((experiment, args) => {
    experiment.charge(args);
    add(experiment, args.replace(/-$/, ""));
  });
}

/** `QTSave` is left out, since it would let a client write any file on the server's host. */
export const tracepointPackets: Handlers = {
  QTinit: order((experiment) => experiment.clear()),
  "QTDP:-*": definition(extend),
  "QTDP:*": definition(define),
  "QTDPsrc:*": definition((experiment, args) => {
    const [{ sources }, source] = find(experiment, args);
    sources.push(source);
  }),
  "QTDV:*": definition(({ variables }, args) => {
    const [number, initial, name = ""] = match(/^(\w+):([\da-f]{1,16})(?::\w+:(\w*))?$/i, args);
    const variable = { name: parseBytes(name).toString(), initial: BigInt(`0x${initial}`), isBuiltIn: false };
    variables.define(parseLabel(number), variable);
  }),
  "QTEnable:*": order((experiment, args) => experiment.enable(find(experiment, args)[0], true)),
  "QTDisable:*": order((experiment, args) => experiment.enable(find(experiment, args)[0], false)),
  "QTro*": order((experiment, args) => {
    const ranges = args.split(":").slice(1);
    experiment.readOnly = ranges.map((range) => {
      const [start, end] = match(/^(\w+),(\w+)$/, range);
      return { start: parseAddress(start), end: parseNumber(end) };
    });
  }),

  "QTBuffer:circular:*": order((experiment, args) => {
    experiment.isCircular = parseNumber(args) !== 0;
  }),
  "QTBuffer:size:*": order((experiment, args) => {
    experiment.size = args === "-1" ? TRACE_BUFFER.usual : Math.min(parseNumber(args), TRACE_BUFFER.largest);
  }),
  "QTDisconnected:*": order((experiment, args) => {
    experiment.outlivesClient = parseNumber(args) !== 0;
  }),
  "QTNotes:*": order(({ notes }, args) => {
    for (const [, key, text] of args.matchAll(/\b(user|notes|tstop):([\da-f]{0,4096})/g)) notes.set(key!, text!);
  }),

  QTStart: order((experiment) => experiment.start()),
  QTStop: order((experiment) => experiment.stop({ reason: "tstop" })),
  qTStatus: tracing(status),
  "qTP:*": tracing((experiment, args) => {
    const [{ hits, bytes }] = find(experiment, args);
    return `V${hex(hits)}:${hex(bytes)}`;
  }),

  qTfP: firstLine(describeTracepoints),
  qTsP: nextLine,
  qTfV: firstLine(describeVariables),
  qTsV: nextLine,
};

// Code that is compiled while the guest runs on may arrive at any time, and must make no difference.
import { readFileSync } from "node:fs";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { expect, onTestFinished, test } from "vitest";
import { InstructionDecoder } from "../../src/cpu/engine/decoder.ts";
import { compileModule } from "../../src/cpu/jit/compile.ts";
import { assemble, build, Rig, seeded } from "./rig.ts";

const COUNT = 1_500_000;

/** Answers in order, each job after a seeded number of polls, and fails one now and then. */
function lateCompiler(random, longestWait) {
  const decoder = new InstructionDecoder({ probe: undefined }, () => {});
  const waiting = [];
  return {
    isReady: () => true,
    submit(order) {
      waiting.push({ order: structuredClone(order), job: {}, polls: random(longestWait) });
      return waiting.at(-1).job;
    },
    collect() {
      if (waiting.length === 0 || waiting[0].polls-- > 0) return;
      const { order, job } = waiting.shift();
      Object.assign(job, random(8) ? { result: compileModule(order, decoder) } : { failed: true });
    },
  };
}

/** The built worker, whose answers are waited for. */
function builtWorker() {
  const { port1, port2 } = new MessageChannel();
  const worker = new Worker(new URL("../../dist/compiler.js", import.meta.url), {
    workerData: port2,
    transferList: [port2],
  });
  onTestFinished(() => worker.terminate());
  const answer = () => {
    for (let waits = 0; waits < 60_000; waits++) {
      const received = receiveMessageOnPort(port1);
      if (received) return received.message;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
    throw new Error("The worker did not answer");
  };
  expect(answer()).toBe("ready");
  const submit = (order) => {
    port1.postMessage(order);
    return { result: answer() };
  };
  return { isReady: () => true, submit, collect() {} };
}

const workout = build(readFileSync(new URL("programs/workout.c", import.meta.url), "utf8"), {
  thumb: true,
  optimize: "2",
});

function expectSame(program, options) {
  const rig = new Rig(program, { engine: "jit", ...options }).runTo(COUNT);
  expect(rig.outcome).toEqual(new Rig(program, { engine: "interpreter" }).runTo(COUNT).outcome);
  expect(rig.cpu.statistics().modulesFromWorker).toBeGreaterThan(0);
  return rig.cpu.statistics();
}

test("the built worker's modules run as the interpreter does", () => {
  expectSame(workout, { background: builtWorker(), limits: { compileCost: 20 } });
});

test("modules that arrive late, or after the cache was emptied, change nothing", () => {
  const options = { background: lateCompiler(seeded(1), 200), limits: { compileCost: 20, modules: 3 } };
  expect(expectSame(workout, options).cacheFlushes).toBeGreaterThan(2);
});

test("a module for code that has been rewritten meanwhile is not used", () => {
  const program = assemble(`
  1:mov r4, #900
  2:bl 3f
    subs r4, #1
    bne 2b
    ldr r1, =3f
    ldrb r2, [r1]
    add r2, #1
    strb r2, [r1]
    b 1b
    .ltorg
    .org 0x1000
  3:add r0, r0, #1
    .rept 20
    eor r3, r0, r3, ror #3
    .endr
    bx lr`);
  const options = { background: lateCompiler(seeded(2), 300), limits: { compileCost: 20 } };
  expect(expectSame(program, options).pagesDiscarded).toBeGreaterThan(50);
});

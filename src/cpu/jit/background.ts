// The worker that compiles, as the CPUs' thread sees it. Its answers are read as the guest runs, with no event loop.
import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { BackgroundCompiler, CompiledModule, Job, ModuleOrder } from "./order.ts";

const SCRIPT = new URL("compiler.js", import.meta.url);
const YOUNG_GENERATION_MB = 12;

class CompilerThread implements BackgroundCompiler {
  private state: "unstarted" | "starting" | "ready" | "absent" = "unstarted";
  private port: MessagePort | undefined;
  /** In the order in which they will be answered. */
  private readonly jobs: Job[] = [];

  isReady(): boolean {
    if (this.state === "unstarted") this.start();
    else if (this.state === "starting") this.collect();
    return this.state === "ready";
  }

  submit(order: ModuleOrder): Job {
    const job = {};
    this.jobs.push(job);
    this.port!.postMessage(order);
    return job;
  }

  collect(): void {
    while (this.port) {
      const answer = receiveMessageOnPort(this.port);
      if (!answer) return;
      if (this.state === "starting") this.state = "ready";
      else this.jobs.shift()!.result = answer.message as CompiledModule;
    }
  }

  /** Without a second core, or if the host refuses a thread, each CPU compiles for itself. */
  private start(): void {
    this.state = "absent";
    if (availableParallelism() < 2 || !existsSync(SCRIPT)) return;
    const { port1, port2 } = new MessageChannel();
    const resourceLimits = { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB };
    try {
      const worker = new Worker(SCRIPT, {
        workerData: port2,
        transferList: [port2],
        resourceLimits,
        execArgv: [],
        stdout: true,
        stderr: true,
      });
      worker.on("error", () => this.giveUp()).unref();
    } catch {
      return;
    }
    this.port = port1;
    this.state = "starting";
  }

  private giveUp(): void {
    this.state = "absent";
    this.port = undefined;
    for (const job of this.jobs.splice(0)) job.failed = true;
  }
}

export const compilerThread: BackgroundCompiler = new CompilerThread();

import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { packagePath } from '../../support/package-path.js';

export type KernelName = 'networkForward' | 'networkBackward' | 'filter' | 'runProgram';

/** Values for the globals of assembly/train-job.ts. */
export type Fields = Record<string, number>;

/** One kernel over a batch. Each group of sequences has `workspaceBytes` to itself, from `workspace` on. */
export interface Job {
  kernel: KernelName;
  fields: Fields;
  groups: number;
  workspace: number;
  workspaceBytes: number;
}

/** One thread's instance of assembly/train.ts. */
export type TrainExports = Record<KernelName, (group: number, workspace: number) => void> &
  Record<'networkWorkspace' | 'filterWorkspace', () => number>;

export interface SharedModule {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
}

// A job's shared counters.
const TAKEN = 0;
const DONE = 1;
const FAILED = 2;

export function instantiate({ module, memory }: SharedModule): TrainExports {
  return new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as TrainExports;
}

export function setFields(exports: TrainExports, fields: Fields): void {
  const globals = exports as unknown as Record<string, WebAssembly.Global>;
  for (const [name, value] of Object.entries(fields)) globals[name].value = value;
}

/** Runs groups until none is left. A thread that comes late to a job finds none, and so touches no memory. */
export function takeGroups(exports: TrainExports, job: Job, counters: Int32Array): void {
  setFields(exports, job.fields);
  for (let group = Atomics.add(counters, TAKEN, 1); group < job.groups; group = Atomics.add(counters, TAKEN, 1)) {
    try {
      exports[job.kernel](group, job.workspace + group * job.workspaceBytes);
    } catch {
      Atomics.store(counters, FAILED, 1);
    }
    Atomics.add(counters, DONE, 1);
    Atomics.notify(counters, DONE);
  }
}

const abandoned = new FinalizationRegistry<Worker[]>((workers) => {
  for (const worker of workers) void worker.terminate();
});

/** The calling thread and its helpers, which neither keep the process alive nor outlive this object. */
export class WasmThreads {
  private constructor(
    readonly exports: TrainExports,
    private readonly workers: Worker[],
  ) {
    abandoned.register(this, workers);
  }

  static async start(shared: SharedModule, threads: number): Promise<WasmThreads> {
    const script = packagePath('dist/model/kernels/wasm-worker.js');
    const workers = Array.from({ length: threads - 1 }, () => new Worker(script, { workerData: shared, execArgv: [] }));
    try {
      await Promise.all(workers.map((worker) => once(worker, 'message')));
    } catch (error) {
      await Promise.all(workers.map((worker) => worker.terminate()));
      throw error;
    }
    for (const worker of workers) worker.unref();
    return new WasmThreads(instantiate(shared), workers);
  }

  run(job: Job): void {
    const counters = new Int32Array(new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT));
    for (const worker of this.workers.slice(0, job.groups - 1)) worker.postMessage({ job, counters });
    takeGroups(this.exports, job, counters);
    for (let done = 0; done < job.groups; done = Atomics.load(counters, DONE)) Atomics.wait(counters, DONE, done);
    if (counters[FAILED]) throw new Error(`The WASM kernel ${job.kernel} trapped.`);
  }
}

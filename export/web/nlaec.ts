// Its declarations are copied into every export, so the public types here are stated in full and import nothing.
import { assemble, type Parts, PROCESSOR_NAME, type ProcessorOptions, type Reply, type Request } from './assemble.js';
import { embedded, embeddedNetwork, embeddedSuppressor, embeddedWasm } from './embedded.js';

/** Mono audio: floats with full scale at ±1, 16-bit PCM, or the little-endian bytes of 16-bit PCM. */
export type Samples = Float32Array | Int16Array | Uint8Array;
/** One signal or, with `stereo`, the left and the right one. */
export type FarEnd = Samples | readonly [Samples, Samples];

export interface CancellerStatus {
  /** From the far end to the echo's first path. Null until an echo is found. */
  delayMs: number | null;
  /** How fast the delay grows, in parts per million. */
  driftPpm: number;
  /** Mic over output power in the last second or so of echo. */
  erleDb: number;
  /** The neural branch's share of the output, from 0 to 1. */
  neuralWeight: number;
  /** That someone at the near end is talking just now, from 0 to 1. Null without a suppressor. */
  nearEndProbability: number | null;
}

export interface Canceller {
  /** Output sample `n` belongs to mic sample `n - latencySamples`. */
  readonly latencySamples: number;
  readonly status: CancellerStatus;
  /** How much far end waits in the queue. */
  readonly queuedSeconds: number;
  /**
   * Takes a chunk of any size and returns as many samples, of the mic's kind or in `output`. The far end is an equally
   * long chunk or, if it is left out, what comes next in the queue of `pushFarEnd`.
   */
  process(mic: Float32Array, farEnd?: FarEnd, output?: Float32Array): Float32Array;
  process<T extends Samples>(mic: T, farEnd?: FarEnd): T;
  process<T extends Samples>(mic: Samples, farEnd: FarEnd | undefined, output: T): T;
  /** Queues far end at `farEndRate`. Returns false, and takes nothing, if more than two minutes would be waiting. */
  pushFarEnd(chunk: FarEnd): boolean;
  /** Drops the queued far end, for when playback is cut short. */
  clearFarEnd(): void;
  /** The delay and the echo path, as plain data that JSON can hold, for the option `state`. */
  saveState(): object;
  /** Forgets the echo path, the delay and all audio. */
  reset(): void;
}

export interface CancellerOptions {
  /** Of the mic, the far end and the output: 8000 to 192000 Hz, and 16000 unless given. */
  sampleRate?: number;
  /** Of the audio given to `pushFarEnd`, if that is not `sampleRate`. */
  farEndRate?: number;
  /** Bypasses the network. */
  linear?: boolean;
  /** How long an echo to cancel: 32 to 1000 ms, and 192 unless given. */
  tailMs?: number;
  /** Gives each of the far end's two channels its own echo path. */
  stereo?: boolean;
  /** Starts from what `saveState` gave in an earlier call. */
  state?: object;
  /** Turns down the echo that is left. It needs an export made with `--suppress`, where it is the default. */
  suppress?: boolean;
  /** Turns down background noise too. It is the default in an export made with `--denoise`. */
  denoise?: boolean;
}

function partsOf({ sampleRate, farEndRate, tailMs, stereo, state, ...options }: CancellerOptions): Parts {
  const { linear, suppress = embedded().suppress, denoise = suppress && embedded().denoise } = options;
  const network = linear ? undefined : embeddedNetwork();
  const suppressor = suppress || denoise ? embeddedSuppressor() : undefined;
  return { sampleRate, farEndRate, tailMs, stereo, state, network, suppressor, denoise };
}

/** The echo canceller, for a page, a worker or Node. */
export async function createCanceller(options: CancellerOptions = {}): Promise<Canceller> {
  return assemble(await WebAssembly.compile(embeddedWasm()), partsOf(options));
}

/** Input 0 is the mic, mixed down to mono. Input 1 is the far end; while nothing plays into it, the queue is. */
export interface CancellerNode extends AudioWorkletNode {
  readonly latencySamples: number;
  status(): Promise<CancellerStatus>;
  saveState(): Promise<object>;
  pushFarEnd(chunk: FarEnd): Promise<boolean>;
  clearFarEnd(): void;
  reset(): void;
  /** Disconnects the node and stops its processing for good. */
  dispose(): void;
}

export interface CancellerNodeOptions extends Omit<CancellerOptions, 'sampleRate'> {
  /** Where `worklet.js` is served, if not beside this module. */
  workletUrl?: string | URL;
}

/** The echo canceller as a Web Audio node, at the context's own rate. */
export async function createCancellerNode(
  context: BaseAudioContext,
  { workletUrl = new URL('./worklet.js', import.meta.url), ...options }: CancellerNodeOptions = {},
): Promise<CancellerNode> {
  if (!context.audioWorklet) throw new Error('AudioWorklet is missing. Serve the page over https, or from localhost.');
  const processorOptions: ProcessorOptions = {
    wasm: embeddedWasm(),
    ...partsOf({ ...options, sampleRate: context.sampleRate }),
  };
  // An error in a worklet loses its message, so the options and WASM SIMD are tried here first.
  const { latencySamples } = assemble(await WebAssembly.compile(processorOptions.wasm), processorOptions);
  await context.audioWorklet.addModule(workletUrl);
  const node = new AudioWorkletNode(context, PROCESSOR_NAME, {
    numberOfInputs: 2,
    outputChannelCount: [1],
    channelCount: options.stereo ? 2 : 1,
    channelCountMode: 'explicit',
    processorOptions,
  });
  const waiting: ((reply: Reply) => void)[] = [];
  node.port.onmessage = ({ data }) => waiting.shift()?.(data);
  const ask = <T>(call: Request['call'], argument?: unknown): Promise<T> =>
    new Promise((resolve, reject) => {
      node.port.postMessage({ call, argument });
      waiting.push((reply) => ('error' in reply ? reject(new Error(reply.error)) : resolve(reply.value as T)));
    });
  return Object.assign(node, {
    latencySamples,
    status: () => ask<CancellerStatus>('status'),
    saveState: () => ask<object>('saveState'),
    pushFarEnd: (chunk: FarEnd) => ask<boolean>('pushFarEnd', chunk),
    clearFarEnd: () => void ask('clearFarEnd'),
    reset: () => void ask('reset'),
    dispose() {
      node.disconnect();
      void ask('dispose');
    },
  });
}

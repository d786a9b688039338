import type { AppCanceller } from '../../canceller/app/app-canceller.js';
import type { FarEnd } from '../../canceller/app/pcm.js';
import { assemble, PROCESSOR_NAME, type ProcessorOptions, type Reply, type Request } from './assemble.js';

// The globals of an AudioWorkletGlobalScope, which TypeScript's DOM library lacks.
declare const AudioWorkletProcessor: new () => { port: MessagePort };
declare function registerProcessor(name: string, processor: unknown): void;

class CancellerProcessor extends AudioWorkletProcessor {
  private readonly canceller: AppCanceller;
  private mic = new Float32Array(128);
  private isAlive = true;

  constructor({ processorOptions }: { processorOptions: ProcessorOptions }) {
    super();
    this.canceller = assemble(new WebAssembly.Module(processorOptions.wasm), processorOptions);
    this.port.onmessage = ({ data }) => {
      try {
        this.port.postMessage({ value: this.answer(data) } satisfies Reply);
      } catch (error) {
        this.port.postMessage({ error: (error as Error).message } satisfies Reply);
      }
    };
  }

  // An input with nothing playing into it has no channels.
  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    const output = outputs[0][0];
    if (this.mic.length !== output.length) this.mic = new Float32Array(output.length);
    const mic = this.mic.fill(0);
    // With a stereo far end, the mic arrives in two channels as well.
    for (const channel of inputs[0]) for (let i = 0; i < mic.length; i++) mic[i] += channel[i] / inputs[0].length;
    const farEnd = inputs[1].length === 2 ? (inputs[1] as [Float32Array, Float32Array]) : inputs[1][0];
    this.canceller.process(mic, farEnd, output);
    return this.isAlive;
  }

  private answer({ call, argument }: Request): unknown {
    if (call === 'status') return this.canceller.status;
    if (call === 'pushFarEnd') return this.canceller.pushFarEnd(argument as FarEnd);
    if (call !== 'dispose') return this.canceller[call]();
    this.isAlive = false;
    return undefined;
  }
}

registerProcessor(PROCESSOR_NAME, CancellerProcessor);

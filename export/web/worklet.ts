import type { StreamCanceller } from '../../canceller/stream-canceller.js';
import { assemble, PROCESSOR_NAME, type ProcessorOptions } from './assemble.js';

// The globals of an AudioWorkletGlobalScope, which TypeScript's DOM library lacks.
declare const sampleRate: number;
declare const AudioWorkletProcessor: new () => { port: MessagePort };
declare function registerProcessor(name: string, processor: unknown): void;

class CancellerProcessor extends AudioWorkletProcessor {
  private readonly canceller: StreamCanceller;
  private silence = new Float32Array(128);
  private isAlive = true;

  constructor({ processorOptions: { wasm, network } }: { processorOptions: ProcessorOptions }) {
    super();
    this.canceller = assemble(new WebAssembly.Module(wasm), network, sampleRate);
    this.port.onmessage = ({ data }) => {
      if (data === 'status') this.port.postMessage(this.canceller.status);
      if (data === 'reset') this.canceller.reset();
      if (data === 'dispose') this.isAlive = false;
    };
  }

  process(inputs: Float32Array[][], outputs: Float32Array[][]): boolean {
    const output = outputs[0][0];
    if (this.silence.length !== output.length) this.silence = new Float32Array(output.length);
    // An input with nothing playing into it has no channels.
    this.canceller.process(inputs[0][0] ?? this.silence, inputs[1][0] ?? this.silence, output);
    return this.isAlive;
  }
}

registerProcessor(PROCESSOR_NAME, CancellerProcessor);

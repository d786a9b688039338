import { chunkLike, countSamples, type FarEnd, isPair, readSamples, type Samples, writeSamples } from './app/pcm.js';

/** A causal, streaming echo canceller: ours, a baseline or another project's. */
export interface EchoCanceller {
  /** Output sample `n` belongs to mic sample `n - latencySamples`. */
  readonly latencySamples: number;
  /** Takes equal-length chunks of any size and returns as many samples. */
  process(mic: Float32Array, farEnd: Float32Array): Float32Array;
  reset(): void;
  /** Frees what the garbage collector cannot. */
  dispose?(): void;
}

/** Cancels a whole recording. The result has the mic's kind and length, and is aligned with it. */
export function cancelRecording(canceller: EchoCanceller, mic: Float32Array, farEnd: FarEnd): Float32Array;
export function cancelRecording<T extends Samples>(canceller: EchoCanceller, mic: T, farEnd: FarEnd): T;
export function cancelRecording(canceller: EchoCanceller, mic: Samples, farEnd: FarEnd): Samples {
  const length = countSamples(mic, 'The mic');
  const padded = (signal: Samples): Float32Array => {
    countSamples(signal, 'The far end');
    const result = new Float32Array(length + canceller.latencySamples);
    readSamples(signal, result.subarray(0, length));
    return result;
  };
  // Only a canceller with the option `stereo` takes a pair.
  const far = (isPair(farEnd) ? farEnd.map(padded) : padded(farEnd)) as Float32Array;
  return writeSamples(canceller.process(padded(mic), far).slice(canceller.latencySamples), chunkLike(mic));
}

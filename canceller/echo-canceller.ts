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

/** Cancels a whole recording. The result has the mic's length and is aligned with it. */
export function cancelRecording(canceller: EchoCanceller, mic: Float32Array, farEnd: Float32Array): Float32Array {
  const padded = (signal: Float32Array): Float32Array => {
    const result = new Float32Array(mic.length + canceller.latencySamples);
    result.set(signal.subarray(0, mic.length));
    return result;
  };
  return canceller.process(padded(mic), padded(farEnd)).slice(canceller.latencySamples);
}

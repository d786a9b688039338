/** Adds `gain × source` to `sum` in place, as far as both reach. */
export function addTo(sum: Float32Array, source: Float32Array, gain = 1): Float32Array {
  const length = Math.min(sum.length, source.length);
  for (let i = 0; i < length; i++) sum[i] += gain * source[i];
  return sum;
}

/** A copy of `length` samples from `start`, with zeros where that reaches outside the signal. */
export function excerpt(samples: Float32Array, start: number, length: number): Float32Array {
  const copy = new Float32Array(length);
  const part = samples.subarray(Math.max(0, start), Math.max(0, start + length));
  if (part.length > 0) copy.set(part, Math.max(0, -start));
  return copy;
}

/** A copy of `length` samples from `start`, going round to the beginning as often as needed. */
export function looped(samples: Float32Array, start: number, length: number): Float32Array {
  const copy = new Float32Array(length);
  for (let filled = 0, from = start; filled < length && samples.length > 0; from = 0) {
    const part = samples.subarray(from, from + length - filled);
    copy.set(part, filled);
    filled += part.length;
  }
  return copy;
}

export function concatenate(parts: Float32Array[]): Float32Array {
  const whole = new Float32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let filled = 0;
  for (const part of parts) {
    whole.set(part, filled);
    filled += part.length;
  }
  return whole;
}

/** Fades both ends in place. */
export function fade(samples: Float32Array, fadeSamples: number): Float32Array {
  const length = Math.min(fadeSamples, samples.length >> 1);
  for (let i = 0; i < length; i++) {
    const gain = Math.sin((Math.PI * i) / (2 * length)) ** 2;
    samples[i] *= gain;
    samples[samples.length - 1 - i] *= gain;
  }
  return samples;
}

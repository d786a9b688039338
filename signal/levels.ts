/** A signal under −80 dBFS counts as silent. */
export const SILENT_RMS = 1e-4;

export const amplitudeOfDb = (db: number): number => 10 ** (db / 20);

/** The sum of squares. */
export function energy(samples: Float32Array): number {
  // Two sums, so that one addition need not wait for the last.
  let even = samples.length % 2 === 1 ? samples[samples.length - 1] ** 2 : 0;
  let odd = 0;
  for (let i = 1; i < samples.length; i += 2) {
    even += samples[i - 1] * samples[i - 1];
    odd += samples[i] * samples[i];
  }
  return even + odd;
}

export const rms = (samples: Float32Array): number => Math.sqrt(energy(samples) / Math.max(1, samples.length));

export function peak(samples: Float32Array): number {
  let highest = 0;
  for (let i = 0; i < samples.length; i++) if (Math.abs(samples[i]) > highest) highest = Math.abs(samples[i]);
  return highest;
}

/** Multiplies in place. */
export function scale(samples: Float32Array, gain: number): Float32Array {
  for (let i = 0; i < samples.length; i++) samples[i] *= gain;
  return samples;
}

/** Multiplies in place so that the RMS is `level`. Silence stays silence. */
export function scaleToRms(samples: Float32Array, level: number): Float32Array {
  return scale(samples, level / (rms(samples) || 1));
}

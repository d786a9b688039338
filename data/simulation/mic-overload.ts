import { SAMPLE_RATE } from '../../signal/constants.js';
import { resample } from '../../signal/resample.js';

/** `smeared` clips at 48 kHz, and resampling then leaves ripples in place of the flat tops. */
export const OVERLOAD_KINDS = ['hard', 'soft', 'smeared'] as const;

/** How a mic's converter limits all that it hears. */
export interface MicOverload {
  kind: (typeof OVERLOAD_KINDS)[number];
  /** The amplitude at which it does. */
  rail: number;
}

const CONVERTER_RATE = 48000;
/** A soft limit is linear up to this share of the rail. */
const KNEE = 0.7;

const clipped = (samples: Float32Array, rail: number): Float32Array =>
  samples.map((x) => Math.max(-rail, Math.min(rail, x)));

/** What a mic records of the sound that reaches it. */
export function overload(sound: Float32Array, { kind, rail }: MicOverload): Float32Array {
  if (kind === 'hard') return clipped(sound, rail);
  if (kind === 'smeared') {
    const converted = clipped(resample(sound, SAMPLE_RATE, CONVERTER_RATE), rail);
    return clipped(resample(converted, CONVERTER_RATE, SAMPLE_RATE), 1);
  }
  const [knee, bend] = [KNEE * rail, (1 - KNEE) * rail];
  return sound.map((x) =>
    Math.abs(x) <= knee ? x : Math.sign(x) * (knee + bend * Math.tanh((Math.abs(x) - knee) / bend)),
  );
}

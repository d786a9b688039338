import { SAMPLE_RATE } from '../../signal/constants.js';
import { peak } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { analyzeClip, echoComesFirst } from '../checks/analysis.js';
import { type Clip, type ClipAudio, loadClip } from '../clip.js';

const MIN_SAMPLES = SAMPLE_RATE / 2;

export type Unalignable = 'no echo found' | 'echo before the far end' | 'too short';

/**
 * Loads a clip so that the echo's first strong path comes `leadSamples` after the far end throughout, cut to where both
 * were recorded. Drift is taken out of the mic: the far end keeps its true samples, on which the distortion depends.
 * `near` is absent where it is silent.
 */
export async function loadAligned(clip: Clip, leadSamples: number): Promise<ClipAudio | Unalignable> {
  const audio = await loadClip(clip);
  const analysis = await analyzeClip(clip, audio);
  if (!analysis.alignment) return 'no echo found';
  if (echoComesFirst(analysis)) return 'echo before the far end';
  const { delaySamples, driftPpm } = analysis.alignment;
  const step = 1 + driftPpm * 1e-6;
  const shift = delaySamples - leadSamples;
  const first = Math.max(0, Math.ceil(-shift / step));
  // A far-end file that ends early is padded with zeros, under which the mic still holds echo.
  const farLength = audio.farEnd.findLastIndex((sample) => sample !== 0) + 1;
  const length = Math.min(farLength, Math.floor((audio.mic.length - shift) / step)) - first;
  if (length < MIN_SAMPLES) return 'too short';
  const onFarClock = (samples: Float32Array): Float32Array => stretch(samples, shift + first * step, step, length);
  const near = audio.near && peak(audio.near) > 0 ? onFarClock(audio.near) : undefined;
  return { farEnd: audio.farEnd.subarray(first, first + length), mic: onFarClock(audio.mic), near };
}

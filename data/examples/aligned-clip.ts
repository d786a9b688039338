import { SAMPLE_RATE } from '../../signal/constants.js';
import { peak } from '../../signal/levels.js';
import { stretch } from '../../signal/resample.js';
import { addTo } from '../../signal/samples.js';
import { analyzeClip, echoComesFirst, overloadsThroughout } from '../checks/analysis.js';
import { type Clip, type ClipAudio, loadClip } from '../clip.js';
import { fitPath, restoreRailed } from './path-fit.js';
import { railedSamples } from './rail.js';

const MIN_SAMPLES = SAMPLE_RATE / 2;

export type Unalignable = 'no echo found' | 'echo before the far end' | 'too short' | 'mic overloaded throughout';

export interface AlignedClip extends ClipAudio {
  /** Where the mic overloaded: 1 for each sample that now holds an estimate of the sound. */
  railed?: Uint8Array;
}

/**
 * Loads a clip so that the echo's first strong path comes `leadSamples` after the far end throughout, cut to where both
 * were recorded. Drift is taken out of the mic: the far end keeps its true samples, on which the distortion depends.
 * `near` is absent where it is silent. What an overloaded mic cut off is put back from the linear echo, so that it
 * misleads no filter, and a talker may be added to it.
 */
export async function loadAligned(clip: Clip, leadSamples: number): Promise<AlignedClip | Unalignable> {
  const audio = await loadClip(clip);
  const analysis = await analyzeClip(clip, audio);
  if (!analysis.alignment) return 'no echo found';
  if (echoComesFirst(analysis)) return 'echo before the far end';
  const { overload } = analysis;
  if (overloadsThroughout(analysis)) return 'mic overloaded throughout';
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
  const [farEnd, mic] = [audio.farEnd.subarray(first, first + length), onFarClock(audio.mic)];
  if (!overload) return { farEnd, mic, near };
  const railed = railedSamples(mic, overload.rails);
  const { echo } = fitPath(farEnd, near ? addTo(mic.slice(), near, -1) : mic, railed);
  return { farEnd, mic: restoreRailed(mic, near ? addTo(echo, near) : echo, railed), near, railed };
}

import { mean, quantile } from 'd3-array';
import { dot } from '../../baselines/dot.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { energy } from '../../signal/levels.js';
import { erle, ratioDb, secondHalf } from '../../signal/ratios.js';
import { addTo } from '../../signal/samples.js';

/** The paper's frames: 20 ms, overlapping by half. */
const FRAME = SAMPLE_RATE / 50;
const HOP = FRAME / 2;
/** A frame is active within this much of the signal's loud frames. */
const ACTIVE_RANGE_DB = 30;
const CONVERGED_WITHIN_DB = 3;
/** Convergence is judged on half a second of active frames, so that pauses in the far end do not decide it. */
const CONVERGENCE_FRAMES = 50;

/** Mean square in dB, where 0 dB is a full-scale square wave. */
export const levelDb = (signal: Float32Array): number => ratioDb(energy(signal) / signal.length, 1);

interface Frame {
  /** First sample. */
  start: number;
  signal: number;
  residual: number;
}

/** Both signals' energies in the frames where `signal` is active. */
function activeFrames(signal: Float32Array, residual: Float32Array): Frame[] {
  const frames: Frame[] = [];
  for (let start = 0; start + FRAME <= signal.length; start += HOP) {
    const end = start + FRAME;
    frames.push({
      start,
      signal: energy(signal.subarray(start, end)),
      residual: energy(residual.subarray(start, end)),
    });
  }
  const threshold = (quantile(frames, 0.95, (frame) => frame.signal) ?? 0) * 10 ** (-ACTIVE_RANGE_DB / 10);
  return frames.filter((frame) => frame.signal > threshold);
}

const meanRatioDb = (frames: Frame[]): number | undefined =>
  mean(frames, (frame) => ratioDb(frame.signal, frame.residual));

/** The mean of the frames' ERLE in dB, over the frames with echo that start in [from, to), if there are any. */
export function frameErle(mic: Float32Array, output: Float32Array, from = 0, to = mic.length): number | undefined {
  return meanRatioDb(activeFrames(mic, output).filter(({ start }) => start >= from && start < to));
}

/**
 * The mean of the frames' SDR in dB, over the frames with both speech and echo. The output's overall gain,
 * g = ⟨output, talker⟩ / ‖talker‖², is compensated: each frame is ‖g talker‖² / ‖output − g talker‖².
 */
export function frameSdr(talker: Float32Array, output: Float32Array, echo: Float32Array): number | undefined {
  const gain = dot(output, talker) / energy(talker);
  if (!(gain > 0)) return undefined;
  const echoing = new Set(activeFrames(echo, echo).map(({ start }) => start));
  const frames = activeFrames(talker, addTo(talker.slice(), output, -1 / gain));
  return meanRatioDb(frames.filter(({ start }) => echoing.has(start)));
}

/** The first sample of the first active frame. */
export const onset = (signal: Float32Array): number => activeFrames(signal, signal)[0]?.start ?? 0;

/**
 * The sample at which ERLE first comes within 3 dB of its value over the second half: the middle of the first half
 * second of echo that does. There is none if that value is itself under 3 dB.
 */
export function convergencePoint(mic: Float32Array, output: Float32Array): number | undefined {
  const target = erle(secondHalf(mic), secondHalf(output)) - CONVERGED_WITHIN_DB;
  if (target <= 0) return undefined;
  const frames = activeFrames(mic, output);
  let [signal, residual] = [0, 0];
  for (let last = 0; last < frames.length; last++) {
    const dropped = frames[last - CONVERGENCE_FRAMES];
    signal += frames[last].signal - (dropped?.signal ?? 0);
    residual += frames[last].residual - (dropped?.residual ?? 0);
    if (last >= CONVERGENCE_FRAMES - 1 && ratioDb(signal, Math.max(0, residual)) >= target) {
      return frames[last - CONVERGENCE_FRAMES / 2].start;
    }
  }
  return undefined;
}

/** ERLE in consecutive windows of `window` samples; NaN where under a quarter of a window holds echo. */
export function erleCurve(mic: Float32Array, output: Float32Array, window: number): number[] {
  const sums = Array.from({ length: Math.floor(mic.length / window) }, () => ({ signal: 0, residual: 0, frames: 0 }));
  for (const { start, signal, residual } of activeFrames(mic, output)) {
    const sum = sums[Math.floor(start / window)];
    if (!sum) break;
    sum.signal += signal;
    sum.residual += residual;
    sum.frames++;
  }
  return sums.map(({ signal, residual, frames }) => (4 * frames * HOP < window ? NaN : ratioDb(signal, residual)));
}

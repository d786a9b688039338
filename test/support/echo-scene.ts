import { cancelRecording } from '../../canceller/echo-canceller.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { drawRoom, roomResponse } from '../../data/simulation/room.js';
import { synthesizeSpeech } from '../../data/simulation/speech.js';
import { highPass } from '../../signal/filters.js';
import { energy, scale, scaleToRms } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { addTo, concatenate, excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';

export const SECOND = 16000;

export const speech = (seed, seconds) => scale(synthesizeSpeech(new Random(seed), seconds * SECOND), 0.1);
export const hiss = (seed, length, level) => scale(whiteNoise(new Random(seed), length), level);
export const clip = (sample, limit) => Math.max(-limit, Math.min(limit, sample));
export const delayed = (signal, samples) => excerpt(signal, -samples, signal.length);
export const spliced = (first, second, seconds) =>
  concatenate([first.subarray(0, seconds * SECOND), second.subarray(seconds * SECOND)]);

/** What a mic hears of `played` in a small room, over steady noise. */
export function echoOf(played, { seed = 1, noise = 0.002 } = {}) {
  const random = new Random(seed);
  const echo = convolve(played, roomResponse(random, drawRoom(random, 'hands-free'))).slice(0, played.length);
  return addTo(scale(echo, 0.5), hiss(seed, played.length, noise));
}

/** In dB, above 100 Hz, from one time to another in seconds: the second half unless given. */
export function ratioDb(a, b, from = a.length / SECOND / 2, to = a.length / SECOND) {
  const part = (signal) => energy(highPass(signal).subarray(from * SECOND, to * SECOND));
  return 10 * Math.log10(part(a) / part(b));
}

export function cancelled(canceller, mic, farEnd) {
  canceller.reset();
  return cancelRecording(canceller, mic, farEnd);
}

/** As `--two-pass` does it. */
export function cancelledTwice(canceller, mic, farEnd) {
  canceller.reset();
  const plan = canceller.survey();
  cancelRecording(canceller, mic, farEnd);
  canceller.replay(plan);
  return cancelRecording(canceller, mic, farEnd);
}

/** The most, in dB, by which any 100 ms of output above −60 dBFS is louder than the mic. */
export function loudestDb(mic, output, rate = SECOND) {
  const window = Math.round(rate / 10);
  let [heard, sent, most] = [0, 0, 0];
  for (let n = 0; n < mic.length; n++) {
    heard += mic[n] ** 2 - (n < window ? 0 : mic[n - window] ** 2);
    sent += output[n] ** 2 - (n < window ? 0 : output[n - window] ** 2);
    if (!(sent <= 1e-6 * window)) most = Math.max(most, sent / Math.max(heard, 0));
  }
  return 10 * Math.log10(most);
}

export const erleDb = (canceller, mic, farEnd, from, to) => ratioDb(mic, cancelled(canceller, mic, farEnd), from, to);

/** With a talker as loud as the echo in the second half. */
export function sdrDb(canceller, mic, farEnd) {
  const half = mic.length / 2;
  const talker = new Float32Array(mic.length);
  talker.set(scaleToRms(speech(99, half / SECOND), Math.sqrt(energy(mic.subarray(half)) / half)), half);
  return ratioDb(talker, addTo(cancelled(canceller, addTo(mic.slice(), talker), farEnd), talker, -1));
}

/** A network whose stages are `stagesOf(farEnd, mic)`: four numbers, or one for all. */
export const standIn = (stagesOf) => ({
  process(farEnd, mic, stages) {
    for (let i = 0; i < farEnd.length; i++) {
      const values = stagesOf(farEnd[i], mic[i]);
      for (let stage = 0; stage < 4; stage++)
        stages[stage * farEnd.length + i] = Array.isArray(values) ? values[stage] : values;
    }
  },
  reset() {},
});

/** Stages whose increments span several kinds of distortion. */
export function basisStages(x) {
  const first = clip(x, 0.25);
  const second = first + clip(x, 0.1) - x;
  return [first, second, second + x * x, second + x * x + 0.1 * Math.abs(x)];
}

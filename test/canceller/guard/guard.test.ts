import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Canceller } from '../../../canceller/canceller.js';
import { readAudio } from '../../../data/audio.js';
import { scale } from '../../../signal/levels.js';
import { resample } from '../../../signal/resample.js';
import { addTo } from '../../../signal/samples.js';
import {
  cancelled,
  cancelledTwice,
  clip,
  delayed,
  echoOf,
  hiss,
  loudestDb,
  SECOND,
  speech,
} from '../../support/echo-scene.js';
import { dataPath, lacksData } from '../../support/requirements.js';

/** Each takes the signals and a stretch of them, and does to it what might happen in a call. */
const EVENTS = {
  mute: (mic, _, from, to) => mic.fill(0, from, to),
  quieter: (mic, _, from, to) => scale(mic.subarray(from, to), 0.01),
  inverted: (mic, _, from, to) => scale(mic.subarray(from, to), -1),
  slip: (mic, _, from, to) => mic.set(delayed(mic, (to - from) >> 2).subarray(from), from),
  click: (_, farEnd, from) => farEnd.fill(30, from, from + 2),
  'louder far end': (_, farEnd, from, to) => scale(farEnd.subarray(from, to), 100),
  'other far end': (_, farEnd, from, to) => farEnd.set(hiss(from, to - from, 0.5), from),
  overload: (mic, _, from, to) =>
    mic.set(
      mic.subarray(from, to).map((x) => clip(x, 0.01)),
      from,
    ),
  talker: (mic, _, from, to) => addTo(mic.subarray(from, to), speech(from, 1)),
};

const played = speech(1, 2.5);
const heard = echoOf(played);
const event = fc.tuple(
  fc.constantFrom(...Object.keys(EVENTS)),
  fc.double({ min: 0.3, max: 0.8, noNaN: true }),
  fc.double({ min: 0.002, max: 0.2, noNaN: true }),
);

describe('the guard', () => {
  it.each([
    [{ linear: true }, 30],
    [{ linear: true, twoPass: true }, 5],
    [{ checkpoint: 'tiny' }, 8],
    [{ linear: true, stereo: true, tailMs: 300 }, 5],
    [{ linear: true, suppress: true }, 8],
    [{ linear: true, denoise: true, sampleRate: 44100 }, 4],
    [{ linear: true, sampleRate: 48000 }, 4],
    [{ linear: true, sampleRate: 8000 }, 5],
  ])(
    'never lets 100 ms be 3 dB louder than the mic, and keeps a mute silent, with %j',
    async ({ twoPass, ...options }, numRuns) => {
      const canceller = await Canceller.create(options);
      const rate = options.sampleRate ?? SECOND;
      const scene = [heard, played].map((signal) => resample(signal, SECOND, rate));
      const property = fc.property(fc.array(event, { minLength: 1, maxLength: 4 }), (events) => {
        const [mic, farEnd] = scene.map((signal) => signal.slice());
        for (const [name, start, length] of events) {
          EVENTS[name](mic, farEnd, Math.round(start * mic.length), Math.round((start + length) * mic.length));
        }
        const tail = Math.round(0.93 * mic.length);
        mic.fill(0, tail);
        const far = options.stereo ? [farEnd, delayed(farEnd, 40)] : farEnd;
        const output = (twoPass ? cancelledTwice : cancelled)(canceller, mic, far);
        expect(loudestDb(mic, output, rate)).toBeLessThan(3);
        expect(output.subarray(tail).every((sample) => sample === 0)).toBe(true);
      });
      fc.assert(property, { seed: 1, numRuns });
    },
  );

  it.skipIf(lacksData())('holds on every real clip', async () => {
    const canceller = await Canceller.create();
    const names = readdirSync(dataPath('challenge-real')).filter((name) => name.endsWith('_mic.wav'));
    expect(names.length).toBeGreaterThan(60);
    const read = async (name) => (await readAudio(dataPath('challenge-real', name), { sampleRate: SECOND })).samples;
    for (const name of names) {
      const mic = await read(name);
      expect(loudestDb(mic, cancelled(canceller, mic, await read(name.replace('_mic', '_lpb')))), name).toBeLessThan(3);
    }
  });
});

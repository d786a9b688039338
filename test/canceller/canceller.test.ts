import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { Simulator } from '../../data/simulation/simulator.js';
import { scale } from '../../signal/levels.js';
import { resample, stretch } from '../../signal/resample.js';
import { addTo, concatenate, excerpt } from '../../signal/samples.js';
import {
  cancelled,
  delayed,
  echoOf,
  erleDb,
  hiss,
  ratioDb,
  SECOND,
  sdrDb,
  speech,
  spliced,
} from '../support/echo-scene.js';

const canceller = await Canceller.create({ linear: true });
const farEnd = speech(1, 10);
const mic = echoOf(farEnd);
const settled = erleDb(canceller, mic, farEnd);

describe('alignment', () => {
  it('cancels an echo without delay, and holds through double talk', () => {
    expect(settled).toBeGreaterThan(24);
    expect(sdrDb(canceller, mic, farEnd)).toBeGreaterThan(20);
  });

  it.each([130, 1000])('finds a delay of %i ms at a cost under 2 dB', (ms) => {
    const [late, far] = [excerpt(mic, -16 * ms, 11 * SECOND), excerpt(farEnd, 0, 11 * SECOND)];
    expect(erleDb(canceller, late, far, 5 + ms / 1000, 10 + ms / 1000)).toBeGreaterThan(settled - 2);
    expect(Math.abs(canceller.status.delayMs - ms)).toBeLessThan(5);
    expect(canceller.status.driftPpm).toBe(0);
    expect(Math.abs(canceller.status.erleDb - settled)).toBeLessThan(5);
  });

  it.each([-300, 3000])('follows a jump of %i samples', (jump) => {
    const jumping = spliced(delayed(mic, 500), delayed(mic, 500 + jump), 2);
    expect(erleDb(canceller, jumping, farEnd, 6)).toBeGreaterThan(
      erleDb(canceller, delayed(mic, 500 + jump), farEnd, 6) - 2,
    );
  });

  it.each([-200, 200])('follows a drift of %i ppm at a cost under 2 dB', (ppm) => {
    expect(erleDb(canceller, stretch(mic, -100, 1 - ppm * 1e-6, mic.length), farEnd)).toBeGreaterThan(settled - 2);
    expect(Math.abs(canceller.status.driftPpm - ppm)).toBeLessThan(10);
  });

  it.each([1, 2])('does not take clipping for drift (%i)', async (index) => {
    const clip = await new Simulator({ device: 'clipping', seconds: 8, seed: 2, doubleTalk: 0 }).clip(index);
    canceller.reset();
    canceller.process(clip.mic, clip.farEnd);
    expect(canceller.status.driftPpm).toBe(0);
  });
});

describe('the filter', () => {
  it('is within 3 dB 2 s after the echo path changes', () => {
    const other = echoOf(farEnd, { seed: 2 });
    expect(erleDb(canceller, spliced(mic, other, 5), farEnd, 7, 8.5)).toBeGreaterThan(
      erleDb(canceller, other, farEnd, 7, 8.5) - 3,
    );
  });

  it.each([
    [-30, -30],
    [-35, 15],
    [15, -30],
  ])('works with the mic changed by %i dB and the far end by %i dB', (micDb, farDb) => {
    const louder = (signal, db) => scale(signal.slice(), 10 ** (db / 20));
    expect(erleDb(canceller, louder(mic, micDb), louder(farEnd, farDb))).toBeGreaterThan(settled - 2);
  });

  it('passes the talker untouched when there is no echo', () => {
    const talker = speech(7, 10);
    expect(ratioDb(talker, addTo(cancelled(canceller, talker, farEnd), talker, -1), 0)).toBeGreaterThan(60);
    expect(canceller.status.delayMs).toBeNull();
  });

  const length = 3 * SECOND;
  const tones = (...hz) =>
    Float32Array.from({ length }, (_, n) =>
      hz.reduce((sum, f) => sum + 0.2 * Math.sin((2 * Math.PI * f * n) / SECOND), 0),
    );
  const withEcho = (far) => [echoOf(far), far];
  const loud = scale(speech(3, 3), 10);
  it.each([
    ['silence', new Float32Array(length), new Float32Array(length)],
    ['a faint far end under a talker', speech(4, 3), hiss(8, length, 1e-5)],
    ['a tone', ...withEcho(tones(1000))],
    ['a chord', ...withEcho(tones(220, 277, 330, 440))],
    ['DC', hiss(9, length, 0.002).map((x) => x + 0.3), new Float32Array(length).fill(0.5)],
    ['a clipped mic', echoOf(loud).map((x) => Math.max(-0.3, Math.min(0.3, x))), loud],
    ['samples that are not finite', new Float32Array(length).fill(NaN), new Float32Array(length).fill(Infinity)],
  ])('comes through %s', (_, oddMic, oddFar) => {
    const around = (signal, odd) => concatenate([signal.subarray(0, 2 * SECOND), odd, signal.subarray(0, 6 * SECOND)]);
    const whole = around(mic, oddMic);
    const output = cancelled(canceller, whole, around(farEnd, oddFar));
    expect(output.every(Number.isFinite)).toBe(true);
    const heard = whole.map((x) => x || 0);
    expect(ratioDb(heard, output, 0, 5)).toBeGreaterThan(-0.5);
    expect(ratioDb(heard, output, 8, 11)).toBeGreaterThan(settled - 6);
  });
});

describe('streaming', () => {
  it.each([16000, 44100])('gives the same output for any chunks at %i Hz', async (sampleRate) => {
    const stream = await Canceller.create({ linear: true, sampleRate });
    const [near, far] = [mic, farEnd].map((signal) => resample(signal.subarray(0, SECOND), SECOND, sampleRate));
    const whole = stream.process(near, far);
    expect(stream.status.delayMs).not.toBeNull();
    const property = fc.property(fc.array(fc.integer({ min: 0, max: 700 }), { minLength: 1 }), (sizes) => {
      stream.reset();
      const chunks = [];
      for (let at = 0, turn = 0; at < near.length; turn++) {
        const end = at + ([1, ...sizes][turn % (sizes.length + 1)] ?? 1);
        chunks.push(stream.process(near.subarray(at, end), far.subarray(at, end)));
        at = end;
      }
      return concatenate(chunks).every((sample, i) => sample === whole[i]);
    });
    fc.assert(property, { seed: 1, numRuns: 4 });
  });

  it.each([8000, 22050, 44100, 48000])('cancels the whole band at %i Hz and keeps the talker', async (sampleRate) => {
    const stream = await Canceller.create({ linear: true, sampleRate });
    expect(stream.latencySamples / sampleRate).toBeLessThanOrEqual(0.032);
    // Telephone audio stops short of 4 kHz, as does the canceller at that rate.
    const far = sampleRate > 8000 ? hiss(1, 3 * sampleRate, 0.1) : resample(hiss(1, 3 * 6800, 0.1), 6800, 8000);
    const echo = addTo(
      scale(delayed(far, Math.round(sampleRate / 10)), 0.5),
      delayed(far, Math.round(sampleRate / 9.7)),
      0.2,
    );
    addTo(echo, hiss(3, echo.length, 3e-4));
    expect(erleDb(stream, echo, far)).toBeGreaterThan(20);
    const talker = hiss(2, sampleRate, 0.1);
    expect(ratioDb(talker, addTo(cancelled(stream, talker, new Float32Array(0)), talker, -1), 0)).toBeGreaterThan(60);
  });

  it('refuses unequal chunks and odd rates', async () => {
    expect(() => canceller.process(new Float32Array(3), new Float32Array(4))).toThrow(/equally long/);
    await expect(Canceller.create({ linear: true, sampleRate: 100 })).rejects.toThrow(/8000 to 192000/);
  });
});

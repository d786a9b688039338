import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { AudioCache, unpack } from '../../data/examples/audio-cache.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { ErleMeter } from '../../signal/erle-meter.js';
import { highPass } from '../../signal/filters.js';
import { rms } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { erleScore } from '../../signal/ratios.js';
import { Resampler, resample, stretch } from '../../signal/resample.js';
import { concatenate } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { matchDb } from '../support/recordings.js';

const tone = (hz, rate, length, start = 0) =>
  Float32Array.from({ length }, (_, i) => Math.sin((2 * Math.PI * hz * (start + i)) / rate));
const middle = (samples) => samples.subarray(samples.length / 4, (3 * samples.length) / 4);
const gainDb = (samples) => 20 * Math.log10(Math.SQRT2 * rms(middle(samples)));

describe('resampling', () => {
  it.each([
    [48000, 16000],
    [44100, 16000],
    [16000, 44100],
    [8000, 16000],
    [47999, 16000],
  ])('from %i to %i Hz gives the tone itself, with no delay', (from, to) => {
    for (const hz of [440, 0.44 * Math.min(from, to)]) {
      const output = resample(tone(hz, from, from), from, to);
      expect(output.length).toBe(to);
      expect(matchDb(middle(output), middle(tone(hz, to, to)))).toBeGreaterThan(70);
    }
  });

  it.each([8500, 12000, 23000])('stops %i Hz from folding into 16 kHz', (hz) => {
    expect(gainDb(resample(tone(hz, 48000, 12000), 48000, 16000))).toBeLessThan(-80);
  });

  it('does not depend on the chunks', () => {
    const rate = fc.constantFrom(8000, 16000, 22050, 48000);
    const property = fc.property(rate, rate, fc.array(fc.nat(3000), { maxLength: 6 }), (from, to, sizes) => {
      fc.pre(from !== to);
      const chunks = sizes.map((size) => whiteNoise(new Random(size), size));
      const resampler = new Resampler(from, to);
      const streamed = concatenate([...chunks.map((part) => resampler.push(part)), resampler.flush()]);
      const whole = resample(concatenate(chunks), from, to);
      expect(streamed.length).toBe(Math.ceil((concatenate(chunks).length * to) / from));
      expect(streamed.every((value, i) => value === whole[i])).toBe(true);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('stretches by a fraction of a sample', () => {
    const step = 1.0002;
    const output = stretch(tone(6000, 16000, 20000), -3.3, step, 20000);
    expect(matchDb(middle(output), middle(tone(6000 * step, 16000, 20000, -3.3 / step)))).toBeGreaterThan(65);
  });
});

it.each([25, 50, 100, 200, 1000])('the high-pass has the Butterworth gain at %i Hz', (hz) => {
  expect(gainDb(highPass(tone(hz, 16000, 32000)))).toBeCloseTo(-10 * Math.log10(1 + (100 / hz) ** 8), 1);
});

it.each([16000, 44100, 8000])('meters a stream at %i Hz as the whole clip is scored, whatever the chunks', (rate) => {
  const mic = whiteNoise(new Random(1), 5 * rate);
  const output = whiteNoise(new Random(2), mic.length).map((x, i) => 0.03 + x * Math.exp(-i / rate));
  const meter = new ErleMeter(rate);
  for (let at = 0, size = 1; at < mic.length; at += size, size *= 3) {
    meter.add(mic.subarray(at, at + size), output.subarray(at, at + size));
  }
  const whole = erleScore(resample(mic, rate, 16000), resample(output, rate, 16000));
  expect(whole).toBeGreaterThan(25);
  expect(meter.erleDb).toBeCloseTo(whole, 1);
});

it('convolves like the direct sum', () => {
  const [signal, response] = [5000, 300].map((length) => whiteNoise(new Random(length), length));
  const direct = signal.map((_, n) => response.reduce((sum, tap, k) => sum + tap * (signal[n - k] ?? 0), 0));
  expect(matchDb(convolve(signal, response), direct)).toBeGreaterThan(110);
});

describe('Random', () => {
  it('repeats for the same keys, and is unrelated for neighbouring ones', () => {
    expect(new Random(1, 2).next()).toBe(new Random(1, 2).next());
    expect(new Random(1, 23).next()).not.toBe(new Random(12, 3).next());
    const firsts = Float32Array.from({ length: 10000 }, (_, index) => new Random(0, index).normal());
    expect(rms(firsts)).toBeCloseTo(1, 1);
    expect(firsts.reduce((sum, value, i) => sum + value * (firsts[i + 1] ?? 0), 0) / 10000).toBeCloseTo(0, 1);
  });

  it('shuffles evenly', () => {
    const counts = {};
    for (let seed = 0; seed < 6000; seed++) {
      const order = new Random(seed).permutation(3).join('');
      counts[order] = (counts[order] ?? 0) + 1;
    }
    expect(Object.values(counts).map((count) => Math.abs(count - 1000) < 100)).toEqual(Array(6).fill(true));
  });
});

it('the audio cache loses no precision, and drops what was used longest ago', async () => {
  const cache = new AudioCache(20);
  const signals = { a: Float32Array.of(0.5, -1, 0, 0.25), b: Float32Array.of(1, 0.1), c: Float32Array.of(0.3, 0.7) };
  let loads = '';
  for (const key of 'abacab') {
    const [packed] = await cache.get(key, async () => {
      loads += key;
      return [signals[key]];
    });
    expect(unpack(packed)).toEqual(signals[key]);
  }
  expect(loads).toBe('abcb');
});

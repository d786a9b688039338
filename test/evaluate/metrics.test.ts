import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { whiteNoise } from '../../data/simulation/noise.js';
import { withNoise, withTalker } from '../../evaluate/scoring/material.js';
import * as metrics from '../../evaluate/scoring/metrics.js';
import { misalignment } from '../../evaluate/scoring/misalignment.js';
import { highPass } from '../../signal/filters.js';
import { energy } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import * as ratios from '../../signal/ratios.js';
import { addTo } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';

const RATE = 16000;
const noise = (seed, seconds) => whiteNoise(new Random(seed), seconds * RATE);
const shaped = (signal, dbAt) => signal.map((x, i) => x * 10 ** (dbAt(i / RATE) / 20));
const tone = (hertz) => Float32Array.from({ length: RATE }, (_, i) => Math.sin((2 * Math.PI * hertz * i) / RATE));

describe('ERLE and SDR', () => {
  it('are the attenuation in dB', () => {
    const mic = noise(1, 0.1);
    fc.assert(
      fc.property(fc.double({ min: -20, max: 60, noNaN: true }), (db) => {
        const quieter = shaped(mic, () => -db);
        expect(ratios.erle(mic, quieter)).toBeCloseTo(db, 3);
        expect(ratios.sdr(mic, addTo(mic.slice(), quieter))).toBeCloseTo(db, 2);
      }),
      { seed: 1, numRuns: 30 },
    );
  });

  it('give muting a finite ERLE and no SDR', () => {
    const [mic, muted] = [noise(1, 1), new Float32Array(RATE)];
    expect([ratios.erle(mic, muted), ratios.sdr(mic, muted), metrics.frameSdr(mic, muted, mic)]).toEqual([
      100,
      0,
      undefined,
    ]);
  });
});

describe('framewise scores', () => {
  it('average decibels, not energy, and pass over pauses', () => {
    const mic = shaped(noise(1, 6), (t) => (t < 4 ? 0 : -60));
    const output = shaped(mic, (t) => (t < 2 ? -10 : t < 4 ? -30 : 0));
    expect(metrics.frameErle(mic, output)).toBeCloseTo(20, 0);
    expect(metrics.frameErle(mic, output, 0, RATE)).toBeCloseTo(10, 3);
    expect(metrics.frameErle(mic, output, 5 * RATE)).toBeUndefined();
  });

  it('compensate the gain in SDR', () => {
    const output = addTo(tone(500), tone(1500), 0.1);
    for (const db of [0, -12, 6])
      expect(
        metrics.frameSdr(
          tone(500),
          shaped(output, () => db),
          tone(1500),
        ),
      ).toBeCloseTo(20, 2);
  });

  it('take SDR in double talk only', () => {
    const [talker, echo] = [noise(1, 6), shaped(noise(2, 6), (t) => (t < 2 ? -10 : -60))];
    expect(metrics.frameSdr(talker, addTo(talker.slice(), echo), echo)).toBeCloseTo(10, 0);
  });
});

describe('convergence', () => {
  const mic = shaped(noise(1, 10), (t) => (t < 1 ? -80 : 0));
  const output = shaped(mic, (t) => -Math.min(23, Math.max(0, 10 * (t - 1))));

  it('is reached 3 dB under the settled ERLE', () => {
    expect(metrics.onset(mic) / RATE).toBeCloseTo(1, 1);
    expect(metrics.convergencePoint(mic, output) / RATE).toBeCloseTo(3, 1);
  });

  it('is never reached by a system that does nothing', () => {
    expect(metrics.convergencePoint(mic, mic)).toBeUndefined();
  });

  it('shows in the curve, which has gaps where there is no echo', () => {
    const curve = metrics.erleCurve(mic, output, RATE / 2);
    expect(curve).toHaveLength(20);
    expect(curve.slice(0, 2)).toEqual([NaN, NaN]);
    expect(curve[3]).toBeCloseTo(7.3, 0);
    expect(curve[19]).toBeCloseTo(23, 3);
  });
});

it('misalignment from signals equals the one from the taps', () => {
  const [farEnd, random] = [noise(1, 5), new Random(2)];
  const path = Float32Array.from({ length: 256 }, (_, i) => random.normal() * 0.98 ** i);
  const error = path.map(() => 0.02 * random.normal());
  const measured = misalignment(farEnd, convolve(farEnd, path), convolve(farEnd, error));
  expect(measured).toBeCloseTo(10 * Math.log10(energy(error) / energy(path)), 1);
});

it('mixtures have the SER and SNR asked for, and no talker before the start', () => {
  const mic = shaped(noise(1, 2), (t) => -10 * t);
  const level = (signal) => 10 * Math.log10(energy(highPass(signal).subarray(RATE)));
  const mixture = withTalker(mic, addTo(tone(300), tone(30)), RATE, -7);
  expect(level(mixture.talker) - level(mic)).toBeCloseTo(-7, 3);
  expect(mixture.mic.subarray(0, RATE)).toEqual(mic.subarray(0, RATE));
  const added = ratios.difference(withNoise(mixture, noise(3, 2), 20).mic, mixture.mic);
  expect(level(mixture.talker) - level(added)).toBeCloseTo(20, 2);
});

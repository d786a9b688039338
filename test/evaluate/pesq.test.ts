import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readAudio } from '../../data/audio.js';
import { pesq } from '../../evaluate/pesq/pesq.js';
import { crossCorrelate } from '../../evaluate/pesq/spectrum.js';
import { InputError } from '../../support/error.js';
import { dataPath, lacksData } from '../support/requirements.js';

/** Whispered syllables, 0.35 s every 0.7 s, with a longer pause in the middle. A steady pitch would make delay ambiguous. */
function talker(rate) {
  let breath = 0;
  return new Float32Array(3 * rate).map((_, i) => {
    const t = i / rate;
    breath = 0.8 * breath + 0.05 * Math.sin(i ** 2.5);
    return Math.abs(t - 1.6) < 0.35 ? 0 : breath * Math.max(0, -Math.sin((2 * Math.PI * t) / 0.7));
  });
}

const withNoise = (samples, level) => samples.map((value, i) => value + level * Math.sin(i * i));
const withSilence = (samples, at, count) =>
  Float32Array.from([...samples.subarray(0, at), ...new Float32Array(count), ...samples.subarray(at)]);

describe.each([
  [8000, 'narrowband', 4.549],
  [16000, 'narrowband', 4.549],
  [16000, 'wideband', 4.644],
])('at %i Hz, %s', (rate, mode, best) => {
  const speech = talker(rate);

  test('an unchanged signal gets the top of the published scale', () => {
    expect(pesq(speech, speech, rate, mode)).toEqual({ raw: 4.5, mosLqo: expect.closeTo(best, 3) });
  });

  test('level, delay and a longer pause cost nothing', () => {
    const change = fc.tuple(fc.integer({ min: -100, max: 40 }), fc.nat(rate / 4), fc.nat(rate / 10));
    fc.assert(
      fc.property(change, ([db, delay, pause]) => {
        const degraded = withSilence(withSilence(speech, 1.6 * rate, pause), 0, delay).map((v) => v * 10 ** (db / 20));
        expect(pesq(speech, degraded, rate, mode).raw).toBeGreaterThan(4.45);
      }),
      { seed: 1, numRuns: 5 },
    );
  });

  test('more noise scores lower', () => {
    const [faint, clear, loud] = [1e-4, 1e-3, 1e-2].map(
      (level) => pesq(speech, withNoise(speech, level), rate, mode).mosLqo,
    );
    expect(faint).toBeGreaterThan(clear + 0.1);
    expect(clear).toBeGreaterThan(loud + 0.1);
  });
});

test('any two excerpts get a score on the scale, or a reason', () => {
  const speech = talker(8000);
  const excerpt = fc
    .tuple(fc.nat(20000), fc.integer({ min: 2000, max: 16000 }), fc.constantFrom(0, 1e-3, 1))
    .map(([start, length, noise]) => withNoise(speech.subarray(start, start + length), noise));
  fc.assert(
    fc.property(excerpt, excerpt, (reference, degraded) => {
      try {
        const { mosLqo } = pesq(reference, degraded, 8000, 'narrowband');
        return mosLqo > 0.999 && mosLqo < 4.549;
      } catch (error) {
        return error instanceof InputError;
      }
    }),
    { seed: 1, numRuns: 60 },
  );
});

describe('no score', () => {
  const speech = talker(16000);
  const blip = speech.map((value, i) => (i > 7000 && i < 8500 ? value : 0));
  test.each([
    ['the reference is too short', speech.subarray(6000, 9999), speech, 16000],
    ['the degraded signal is too short', speech, new Float32Array(0), 16000],
    ['the reference is silent', new Float32Array(16000), speech, 16000],
    ['the degraded signal is silent', speech, new Float32Array(16000).fill(0.5), 16000],
    ['not finite', speech, speech.with(9, Number.NaN), 16000],
    ['no speech', blip, blip, 16000],
    ['needs audio at 16000 Hz, not 8000 Hz', speech, speech, 8000],
    ['not 48000 Hz', speech, speech, 48000],
  ])('%s', (reason, reference, degraded, rate) => {
    expect(() => pesq(reference, degraded, rate, 'wideband')).toThrow(reason);
  });
});

test('correlation by FFT equals the direct sum', () => {
  const signal = fc
    .array(fc.integer({ min: -9, max: 9 }), { minLength: 1, maxLength: 70, size: 'max' })
    .map((x) => Float64Array.from(x));
  fc.assert(
    fc.property(signal, signal, (x, y) => {
      crossCorrelate(x, y, 1 - x.length, y.length - 1).forEach((sum, index) => {
        expect(sum).toBeCloseTo(
          x.reduce((total, value, i) => total + value * (y[i + index + 1 - x.length] ?? 0), 0),
          8,
        );
      });
    }),
    { seed: 1 },
  );
});

/** The first half of G.191's symmetric HQ2 low-pass, times 2²³. */
const HQ2 = [
  1584, 805, -4192, -8985, -5987, 2583, 4657, -3035, -7004, 1542, 8969, 567, -10924, -3757, 12320, 7951, -12793, -13048,
  11923, 18793, -9331, -24802, 4694, 30570, 2233, -35439, -11526, 38680, 23114, -39474, -36701, 36999, 51797, -30419,
  -67658, 18962, 83318, -1927, -97566, -21284, 108971, 51215, -115837, -88430, 116130, 133716, -107253, -188497, 85497,
  255795, -44643, -342699, -28185, 468096, 167799, -696809, -519818, 1446093, 3562497,
];

/** P.862 Annex A's raw scores for the conformance pairs, in their order, after `upsample`. */
const SCORES_AT_16K = [
  2.399, 3.197, 2.084, 2.736, 2.147, 3.608, 2.943, 2.557, 2.649, 2.616, 2.557, 2.658, 2.822, 2.432, 2.36, 1.808, 2.661,
  2.883, 2.208, 3.222, 3.766, 2.663, 3.933, 3.861, 2.937, 2.778, 4.351, 3.538, 3.589, 3.967, 2.809, 3.471, 2.351, 3.266,
  3.417, 3.282, 3.447, 2.767, 2.731, 2.499,
];

/** Doubles the rate as Annex A prescribes, to 16-bit samples. */
function upsample(samples) {
  const taps = Float64Array.from([...HQ2, ...HQ2.toReversed()], (tap) => tap / 2 ** 7);
  const sums = new Float64Array(2 * samples.length + taps.length);
  for (let i = 0; i < samples.length; i++)
    for (let k = 0; k < taps.length; k++) sums[2 * i + k] += samples[i] * taps[k];
  return new Float32Array(2 * samples.length).map((_, i) => Math.max(-32768, Math.min(32767, Math.round(sums[i]))));
}

describe.skipIf(lacksData())('published scores', () => {
  async function pairs(rate) {
    const rows = parse(readFileSync(dataPath('pesq', 'expected.tsv')), { delimiter: '\t', columns: true, cast: true });
    const read = async (name) => (await readAudio(dataPath('pesq', name))).samples;
    return Promise.all(
      rows
        .filter((row) => row.sample_rate === rate)
        .map(async (row) => ({ ...row, signals: [await read(row.reference), await read(row.degraded)] })),
    );
  }

  test('all 40 conformance pairs at 8 kHz', async () => {
    const errors = (await pairs(8000)).map(
      ({ signals, expected }) => pesq(...signals, 8000, 'narrowband').raw - expected,
    );
    expect(errors).toEqual(Array(40).fill(expect.toSatisfy((error) => Math.abs(error) < 0.001)));
  });

  test('39 of the 40 at 16 kHz, and the other nearly', async () => {
    const errors = (await pairs(8000))
      .map(({ signals }, index) =>
        Math.abs(pesq(...signals.map(upsample), 16000, 'narrowband').raw - SCORES_AT_16K[index]),
      )
      .sort((a, b) => a - b);
    expect(errors[38]).toBeLessThan(0.001);
    expect(errors[39]).toBeLessThan(0.17);
  });

  test('the example pair in both modes', async () => {
    const examples = await pairs(16000);
    expect(examples.map(({ mode }) => mode)).toEqual(['wb', 'nb']);
    for (const { signals, mode, expected } of examples) {
      expect(pesq(...signals, 16000, mode === 'wb' ? 'wideband' : 'narrowband').mosLqo).toBeCloseTo(expected, 4);
    }
  });
});

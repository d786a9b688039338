import { describe, expect, it } from 'vitest';
import { writeWav } from '../../data/audio.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { ratedSpan } from '../../evaluate/aecmos/aecmos.js';
import { MELS, melSpectrogramDb } from '../../evaluate/aecmos/mel-spectrogram.js';
import { evaluate } from '../../evaluate/evaluate.js';
import { Random } from '../../signal/random.js';
import { scratchFolders } from '../support/cli.js';
import { dataPath, lacksData } from '../support/requirements.js';

const scratch = scratchFolders();

it('has the mel spectrogram of a direct 513-point DFT', () => {
  const signal = whiteNoise(new Random(1), 1000);
  const melOf = (hertz) => (hertz < 1000 ? (3 * hertz) / 200 : 15 + (27 * Math.log(hertz / 1000)) / Math.log(6.4));
  const edges = [0];
  for (let hertz = 0; edges.length < MELS + 2; hertz += 0.01) {
    if (melOf(hertz) >= (edges.length * melOf(8000)) / (MELS + 1)) edges.push(hertz);
  }
  const expected = [0, 1, 2, 3].flatMap((frame) => {
    const power = Array.from({ length: 257 }, (_, k) => {
      let [re, im] = [0, 0];
      for (let n = 0; n < 513; n++) {
        const sample = (signal[256 * frame - 256 + n] ?? 0) * (0.5 - 0.5 * Math.cos((2 * Math.PI * n) / 513));
        re += sample * Math.cos((2 * Math.PI * k * n) / 513);
        im += sample * Math.sin((2 * Math.PI * k * n) / 513);
      }
      return re * re + im * im;
    });
    return edges.slice(2).map((high, band) => {
      const [low, centre] = edges.slice(band);
      const weight = (hertz) => Math.max(0, Math.min((hertz - low) / (centre - low), (high - hertz) / (high - centre)));
      return 10 * Math.log10(power.reduce((sum, bin, k) => sum + bin * weight((k * 16000) / 513), 0) / (high - low));
    });
  });
  const levels = melSpectrogramDb(signal);
  expect(levels).toHaveLength(4 * MELS);
  const peak = Math.max(...expected);
  for (const [i, level] of levels.entries()) expect(level).toBeCloseTo(expected[i] - peak, 1);
});

it.each([
  ['doubletalk', 20, 0, 20],
  ['doubletalk', 39, 27, 12],
  ['farend-singletalk', 11, 0, 11],
  ['farend-singletalk', 24, 12, 12],
  ['farend-singletalk', 100, 50, 20],
  ['nearend-singletalk', 30, 0, 20],
])('rates %s of %i s from %i s on, for %i s', (scenario, seconds, start, length) => {
  expect(ratedSpan(scenario, 16000 * seconds)).toEqual({ start: 16000 * start, length: 16000 * length });
});

describe.skipIf(lacksData())('AECMOS', () => {
  it('scores real double talk, and sees through muting', async () => {
    const [name, muted] = ['ri4N1kDn20iZK8siQLx9nA_doubletalk', scratch()];
    await writeWav(
      `${muted}/${name}_enh.wav`,
      whiteNoise(new Random(1), 161000).map((x) => 1e-4 * x),
      16000,
    );
    const { clips } = await evaluate({
      data: [dataPath('challenge-real', `${name}_mic.wav`)],
      checkpoints: [],
      against: [muted],
      aecmos: dataPath('aecmos', 'Run_1663915512_Stage_0.onnx'),
      threads: 1,
    });
    const [bare, linear, silence] = Object.values(clips[0].scores);
    // One of the 43 clips whose means agree with the reference, 2.52 and 4.05, to 0.02.
    expect(bare).toEqual({ aecmosEcho: expect.closeTo(2.651, 2), aecmosOther: expect.closeTo(3.949, 2) });
    expect(linear.aecmosEcho).toBeGreaterThan(bare.aecmosEcho);
    expect(silence.aecmosEcho).toBeGreaterThan(bare.aecmosEcho);
    expect(silence.aecmosOther).toBeLessThan(bare.aecmosOther - 1);
  });
});

import { describe, expect, it } from 'vitest';
import { confidenceInterval, seriesInterval, studentT95, summarize } from '../../evaluate/statistics.js';
import { judge } from '../../evaluate/verdict.js';
import { Random } from '../../signal/random.js';

describe('statistics', () => {
  it.each([
    [1, 12.706],
    [2, 4.303],
    [5, 2.571],
    [14, 2.145],
    [30, 2.042],
    [1000, 1.962],
  ])("have the tables' t for %i degrees of freedom", (freedom, t) => expect(studentT95(freedom)).toBeCloseTo(t, 3));

  it("give the published interval for Student's sleep data", () => {
    const differences = [1.2, 2.4, 1.3, 1.3, 0, 1, 1.8, 0.8, 4.6, 1.4];
    for (const deviceOf of [String, () => 'one']) {
      const { low, high } = confidenceInterval(differences.map((value, i) => ({ value, device: deviceOf(i) })));
      expect([low.toFixed(4), high.toFixed(4)]).toEqual(['0.7001', '2.4599']);
    }
    expect(summarize(differences).deviation).toBeCloseTo(1.23, 2);
  });

  it('cover the truth 95 times in 100 when the clips of a device move together', () => {
    const random = new Random(1);
    let covered = 0;
    for (let run = 0; run < 2000; run++) {
      const samples = [...'abcdef'].flatMap((device) => {
        const shared = random.normal();
        return [1, 2, 3, 4].map(() => ({ device, value: shared + 0.3 * random.normal() }));
      });
      const { low, high } = confidenceInterval(samples);
      if (low < 0 && high > 0) covered++;
    }
    expect(Math.abs(covered / 2000 - 0.95)).toBeLessThan(0.015);
  });

  it.each([
    [4, 0, 0.94],
    [12, 0, 0.94],
    [12, 0.5, 0.94],
    [12, 0.8, 0.9],
  ])('cover the truth for %i blocks that correlate by %f', (blocks, correlation, least) => {
    const random = new Random(1);
    let covered = 0;
    for (let run = 0; run < 2000; run++) {
      const values = [random.normal()];
      while (values.length < blocks)
        values.push(correlation * values.at(-1) + Math.sqrt(1 - correlation ** 2) * random.normal());
      const { low, high } = seriesInterval(values);
      if (low < 0 && high > 0) covered++;
    }
    expect(covered / 2000).toBeGreaterThan(least);
    expect(covered / 2000).toBeLessThan(0.995);
  });
});

describe('the verdict', () => {
  const clipsWith = (erleGains, sdrGains, trainedOn = []) =>
    erleGains.map((gain, i) => ({
      clip: `clip${i}`,
      device: `device${i}`,
      trainedOn,
      scores: { linear: { erle: 5 * i, sdr: 3 * i }, run: { erle: 5 * i + gain, sdr: 3 * i + sdrGains[i] } },
    }));

  it.each([
    ['better', [2, 2.2, 1.8], [1, 1.1, 0.9]],
    ['better', [2, 2.2, 1.8], [-0.02, -0.02, -0.02]],
    ['mixed', [2, 2.2, 1.8], [-1, -1.1, -0.9]],
    ['worse', [0, 0.1, -0.1], [-1, -1.1, -0.9]],
    ['unclear', [6, -1, 1], [0, 0, 0]],
    ['unclear', [2, 2.2, 1.8], [2, -3, 0]],
    ['unclear', [0.02, 0.02, 0.02], [0, 0, 0]],
    ['unknown', [9], [9]],
  ])('is %s for ERLE gains %j and SDR gains %j', (outcome, erleGains, sdrGains) => {
    expect(judge('run', clipsWith(erleGains, sdrGains), 0).outcome).toBe(outcome);
  });

  it('leaves out the clips trained on, and names the harmed one', () => {
    const clips = [...clipsWith([1, 1, 1], [0, -0.75, 0]), ...clipsWith([20, 20], [20, 20], ['run'])];
    expect(judge('run', clips, 0)).toMatchObject({
      erleGain: { mean: 1 },
      heldOutClips: 3,
      trainedOnClips: 2,
      harmedClips: 1,
      worstClip: { clip: 'clip1', gain: -0.75 },
    });
  });

  it('is against a checkpoint that failed on any clip', () => {
    expect(judge('run', clipsWith([2, 2.2, 1.8], [1, 1.1, 0.9]), 1).outcome).toBe('worse');
  });
});

import { describe, expect, it } from 'vitest';
import { Canceller } from '../../canceller/canceller.js';
import { Random } from '../../signal/random.js';
import { basisStages, clip, echoOf, erleDb, sdrDb, speech, standIn } from '../support/echo-scene.js';

const farEnd = speech(1, 8);
const scores = (canceller, mic) => ({ sdr: sdrDb(canceller, mic, farEnd), erle: erleDb(canceller, mic, farEnd) });
const linear = Canceller.fromNetwork(undefined);

describe('a network that fits the device', () => {
  it.each([
    ['as it is', (x) => clip(x, 0.05), (x) => clip(x, 0.05), false, 20],
    ['through its stage gains', (x) => clip(x, 0.1) - 0.5 * x * x, basisStages, true, 15],
  ])('is used %s', (_, device, stagesOf, adaptiveGains, gainDb) => {
    const mic = echoOf(farEnd.map(device), { noise: 1e-4 });
    const canceller = Canceller.fromNetwork(standIn(stagesOf), adaptiveGains);
    const [neural, plain] = [scores(canceller, mic), scores(linear, mic)];
    expect(neural.erle - plain.erle).toBeGreaterThan(gainDb);
    expect(neural.sdr - plain.sdr).toBeGreaterThan(10);
    expect(canceller.status.neuralWeight).toBeGreaterThan(0.8);
  });
});

describe('a network that does not', () => {
  const mic = echoOf(farEnd.map((x) => clip(x, 0.4)));
  const plain = scores(linear, mic);
  const random = new Random(1);
  it.each([
    ['adds noise', (x) => x + 0.01 * random.normal(), false],
    ['clips too early', (x) => clip(x, 0.03), false],
    ['leaks the mic', (x, y) => clip(x, 0.4) + 0.4 * y, true],
    ['returns the mic', (_, y) => y, false],
    ['bursts', (x) => (random.next() < 1e-4 ? 1e4 : x), true],
    ['returns NaN', (x) => (x > 0.2 ? NaN : x), true],
  ])('costs under 0.5 dB when it %s', (_, stagesOf, adaptiveGains) => {
    const { erle, sdr } = scores(Canceller.fromNetwork(standIn(stagesOf), adaptiveGains), mic);
    expect(erle).toBeGreaterThan(plain.erle - 0.5);
    expect(sdr).toBeGreaterThan(plain.sdr - 0.5);
  });
});

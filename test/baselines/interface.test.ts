import { afterEach, describe, expect, test, vi } from 'vitest';
import { BASELINES, createBaseline } from '../../baselines/index.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import { Simulator } from '../../data/simulation/simulator.js';
import { peak } from '../../signal/levels.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { lacks } from '../support/requirements.js';
import { decayingPath, lateErle, noise } from './signals.js';

const LENGTH = 48000;
const far = noise(1, LENGTH, 0.05);
const echoAfter = (delay) => excerpt(addTo(convolve(far, decayingPath(2, 32)), noise(3, LENGTH, 1e-4)), -delay, LENGTH);
const lacksSpeex = lacks('SpeexDSP', await createBaseline('speex').catch(() => undefined));

function lagOf(input, output) {
  const correlation = (lag) => output.reduce((sum, value, n) => sum + value * (input[n - lag] ?? 0), 0);
  const scores = Array.from({ length: 41 }, (_, i) => correlation(i - 20));
  return scores.indexOf(Math.max(...scores)) - 20;
}

for (const name of Object.keys(BASELINES)) {
  describe.skipIf(name.startsWith('speex') && lacksSpeex)(name, () => {
    test('cancels a delayed echo, the same in any chunks and after a reset', async () => {
      const canceller = await createBaseline(name);
      // SpeexDSP as it comes has no delay search.
      const mic = echoAfter(['speex', 'speex-1024'].includes(name) ? 100 : 3000);
      const { latencySamples } = canceller;
      const whole = canceller.process(...[mic, far].map((signal) => excerpt(signal, 0, LENGTH + latencySamples)));
      expect(lateErle(mic, whole.subarray(latencySamples))).toBeGreaterThan(name.startsWith('speex') ? 8 : 20);

      canceller.reset();
      const chunks = [];
      for (let start = 0, size = 1; start < 16000; start += size, size = (size * 7) % 1001) {
        chunks.push(...canceller.process(mic.subarray(start, start + size), far.subarray(start, start + size)));
      }
      expect(peak(addTo(Float32Array.from(chunks), whole, -1))).toBe(0);
      canceller.dispose?.();
    });

    test('passes a talker on time while the far end is silent or faint', async () => {
      const canceller = await createBaseline(name);
      const talker = noise(4, 8000, 0.05);
      const output = cancelRecording(canceller, talker, excerpt(noise(5, 4000, 1e-5), -4000, 8000));
      expect(lagOf(talker, output)).toBe(0);
      expect(Math.abs(lateErle(talker, output))).toBeLessThan(name === 'kiham-batch' || name === 'aec3' ? 2 : 0.5);
      canceller.dispose?.();
    });
  });
}

test('NLMS keeps its echo path when the far end stops dead in a noisy room', async () => {
  const gated = far.map((x, n) => (n % 8000 < 5000 ? x : 1e-4 * x));
  const mic = excerpt(addTo(convolve(gated, decayingPath(2, 32)), noise(3, LENGTH, 2e-3)), -100, LENGTH);
  expect(lateErle(mic, cancelRecording(await createBaseline('nlms'), mic, gated))).toBeGreaterThan(22);
});

test.each([
  ['volterra-diagonal-3', 1],
  ['kiham', 5],
  ['wiener-hammerstein-hard', 5],
  ['wiener-hammerstein-soft', 2],
])('%s gains over NLMS within 30 s on a device that clips', async (name, gainDb) => {
  const { mic, farEnd } = await new Simulator({ device: 'clipping', seed: 5, seconds: 30, doubleTalk: 0 }).clip(0);
  const erleOf = async (method) => lateErle(mic, cancelRecording(await createBaseline(method), mic, farEnd));
  expect(await erleOf(name)).toBeGreaterThan((await erleOf('nlms')) + gainDb);
});

describe('what cannot run says how to mend it', () => {
  afterEach(() => vi.unstubAllEnvs());
  const refusal = (message) => ({ code: 'NLAEC_BAD_INPUT', message: expect.stringMatching(message) });

  test.each([
    ['nlsm', /no such baseline.*nlms, /],
    ['constructor', /no such baseline/],
    ['malek', /--preset malek/],
  ])('%s', async (name, message) => {
    await expect(createBaseline(name)).rejects.toMatchObject(refusal(message));
  });

  test('a missing library', async () => {
    vi.stubEnv('NLAEC_SPEEXDSP', './no-such-library.so');
    await expect(createBaseline('speex')).rejects.toMatchObject(refusal(/apt install libspeexdsp1/));
  });
});

test('AEC3 leaves no handlers on the process', async () => {
  const count = () => process.listenerCount('uncaughtException') + process.listenerCount('unhandledRejection');
  const before = count();
  await createBaseline('aec3');
  expect(count()).toBe(before);
});

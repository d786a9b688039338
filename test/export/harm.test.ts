import { expect, it } from 'vitest';
import { withoutStrays } from '../../export/graph/canceller-model.js';
import { ONNX_RUNTIME } from '../../export/onnx/target.js';
import { builtInRecording, loudestExcerpt } from '../../export/recording.js';
import { runModel } from '../../export/runtime/run.js';
import { TARGETS } from '../../export/targets.js';
import { LITERT_RUNTIME } from '../../export/tflite/target.js';
import { energy, peak } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { scratchFolders } from '../support/cli.js';
import { livelyNetwork, TINY } from '../support/export.js';
import { livelySuppressor } from '../support/integer-suppressor.js';

const scratch = scratchFolders();
const [PIECE, WINDOW] = [4096, 1600];

/** The far end plays on while its echo is learned, flips, falls by 40 dB, is muted, returns clipped, and is unplugged. */
function hostileCall(seed) {
  const random = new Random(seed);
  const gains = [0.8, 0.8, -0.8, 0.008, 0, 5, 1e-6];
  const far_end = Float32Array.from({ length: gains.length * PIECE }, () => 0.25 * random.normal());
  const mic = far_end.map((_, n) => {
    const gain = gains[Math.floor(n / PIECE)];
    return gain && Math.max(-1, Math.min(1, gain * (far_end[n - 192] ?? 0) + 2e-3 * random.normal()));
  });
  return { far_end, mic, muted: gains.indexOf(0) * PIECE };
}

it.each(
  [ONNX_RUNTIME, LITERT_RUNTIME].flatMap((runtime) => [false, true].map((suppress) => ({ ...runtime, suppress }))),
)('the $format canceller (suppress: $suppress) is never 3 dB over the mic', async ({ suppress, ...runtime }) => {
  const [folder, network] = [scratch(), livelyNetwork({ ...TINY, feedback: false })];
  const suppression = suppress ? { name: 'test', suppressor: livelySuppressor(), denoise: false } : undefined;
  const recording = loudestExcerpt(builtInRecording(), 256);
  const { models } = await (await TARGETS[runtime.format]())({
    checkpoint: 'test',
    network,
    suppression,
    folder,
    recording,
  });
  const { vectors, verify, ...model } = models.find(({ file }) => file.startsWith('canceller'));
  const { muted, ...signals } = hostileCall(suppress ? 1 : 2);
  const output = (await runModel(runtime, { model, folder, signals })).output.subarray(model.latencySamples);

  const ratios = [];
  for (let at = 0; at + WINDOW <= output.length; at += 16) {
    const heard = Math.max(energy(signals.mic.subarray(at, at + WINDOW)), 1e-6 * WINDOW);
    ratios.push(energy(output.subarray(at, at + WINDOW)) / heard);
  }
  expect(Math.max(...ratios)).toBeLessThan(2);
  expect(peak(output.subarray(muted + 256, muted + PIECE - 256))).toBeLessThan(1e-6);
  // Passing the mic through would do no harm either.
  expect(ratios[(2 * PIECE - WINDOW) / 16 - 16]).toBeLessThan(0.1);
});

it('excuses one sample in 2,000 from the verification, and none that is not finite', () => {
  const expected = new Float32Array(4000);
  const left = (strays) =>
    [
      ...withoutStrays(
        expected.map((_, i) => strays[i] ?? 0),
        expected,
      ),
    ].filter((x) => x !== 0);
  expect([left([1, 2]), left([3, 1, 2]), left([Number.NaN, Infinity])]).toEqual([[], [1], [Number.NaN, Infinity]]);
});

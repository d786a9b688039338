import { expect, it } from 'vitest';
import { openBackend } from '../../model/backend.js';
import { compareBackends } from '../../model/check-backend.js';
import { tf } from '../../model/tf.js';
import { nlaec } from '../support/cli.js';
import { lacksProgram } from '../support/requirements.js';

it.skipIf(lacksProgram('cc'))('passes the native kernels against the WASM ones, in a text for a bug report', () => {
  const { status, stdout } = nlaec(['check-backend', '--backend', 'native', '--threads', '1']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/System: +nlaec .*Node.*\nBackend: +native.*\nReference: portable WASM/);
  expect(stdout).toMatch(/gradient +\d\.\de-\d +\d\.\de-\d\n.*real time, backend +[\d.]+ +[\d.]+\n.*\n\nPassed/);
});

it.each([1.01, Number.NaN])('fails a backend whose only fault is a gradient %d times the right one', async (factor) => {
  const reference = await openBackend('wasm', 1);
  const spoil = tf.customGrad((x) => ({ value: tf.clone(x), gradFunc: (dy) => tf.mul(dy, factor) }));
  const network = (architecture, inputs) =>
    reference.network(architecture, { ...inputs, weights: spoil(inputs.weights) });
  const { passed, errors } = await compareBackends({ ...reference, network }, reference);
  expect(passed).toBe(false);
  expect(errors.paper.stages).toBe(0);
  expect(errors.tiny.gradient).toEqual(Number.isNaN(factor) ? null : expect.closeTo(0.01, 4));
});

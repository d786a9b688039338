import { expect, it } from 'vitest';
import { tf } from '../../model/tf.js';
import { presetConfig } from '../../train/config.js';
import { Loss } from '../../train/loss.js';
import { relativeError } from '../support/kernel-suite.js';

const SAMPLES = 2400;
const window = { counted: Float32Array.of(1, 1, 0), farEnergy: Float32Array.of(20, 3, 7) };
const earlier = Float32Array.of(0.5, 0.02, 0.1);
const DISTANCES = {
  l2: (residual) => tf.div(residual, SAMPLES),
  normalized: (residual) => tf.mul(tf.log1p(tf.div(tf.mul(residual, 0.1), earlier)), 10),
};

it.each(Object.keys(DISTANCES))('has the slopes that tfjs finds for the %s loss', (name) => {
  const energies = tf.tensor2d([0.3, 0.2, 0.1, 1, 2, 3], [2, 3]);
  const expected = tf.grad((e) => {
    const [residual, distortion] = tf.unstack(e);
    const share = tf.div(distortion, tf.add(tf.mul(window.farEnergy, 2), 1e-5 * SAMPLES));
    const penalty = tf.mul(tf.log1p(tf.div(share, 0.025)), 0.025);
    return tf.sum(tf.add(tf.mul(DISTANCES[name](residual), window.counted), tf.mul(penalty, 0.01)));
  })(energies);
  const loss = new Loss({ ...presetConfig('default'), loss: name, distortionPenalty: 0.01 }, SAMPLES, 3);
  loss.observe(window, earlier);
  const slopes = loss.slopes(window, energies);
  for (const row of [0, 1])
    expect(relativeError(slopes.arraySync()[row], expected.arraySync()[row])).toBeLessThan(1e-4);
});

import { expect, it } from 'vitest';
import { FrameCore } from '../../../canceller/core/frame-core.js';
import { frameGraph, initialFrameState } from '../../../canceller/core/graph.js';
import { createSuppressor } from '../../../canceller/suppressor/create.js';
import { initialSuppressorState } from '../../../canceller/suppressor/graph.js';
import { suppressorLayout } from '../../../model/suppressor/architecture.js';
import { tf } from '../../../model/tf.js';
import { HOP } from '../../../signal/constants.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { wasmModule } from '../../../support/wasm-module.js';
import { clip, echoOf, hiss } from '../../support/echo-scene.js';
import { noise, relativeError } from '../../support/kernel-suite.js';

const SHAPE = { taps: 6, mainTap: 3 };

it.each([
  [{ bands: 32, bandFeatures: 12, globalFeatures: 8, dense: 8, cells: 4, grus: 2, local: 8 }, false],
  [{ bands: 16, bandFeatures: 7, globalFeatures: 4, dense: 4, cells: 8, grus: 1, local: 4 }, true],
])(
  'the kernels match the plain graph with %o and denoise %s',
  (architecture, denoise) => {
    const weights = Float32Array.from(noise(3, [suppressorLayout(architecture).size], 0.3));
    const farEnd = hiss(5, 72 * HOP, 0.1).fill(0, 20 * HOP, 36 * HOP);
    const mic = excerpt(echoOf(farEnd.map((x) => clip(x, 0.1))), -HOP * SHAPE.mainTap, farEnd.length);
    addTo(mic, hiss(6, mic.length, 0.01));
    const core = new FrameCore(wasmModule('stream'), 'none', SHAPE);
    const suppressor = createSuppressor(wasmModule('stream'), { architecture, weights }, denoise);
    const model = { architecture, weights: tf.tensor1d(weights), denoise };
    const [fast, plain] = [new Float32Array(mic.length), new Float32Array(mic.length)];
    let state = { ...initialFrameState('none', SHAPE), suppressor: initialSuppressorState(architecture) };
    for (let at = 0; at < mic.length; at += HOP) {
      core.mic.set(mic.subarray(at, at + HOP));
      core.farEnd.set(farEnd.subarray(at, at + HOP));
      core.step(suppressor);
      fast.set(core.output, at);
      const previous = state;
      state = tf.tidy(() => {
        const step = frameGraph(SHAPE, previous, { mic: tf.tensor(core.mic), farEnd: tf.tensor(core.farEnd) }, model);
        plain.set(step.output.dataSync(), at);
        return step.state;
      });
      tf.dispose(previous);
    }
    const { nearEndProbability, gains } = state.suppressor.decision;
    expect(relativeError(fast, plain)).toBeLessThan(1e-3);
    expect(suppressor.nearEndProbability).toBeCloseTo(nearEndProbability.arraySync(), 3);
    expect(tf.max(gains.comfort).arraySync() > 0).toBe(!denoise);
  },
  60_000,
);

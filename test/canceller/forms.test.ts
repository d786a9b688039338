import { describe, expect, it } from 'vitest';
import { FrameCore } from '../../canceller/core/frame-core.js';
import { frameGraph, initialFrameState } from '../../canceller/core/graph.js';
import { packNetwork } from '../../canceller/network/pack.js';
import { WasmNetwork } from '../../canceller/network/wasm-network.js';
import { stateSize } from '../../model/network/architecture.js';
import { networkGraph } from '../../model/network/graph.js';
import { tf } from '../../model/tf.js';
import { HOP } from '../../signal/constants.js';
import { addTo, excerpt } from '../../signal/samples.js';
import { wasmModule } from '../../support/wasm-module.js';
import { basisStages, clip, echoOf, hiss, ratioDb, standIn } from '../support/echo-scene.js';
import { architectureOf, livelyWeights, noise, relativeError } from '../support/kernel-suite.js';

describe('the frame core', () => {
  it.each([
    ['none', { taps: 12, mainTap: 3 }, basisStages],
    ['lastStage', { taps: 4, mainTap: 2 }, (x, mic) => clip(x, 0.1) + 0.3 * mic],
    ['adaptiveGains', { taps: 8, mainTap: 3 }, basisStages],
  ])(
    'matches the plain graph with neural input %s',
    (neuralInput, shape, stagesOf) => {
      const farEnd = hiss(5, 70 * HOP, 0.1);
      const mic = excerpt(echoOf(farEnd.map((x) => clip(x, 0.1))), -HOP * shape.mainTap, farEnd.length);
      addTo(mic.subarray(-1000), hiss(6, 1000, 0.05));
      const core = new FrameCore(wasmModule('stream'), neuralInput, shape);
      const [fast, plain] = [new Float32Array(mic.length), new Float32Array(mic.length)];
      let state = initialFrameState(neuralInput, shape);
      for (let at = 0; at < mic.length; at += HOP) {
        core.mic.set(mic.subarray(at, at + HOP));
        core.farEnd.set(farEnd.subarray(at, at + HOP));
        standIn(stagesOf).process(core.farEnd, core.mic, core.stages);
        core.step();
        fast.set(core.output, at);
        const previous = state;
        state = tf.tidy(() => {
          const inputs = {
            mic: tf.tensor(core.mic),
            farEnd: tf.tensor(core.farEnd),
            stages: tf.tensor(core.stages, [4, HOP]),
          };
          const step = frameGraph(shape, previous, inputs);
          plain.set(step.output.dataSync(), at);
          return step.state;
        });
        tf.dispose(previous);
      }
      expect(ratioDb(mic, plain, 0.15, 0.2)).toBeGreaterThan(3);
      expect(relativeError(fast, plain)).toBeLessThan(1e-4);
    },
    120_000,
  );
});

describe('the WebAssembly network', () => {
  it.each([{}, { cells: 8, grusPerNlm: 1, skips: false }, { cells: 32, grusPerNlm: 2 }])(
    'matches the plain graph with %o',
    (changes) => {
      const architecture = architectureOf(changes);
      const weights = livelyWeights(architecture);
      const length = HOP + 6;
      const [farEnd, mic] = [noise(1, [length], 0.3), noise(2, [length], 0.3)];
      const expected = tf.tidy(() => {
        const { stages } = networkGraph(architecture, {
          weights: tf.tensor(weights),
          farEnd: tf.tensor(farEnd, [length, 1]),
          mic: tf.tensor(mic, [length, 1]),
          state: tf.zeros([stateSize(architecture), 1]),
        });
        return tf.transpose(stages).dataSync();
      });
      const network = new WasmNetwork(wasmModule('stream'), packNetwork({ architecture, weights }));
      const stages = new Float32Array(4 * length);
      network.process(mic, farEnd, stages);
      network.reset();
      network.process(farEnd, mic, stages);
      expect(relativeError(stages, expected)).toBeLessThan(2e-4);
    },
    60_000,
  );
});

import { describe, expect, it } from 'vitest';
import { stateSize } from '../../model/architecture.js';
import { hostBackend } from '../../model/backend.js';
import { filterLayout } from '../../model/filter-layout.js';
import { networkGraph } from '../../model/graph/network.js';
import { tf } from '../../model/graph/tf.js';
import { loadNativeAddon, nativeKernels, nativeStreamNetwork } from '../../model/kernels/native.js';
import {
  architectureOf,
  describeKernels,
  livelyWeights,
  networkCase,
  noise,
  relativeError,
} from '../support/kernel-suite.js';
import { lacksProgram } from '../support/requirements.js';

const addon = lacksProgram('cc') ? undefined : await loadNativeAddon();

for (const [index, { name }] of addon?.instructionSets().entries() ?? []) {
  describeKernels(`native ${name} kernels`, () => hostBackend(nativeKernels(addon, 2, index)));

  it.each([8, 16, 32])(`streams %i cells like the graph with ${name}`, (cells) => {
    const architecture = architectureOf({ cells, skips: cells !== 32 });
    const weights = livelyWeights(architecture);
    const [farEnd, mic] = [noise(1, [20], 0.4), noise(2, [20], 0.4)];
    const { stages } = networkGraph(architecture, {
      weights: tf.tensor(weights),
      farEnd: tf.tensor(farEnd, [20, 1]),
      mic: tf.tensor(mic, [20, 1]),
      state: tf.zeros([stateSize(architecture), 1]),
    });
    const stream = nativeStreamNetwork(addon, { kind: 'gru-plu', architecture, weights }, index);
    const actual = new Float32Array(40);
    stream.process(mic.subarray(10), farEnd.subarray(10), actual);
    stream.reset();
    stream.process(farEnd.subarray(0, 10), mic.subarray(0, 10), actual);
    stream.process(farEnd.subarray(10), mic.subarray(10), actual);
    expect(relativeError(actual, tf.transpose(tf.slice(stages, 10)).dataSync())).toBeLessThan(1e-4);
  });
}

describe.skipIf(!addon)('the native addon', () => {
  it('gives the same bits on any number of threads', async () => {
    const { run } = networkCase({ samples: 8, batch: 70, dropout: false });
    expect(await run(await hostBackend(nativeKernels(addon, 3)))).toEqual(
      await run(await hostBackend(nativeKernels(addon, 1))),
    );
  });

  it('differentiates an earlier forward pass than the latest', async () => {
    const { run } = networkCase({ samples: 8, batch: 2, dropout: false });
    const backend = await hostBackend(nativeKernels(addon, 1));
    const network = (architecture, inputs) => {
      const outputs = backend.network(architecture, inputs);
      backend.network(architecture, { ...inputs, farEnd: inputs.mic });
      return outputs;
    };
    expect(await run({ network })).toEqual(await run(backend));
  });

  it('checks every array and number that it is given', () => {
    const architecture = { ...architectureOf(), skips: 1 };
    const rows = stateSize(architecture);
    const window = { instructionSet: 0, threads: 1, samples: 64, batch: 2 };
    const arrays = (lengths) =>
      Object.fromEntries(
        Object.entries(lengths).map(([name, length]) => [name, nativeKernels(addon, 1).allocate(length)]),
      );
    const network = { ...architecture, ...window };
    const common = { weights: 16972, dropoutMask: 2 * (rows - 1), workspace: addon.networkWorkspace(network) };
    const filter = { ...window, taps: 2, smoothing: 0.9, processNoise: 0 };
    const filterState = 2 * filterLayout(2).rows;
    const signals = { farEnd: 128, mic: 128, stages: 512 };
    const calls = {
      networkForward: { ...network, ...arrays({ ...common, ...signals, state: 2 * rows, nextState: 2 * rows }) },
      networkBackward: { ...network, ...arrays({ ...common, stageGradient: 512, weightGradient: 16972 }) },
      stream: {
        ...architecture,
        instructionSet: 0,
        samples: 128,
        ...arrays({ ...signals, weights: 16972 + 4 * 13, nextState: rows }),
      },
      filterBackward: {
        ...window,
        ...arrays({ farEnd: 128, stages: 512, gains: 8, sensitivity: 128, energyGradient: 4, stageGradient: 512 }),
      },
      filter: {
        ...filter,
        ...arrays({ ...signals, gains: 8, target: 128, energies: 4, sensitivity: 128, statistics: 60 }),
        ...arrays({ state: filterState, nextState: filterState, workspace: addon.filterWorkspace(filter) }),
      },
    };
    for (const [name, call] of Object.entries(calls)) {
      addon[name](call);
      expect(() => addon[name]()).toThrow();
      for (const [field, value] of Object.entries(call)) {
        if (field === 'adaptiveGains') continue;
        const wrong = value.length
          ? [value.subarray(1), new Float64Array(value.length), {}, null]
          : [-1, Number.NaN, 2 ** 40, '1'];
        for (const bad of wrong)
          expect(() => addon[name]({ ...call, [field]: bad }), `${name} ${field}`).toThrow(field);
      }
    }
  });
});

import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { describe, expect, it } from 'vitest';
import { hostBackend } from '../../model/backend.js';
import { filterLayout } from '../../model/filter/layout.js';
import { loadNativeAddon, nativeKernels, nativeStreamNetwork } from '../../model/kernels/native.js';
import { stateSize } from '../../model/network/architecture.js';
import { networkGraph } from '../../model/network/graph.js';
import { tf } from '../../model/tf.js';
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
    const expected = await run(await hostBackend(nativeKernels(addon, 1)));
    for (const [turn, threads] of [3, 3, 8, 2, 5, 2].entries()) {
      // The helper threads are awake on some turns, and have gone to sleep on the others.
      if (turn % 2 === 0) await sleep(20);
      expect(await run(await hostBackend(nativeKernels(addon, threads)))).toEqual(expected);
    }
  });

  it.runIf(process.platform === 'linux')('takes its threads along when a worker that used it ends', async () => {
    const code = `
      const threads = () => require('node:fs').readdirSync('/proc/self/task');
      import(${JSON.stringify(new URL('../../dist/model/kernels/native.js', import.meta.url))}).then(async (native) => {
        const kernels = native.nativeKernels(await native.loadNativeAddon(), 4);
        const [rows, before] = [(count) => new Float32Array(64 * count), threads()];
        const call = { farEnd: rows(1), stages: rows(4), gains: rows(4), sensitivity: rows(1), energyGradient: rows(2) };
        kernels.filterBackward({ ...call, samples: 1, batch: 64 }, rows(4));
        require('node:worker_threads').parentPort.postMessage(threads().filter((id) => !before.includes(id)));
      });`;
    const worker = new Worker(code, { eval: true });
    const [[helpers]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
    expect(helpers).toHaveLength(3);
    await expect.poll(() => helpers.filter((id) => existsSync(`/proc/self/task/${id}`))).toEqual([]);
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
    const architecture = { ...architectureOf(), skips: 1, feedback: 1 };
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

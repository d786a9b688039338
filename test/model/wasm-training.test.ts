import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import { describe, expect, it } from 'vitest';
import { hostBackend } from '../../model/backend.js';
import { filterLayout } from '../../model/filter/layout.js';
import { wasmKernels } from '../../model/kernels/wasm.js';
import { stateSize, weightLayout } from '../../model/network/architecture.js';
import { InputError } from '../../support/error.js';
import { packagePath } from '../../support/package-path.js';
import {
  architectureOf,
  describeKernels,
  filterCase,
  livelyWeights,
  networkCase,
  noise,
  relativeError,
} from '../support/kernel-suite.js';

const [single, threaded] = await Promise.all([wasmKernels(1), wasmKernels(3)]);

describeKernels('WASM kernels', () => hostBackend(threaded));

function networkCall(samples, batch) {
  const architecture = architectureOf({ cells: 8, grusPerNlm: 2 });
  const signal = (seed, rows) => noise(seed, [rows, batch], 0.4);
  const [farEnd, mic, state] = [signal(1, samples), signal(2, samples), signal(3, stateSize(architecture))];
  return { architecture, samples, batch, weights: livelyWeights(architecture), farEnd, mic, state };
}

function forward(call) {
  const results = { stages: new Float32Array(4 * call.farEnd.length), nextState: new Float32Array(call.state.length) };
  single.networkForward(call, results);
  return results;
}

function backward(call, stageGradient) {
  const gradient = new Float32Array(call.weights.length);
  single.networkBackward(call, stageGradient, gradient);
  return gradient;
}

function filterSilence(state, samples) {
  const zeros = (rows) => new Float32Array(rows);
  const signals = { farEnd: zeros(samples), mic: zeros(samples), target: zeros(samples), stages: zeros(4 * samples) };
  const call = { taps: 2, smoothing: 0.5, processNoise: 0, samples, batch: 1, gains: zeros(4), state, ...signals };
  const results = { energies: zeros(2), nextState: zeros(state.length) };
  single.filter(call, results);
  return results.nextState;
}

const isDenormal = (x) => x !== 0 && Math.abs(x) < 2 ** -126;

describe('the WASM kernels', () => {
  it('give the same bits on any number of threads', async () => {
    const cases = [
      networkCase({ samples: 100, batch: 30, dropout: true }),
      filterCase({ samples: 256, batch: 30, taps: 3, statistics: true }),
    ];
    for (const { run } of cases)
      expect(await run(await hostBackend(threaded))).toEqual(await run(await hostBackend(single)));
  });

  it('keep the tape through a filter call and a backward pass', () => {
    const call = networkCall(20, 3);
    const stageGradient = noise(4, [20, 4, 3]);
    forward(call);
    const first = backward(call, stageGradient);
    filterSilence(new Float32Array(filterLayout(2).rows), 64);
    expect(backward(call, stageGradient)).toEqual(first);
  });

  it.each([1e-15, 1e15])('stay linear in a gradient of size %d', (scale) => {
    const call = networkCall(20, 3);
    const stageGradient = noise(4, [20, 4, 3]);
    const scaled = (values) => values.map((x) => x * scale);
    forward(call);
    expect(relativeError(backward(call, scaled(stageGradient)), scaled(backward(call, stageGradient)))).toBeLessThan(
      1e-5,
    );
  });

  it('let no state decay into denormal numbers', () => {
    const call = networkCall(135, 1);
    for (const array of [call.farEnd, call.mic, call.weights]) array.fill(0);
    expect(forward(call).nextState.filter(isDenormal)).toHaveLength(0);
    const { rows, parts } = filterLayout(2);
    const state = new Float32Array(rows).fill(1, parts.noise.offset, parts.probes.offset);
    expect(filterSilence(state, 135 * 64).filter(isDenormal)).toHaveLength(0);
  });

  it('let a NaN through, and forget it by the next call', () => {
    const call = networkCall(9, 2);
    const stageGradient = noise(4, [9, 4, 2]);
    const expected = [forward(call), backward(call, stageGradient)];
    const spoiled = { ...call, weights: call.weights.slice() };
    spoiled.weights[weightLayout(call.architecture).nlms[0].grus[0].inputBias.offset] = Number.NaN;
    expect(forward(spoiled).stages.every(Number.isNaN)).toBe(true);
    expect(backward(spoiled, stageGradient).some(Number.isNaN)).toBe(true);
    expect([forward(call), backward(call, stageGradient)]).toEqual(expected);
  });

  it('refuse arrays of the wrong length, and a batch beyond their memory', () => {
    const call = networkCall(4, 2);
    for (const name of ['weights', 'farEnd', 'mic', 'state']) {
      expect(() => forward({ ...call, [name]: call[name].subarray(1) })).toThrow(name);
    }
    forward(call);
    expect(() => backward(networkCall(5, 2), new Float32Array(40))).toThrow('another shape');
    expect(() => forward({ ...call, samples: 2 ** 20, batch: 64 })).toThrow(InputError);
  });

  it('stand in for an addon that cannot be built, say why, and let the process end', () => {
    const script = `
      const { openBackend } = await import('${pathToFileURL(packagePath('dist/model/backend.js'))}');
      Object.defineProperty(process, 'platform', { value: 'win32' });
      console.log((await openBackend('auto', 2)).description);`;
    const { stdout, status } = spawnSync(process.execPath, ['--input-type=module', '-e', script], {
      encoding: 'utf8',
      timeout: 120_000,
    });
    expect(stdout).toMatch(/WASM SIMD kernels on 2 threads.*no native kernels for win32/);
    expect(status).toBe(0);
  });
});

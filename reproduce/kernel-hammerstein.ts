import { mean, range, sum } from 'd3-array';
import { dot } from '../baselines/dot.js';
import { type EchoModel, runModel } from '../baselines/echo-model.js';
import { identifyHammerstein, type KihamOptions } from '../baselines/kiham/identify.js';
import { OnlineKiham } from '../baselines/kiham/online.js';
import { Nlms } from '../baselines/nlms.js';
import { Volterra } from '../baselines/volterra.js';
import type { Point } from '../evaluate/chart.js';
import { energy } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { ratioDb } from '../signal/ratios.js';
import { convolve } from '../signal/spectrum.js';
import { counted } from '../support/counted.js';
import { type Context, decibels, type Outcome, scaled } from './reproduction.js';
import * as signals from './signals.js';

const TAPS = 512;
const SNR_DB = 30;
/** In standard deviations of the far end. The paper only draws its curve. */
const CLIP_LEVEL = 1;
const BUFFERS = [768, 1024, 2048];
const BLOCK = signals.RATE / 10;
const KIHAM: KihamOptions = {
  taps: TAPS,
  supports: 50,
  width: 0.25 / 0.14,
  kernelRidge: 0.01,
  filterRidge: 1,
  maxIterations: 50,
  aroundIdentity: false,
};

/** Section 3.1, figures 3 and 4. */
export function offlineIdentification({ seed }: Context): Outcome {
  const random = new Random(seed, 'offline');
  const farEnd = signals.usasiNoise(random, 2048);
  const path = signals.room(random, TAPS);
  const distorted = signals.clip(farEnd, CLIP_LEVEL);
  const system = identifyHammerstein(farEnd, signals.withWhiteNoise(random, convolve(distorted, path), SNR_DB), KIHAM);
  if (!system) throw new Error('the simulated signals are silent');
  // Only the product of the two parts' gains can be identified.
  const gain = dot(system.filter, path) / energy(path);
  const filter = system.filter.map((weight) => weight / gain);
  const estimate = (input: Float32Array): Float32Array => input.map((sample) => gain * system.nonlinearity(sample));
  const curveErrorDb = ratioDb(signals.relativeError(estimate(farEnd), distorted), 1);
  const pathErrorDb = ratioDb(signals.relativeError(filter, path), 1);
  const inputs = farEnd.toSorted().filter((_, i, all) => i % 8 === 0 || i < 8 || i >= all.length - 8);
  const curve = (outputs: Float32Array): Point[] => Array.from(outputs, (output, i) => [inputs[i], output]);
  return {
    setup: [
      `USASI noise at 8 kHz, clipped at ${CLIP_LEVEL} standard deviation (the paper gives no level), ${SNR_DB} dB SNR, ` +
        `and image-method rooms of ${TAPS} taps in place of the measured office. KIHAM has the paper's settings.`,
    ],
    findings: [
      {
        claim: 'Offline, from 2048 samples, KIHAM finds both the nonlinearity and the room',
        paper: 'a very good match',
        ours: `errors of ${decibels(curveErrorDb)} and ${decibels(pathErrorDb)}`,
        criterion: 'both under -15 dB',
        reproduced: Math.max(curveErrorDb, pathErrorDb) < -15,
      },
      {
        claim: 'It converges in a few iterations',
        paper: '6',
        ours: `${system.costs.length}`,
        criterion: 'the cost falls by under 0.1% within 12',
        reproduced: system.costs.length <= 12,
      },
    ],
    charts: [
      {
        title: 'The nonlinearity (figure 3)',
        xLabel: 'Input',
        yLabel: 'Output',
        series: [
          { name: 'True', points: curve(signals.clip(inputs, CLIP_LEVEL)) },
          { name: 'Estimated', points: curve(estimate(inputs)), dashed: true },
        ],
      },
      {
        title: 'The room response (figure 4)',
        xLabel: 'Tap',
        yLabel: 'Weight',
        series: [
          { name: 'True', points: signals.tapPoints(path) },
          { name: 'Estimated', points: signals.tapPoints(filter), dashed: true },
        ],
      },
    ],
  };
}

const volterra = (order: 2 | 3) => (): EchoModel =>
  new Volterra({
    taps: TAPS,
    stepSize: 1,
    order,
    memory: TAPS,
    diagonals: 1,
    nonlinearStepSize: 0.3,
    normalization: 'separate',
    floorAmplitude: 0.5,
  });

const MODELS: Record<string, () => EchoModel> = {
  NLMS: () => new Nlms(TAPS, 1),
  VF2: volterra(2),
  VF3: volterra(3),
  ...Object.fromEntries(
    BUFFERS.map((bufferSamples) => [
      `KIHAM ${bufferSamples}`,
      () => new OnlineKiham({ ...KIHAM, bufferSamples, stepSize: 1, maxIterations: 12 }),
    ]),
  ),
};

/** Section 3.2, figure 5. */
export function onlineCancellation(context: Context): Outcome {
  const trials = scaled(context, 20);
  const length = 20 * signals.RATE;
  const [micEnergy, ...errorEnergy] = range(1 + Object.keys(MODELS).length).map(() =>
    Array<number>(length / BLOCK).fill(0),
  );
  const accumulate = (totals: number[], signal: Float32Array): void => {
    for (const [i, value] of signals.blockEnergies(signal, BLOCK).entries()) totals[i] += value;
  };
  for (let trial = 0; trial < trials; trial++) {
    const random = new Random(context.seed, 'online', trial);
    const farEnd = signals.usasiNoise(random, length);
    const [echo, changed] = [0, 1].map(() => convolve(signals.clip(farEnd, CLIP_LEVEL), signals.room(random, TAPS)));
    echo.set(changed.subarray(length / 2), length / 2);
    const mic = signals.withWhiteNoise(random, echo, SNR_DB);
    accumulate(micEnergy, mic);
    for (const [i, create] of Object.values(MODELS).entries())
      accumulate(errorEnergy[i], runModel(create(), mic, farEnd));
    context.onProgress((trial + 1) / trials);
  }
  const erleOver = (from: number, to: number): number[] => {
    const total = (energies: number[]): number =>
      sum(energies.slice((from * signals.RATE) / BLOCK, (to * signals.RATE) / BLOCK));
    return errorEnergy.map((energies) => ratioDb(total(micEnergy), total(energies)));
  };
  const [before, after] = [erleOver(8, 10), erleOver(18, 20)];
  const [nlms, vf2, vf3, ...kiham] = before.map((value, i) => mean([value, after[i]]) ?? value);
  const longest = before.length - 1;
  return {
    setup: [
      `Online: ${counted(trials, 'trial')} of 20 s (the paper has 50), with a new room after 10 s. ERLE is that of the last 2 s in each room.`,
    ],
    findings: [
      {
        claim: 'Online KIHAM cancels more than NLMS and both Volterra filters',
        paper: 'figure 5',
        ours: `${decibels(kiham[2])} against ${[nlms, vf2, vf3].map((value) => value.toFixed(1)).join(', ')}`,
        criterion: 'at least 1 dB more, with a buffer of 2048',
        reproduced: kiham[2] >= Math.max(nlms, vf2, vf3) + 1,
      },
      {
        claim: 'A longer buffer gives more ERLE',
        paper: BUFFERS.join(' < '),
        ours: kiham.map(decibels).join(', '),
        criterion: 'rising',
        reproduced: kiham[0] < kiham[1] && kiham[1] < kiham[2],
      },
      {
        claim: 'The quadratic Volterra filter does not help with clipping',
        paper: 'slightly under NLMS',
        ours: `${decibels(vf2)} against ${decibels(nlms)}`,
        criterion: 'under NLMS',
        reproduced: vf2 < nlms,
      },
      {
        claim: 'The cubic Volterra filter does',
        paper: 'above NLMS',
        ours: `${decibels(vf3)} against ${decibels(nlms)}`,
        criterion: 'above NLMS',
        reproduced: vf3 > nlms,
      },
      {
        claim: 'KIHAM reconverges after the room changes',
        paper: 'figure 5',
        ours: `${decibels(before[longest])} before, ${decibels(after[longest])} after`,
        criterion: 'at most 3 dB lower',
        reproduced: after[longest] >= before[longest] - 3,
      },
    ],
    charts: [
      {
        title: 'Online ERLE (figure 5)',
        xLabel: 'Time (s)',
        yLabel: 'ERLE (dB)',
        series: Object.keys(MODELS).map((name, i) => ({
          name,
          points: signals.ratioCurve(micEnergy, errorEnergy[i], BLOCK),
        })),
      },
    ],
  };
}

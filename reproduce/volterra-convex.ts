import { mean, range } from 'd3-array';
import { ConvexCombination } from '../baselines/convex.js';
import { type EchoModel, runModel } from '../baselines/echo-model.js';
import type { Point } from '../evaluate/chart.js';
import { erle } from '../signal/ratios.js';
import { type Context, decibels, type Outcome, scaled } from './reproduction.js';
import * as signals from './signals.js';
import { drawScene, linearFilter, rewind, SECONDS, TAPS, volterraFilter } from './volterra-scene.js';

const BLOCK = signals.RATE;

function replay(model: EchoModel, mic: Float32Array, farEnd: Float32Array): Float32Array {
  rewind(model);
  return runModel(model, mic, farEnd);
}

/** Chapters 4 and 5. */
export function identification(context: Context): Outcome {
  const passes = scaled(context, 50, 3);
  const [linear, nonlinear] = [Number.POSITIVE_INFINITY, 0].map((lnlrDb) => drawScene(context.seed, lnlrDb));
  const [nlms, volterra] = [linearFilter(), volterraFilter()];
  const history = range(passes).map((pass) => {
    context.onProgress(pass / passes);
    return {
      nlmsErle: erle(linear.echo, replay(nlms, linear.echo, linear.farEnd)),
      volterraErle: erle(nonlinear.echo, replay(volterra, nonlinear.echo, nonlinear.farEnd)),
      errors: [
        signals.relativeError(nlms.impulseResponse(), linear.path),
        signals.relativeError(volterra.impulseResponse(), nonlinear.path),
        signals.relativeError(volterra.nonlinearKernel(), nonlinear.kernel),
      ],
    };
  });
  const { nlmsErle, volterraErle, errors } = history[passes - 1];
  const short = (value: number): string => value.toExponential(1);
  return {
    setup: [
      `${SECONDS} s of synthetic music at 8 kHz in place of the song, an image-method room of ${TAPS} taps, a random ` +
        `4 × 4 quadratic kernel and no noise, with the thesis's step sizes. We read its "iterations" as passes over ` +
        `the signal, and make ${passes}.`,
    ],
    findings: [
      {
        claim: 'NLMS identifies a linear echo path',
        paper: 'misalignment 5.9e-4, ERLE 30 to 40 dB',
        ours: `${short(errors[0])}, ${decibels(nlmsErle)}`,
        criterion: 'at least as good',
        reproduced: errors[0] <= 5.87e-4 && nlmsErle >= 30,
      },
      {
        claim: 'The Volterra filter identifies both kernels',
        paper: 'misalignments 8.0e-4 and 3.5e-5, ERLE 40 to 50 dB',
        ours: `${short(errors[1])} and ${short(errors[2])}, ${decibels(volterraErle)}`,
        criterion: 'at least as good',
        reproduced: errors[1] <= 8.02e-4 && errors[2] <= 3.49e-5 && volterraErle >= 40,
      },
    ],
    charts: [
      {
        title: 'Misalignment (figures 4.3, 4.4 and 5.4 to 5.6)',
        xLabel: 'Passes',
        yLabel: 'Misalignment (dB)',
        series: ['NLMS', 'Volterra, linear kernel', 'Volterra, quadratic kernel'].map((name, i) => ({
          name,
          points: history.map((entry, pass) => [pass + 1, 10 * Math.log10(entry.errors[i])]),
        })),
      },
    ],
  };
}

function combine(
  context: Context,
  lnlrDb: number,
): { weights: Point[]; settledWeight: number; erles: number[]; curves: Point[][] } {
  const { farEnd, echo } = drawScene(context.seed, lnlrDb);
  const passes = scaled(context, 10, 3);
  const combination = new ConvexCombination(linearFilter(), volterraFilter(TAPS / 2));
  const models = [linearFilter(), volterraFilter(TAPS / 2), combination];
  const weights: number[] = [];
  const watched: EchoModel = {
    estimate: (sample) => combination.estimate(sample),
    adapt(mic, stepScale) {
      combination.adapt(mic, stepScale);
      weights.push(combination.weight);
    },
  };
  const errors = models.map((model) =>
    range(passes).map(() => replay(model === combination ? watched : model, echo, farEnd)),
  );
  const energies = (parts: Float32Array[]): number[] => parts.flatMap((part) => signals.blockEnergies(part, BLOCK));
  const echoEnergies = energies(range(passes).map(() => echo));
  const meanWeight = (from: number, to: number): number => mean(weights.slice(from, to)) ?? Number.NaN;
  return {
    weights: range(0, weights.length, BLOCK).map((n) => [n / signals.RATE, n ? meanWeight(n - BLOCK, n) : 0.5]),
    settledWeight: meanWeight(weights.length - echo.length, weights.length),
    erles: errors.map((parts) => erle(echo, parts[passes - 1])),
    curves: errors.map((parts) => signals.ratioCurve(echoEnergies, energies(parts), BLOCK)),
  };
}

/** Chapter 6. */
export function convexCombination(context: Context): Outcome {
  const cases = [
    { name: 'linear echo', figure: '6.4', target: 1, ...combine(context, Number.POSITIVE_INFINITY) },
    { name: 'mostly nonlinear echo', figure: '6.7', target: 0, ...combine(context, -23) },
  ];
  return {
    setup: [
      `The combination joins the linear filter with a Volterra filter of ${TAPS / 2} taps, as the thesis does. The ` +
        'nonlinear echo is absent, or 23 dB above the linear one. With no noise, EMSE is ERLE upside down.',
    ],
    findings: cases.map(({ name, target, settledWeight, erles: [linear, volterra, combined] }) => ({
      claim: `With ${name}, the combination follows the better filter`,
      paper: `λ → ${target}`,
      ours: `λ = ${settledWeight.toFixed(2)}; ${decibels(combined)} (linear ${linear.toFixed(1)}, Volterra ${volterra.toFixed(1)})`,
      criterion: 'λ within 0.25 of that, and ERLE at most 1 dB under the better',
      reproduced: Math.abs(settledWeight - target) <= 0.25 && combined >= Math.max(linear, volterra) - 1,
    })),
    charts: [
      {
        title: "The linear filter's weight λ (figures 6.3 and 6.6)",
        xLabel: 'Time (s)',
        yLabel: 'λ',
        series: cases.map(({ name, weights }) => ({ name: `With ${name}`, points: weights })),
      },
      ...cases.map(({ name, figure, curves }) => ({
        title: `ERLE with ${name} (figure ${figure})`,
        xLabel: 'Time (s)',
        yLabel: 'ERLE (dB)',
        series: ['Linear', 'Volterra', 'Combination'].map((label, i) => ({
          name: label,
          points: curves[i],
          dashed: i === 2,
        })),
      })),
    ],
  };
}

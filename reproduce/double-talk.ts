import { max, mean, median, range } from 'd3-array';
import { runModel, type StepControl } from '../baselines/echo-model.js';
import { DoubleTalkDetector, MutualInformation } from '../baselines/mutual-information.js';
import type { Point } from '../evaluate/chart.js';
import { rms } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { addTo } from '../signal/samples.js';
import { type Context, type Finding, type Outcome, scaled } from './reproduction.js';
import * as signals from './signals.js';
import { drawScene, linearFilter, rewind, SECONDS, volterraFilter } from './volterra-scene.js';

const FRAME = 500;
/** When the near end talks, in seconds. */
const TALK = [
  [4, 5.5],
  [7.5, 9],
];
const FRAMES = range((SECONDS * signals.RATE) / FRAME);

const frameOf = (signal: Float32Array, frame: number): Float32Array =>
  signal.subarray(frame * FRAME, (frame + 1) * FRAME);
const overTime = (values: number[]): Point[] =>
  values.map((value, frame) => [((frame + 0.5) * FRAME) / signals.RATE, value]);
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
const passesOf = (context: Context): number => scaled(context, 6, 2);

function talker(seed: number, echo: Float32Array): Float32Array {
  const random = new Random(seed, 'talker');
  const near = new Float32Array(echo.length);
  for (const [from, to] of TALK)
    addTo(near.subarray(from * signals.RATE), signals.speech(random, (to - from) * signals.RATE), rms(echo));
  return near;
}

function runCase(context: Context, name: string, lnlrDb: number): Pick<Outcome, 'findings' | 'charts'> {
  const { farEnd, echo, path } = drawScene(context.seed, lnlrDb);
  const near = talker(context.seed, echo);
  const mic = addTo(echo.slice(), near);
  const estimator = new MutualInformation(FRAME);
  const [singleTalk, information] = [echo, mic].map((signal) =>
    FRAMES.map((frame) => estimator.estimate(frameOf(farEnd, frame), frameOf(signal, frame))),
  );
  const threshold = median(singleTalk) ?? 0;
  const byFrame = information.map((value, frame) => value < singleTalk[frame]);
  const byMedian = information.map((value) => value < threshold);
  const loud = FRAMES.map((frame) => rms(frameOf(near, frame)) > 0.3 * rms(echo));
  const silent = FRAMES.map((frame) => rms(frameOf(near, frame)) === 0);
  const rates = (declared: boolean[]): number[] =>
    [loud, silent].map(
      (truth) =>
        mean(
          declared.filter((_, frame) => truth[frame]),
          Number,
        ) ?? 0,
    );
  const [[hits, falseAlarms], withMedian] = [byFrame, byMedian].map(rates);

  /** After each frame of the last pass. */
  const misalignments = (controlsFor: (frame: number) => StepControl[]): number[] => {
    const model = Number.isFinite(lnlrDb) ? volterraFilter() : linearFilter();
    const passes = range(passesOf(context)).map(() => {
      rewind(model);
      return FRAMES.map((frame) => {
        runModel(model, frameOf(mic, frame), frameOf(farEnd, frame), controlsFor(frame));
        return signals.relativeError(model.impulseResponse(), path);
      });
    });
    return passes[passes.length - 1];
  };
  const frozenIn = (declared: boolean[]): number[] =>
    misalignments((frame) => [{ stepScale: () => Number(!declared[frame]) }]);
  const ours = new DoubleTalkDetector();
  const runs = {
    'No detector': misalignments(() => []),
    'A threshold for each frame': frozenIn(byFrame),
    'One threshold': frozenIn(byMedian),
    'Our variant': misalignments(() => [ours]),
    'A perfect detector': frozenIn(silent.map((quiet) => !quiet)),
  };
  const [none, ...controlled] = Object.values(runs).map((curve) => curve[curve.length - 1]);
  const [framewise, single, variant, perfect] = controlled.map((value) => 1 - value / none);
  const findings: Finding[] = [
    {
      claim: `With ${name}, mutual information finds the double talk`,
      paper: 'both stretches are found',
      ours:
        `${percent(hits)} found, ${percent(falseAlarms)} false alarms ` +
        `(with one threshold, ${withMedian.map(percent).join(' and ')})`,
      criterion: 'at least 80% of the frames, and at most 20% false alarms',
      reproduced: hits >= 0.8 && falseAlarms <= 0.2,
    },
    {
      claim: `With ${name}, the detector cuts the final misalignment`,
      paper: 'by 97%, from 0.068',
      ours:
        `by ${percent(framewise)}, from ${none.toPrecision(2)} (one threshold ${percent(single)}, ` +
        `our variant ${percent(variant)}, a perfect detector ${percent(perfect)})`,
      criterion: 'by at least 90%',
      reproduced: framewise >= 0.9,
    },
  ];
  const top = 1.1 * (max([...information, ...singleTalk]) ?? 1);
  return {
    findings,
    charts: [
      {
        title: `Detection with ${name} (chapter 7)`,
        xLabel: 'Time (s)',
        yLabel: 'Mutual information (nats)',
        series: [
          { name: 'Single-talk run', points: overTime(singleTalk) },
          { name: 'With the talker', points: overTime(information) },
          { name: 'Near end talks', points: overTime(silent.map((quiet) => (quiet ? Number.NaN : top))) },
        ],
      },
      {
        title: `Misalignment with ${name} (chapter 7)`,
        xLabel: 'Time in the last pass (s)',
        yLabel: 'Misalignment (dB)',
        series: Object.entries(runs).map(([label, curve]) => ({
          name: label,
          points: overTime(curve.map((value) => 10 * Math.log10(value))),
        })),
      },
    ],
  };
}

/** Chapter 7. */
export function doubleTalkDetection(context: Context): Outcome {
  const cases = [runCase(context, 'linear echo', Number.POSITIVE_INFINITY), runCase(context, 'nonlinear echo', 10)];
  return {
    setup: [
      `A talker as loud as the echo speaks twice in each of ${passesOf(context)} passes. The thesis takes its threshold on the ` +
        `information between far end and mic (k = 6; we use frames of ${FRAME}) from a single-talk run. The verdicts ` +
        'read that kindly, as a threshold for each frame, which no live system could know. "One threshold" is that ' +
        'run\'s median; "our variant" is the detector of the "-mi" baselines.',
    ],
    findings: cases.flatMap(({ findings }) => findings),
    charts: cases.flatMap(({ charts }) => charts),
  };
}

import { describeAddedSounds } from '../../evaluate/scoring/added-sounds.js';
import { loadAnyCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { InputError } from '../../support/error.js';
import { threadCount } from '../../support/threads.js';
import { trainWith } from '../../train/train.js';
import { fineTune } from './fine-tune.js';
import type { QuantizeOptions, QuantizeResult, Scores } from './options.js';
import { checkOut, isQuantized } from './out-folder.js';
import { Quantizer } from './quantizer.js';
import { score } from './score.js';
import { quantizeSuppressorCheckpoint } from './suppressor-steps.js';

export type { QuantizeOptions, QuantizeResult };

/** Of `minutes`, fine-tuning gets this much however long the measuring takes. */
const MIN_TUNING_SHARE = 0.25;

/** What only the command line passes. */
interface QuantizeInternals {
  /** When the time of `minutes` began to run, by `performance.now`. */
  began: number;
  train: typeof trainWith;
}

function checkNumbers({ minutes, threads }: QuantizeOptions): void {
  if (minutes !== undefined && !(minutes >= 0 && Number.isFinite(minutes))) {
    throw new InputError(`--minutes is ${minutes}. Give a number, or 0 for no fine-tuning.`);
  }
  threadCount(threads);
}

/** Makes an integer checkpoint in `options.out`, and measures what that costs. */
export async function quantize(options: QuantizeOptions): Promise<QuantizeResult> {
  return quantizeWith(options, { began: performance.now(), train: trainWith });
}

export async function quantizeWith(options: QuantizeOptions, internals: QuantizeInternals): Promise<QuantizeResult> {
  checkNumbers(options);
  const { network, training } = await loadAnyCheckpoint(options.checkpoint);
  if (isQuantized(network)) {
    throw new InputError(`${options.checkpoint} is quantized already. Give the float checkpoint that it came from.`);
  }
  await checkOut(options);
  if (network.kind === 'suppressor') return quantizeSuppressorCheckpoint(options, network, training);
  return quantizeNetworkCheckpoint(options, internals);
}

/** The plain quantization is saved first, so that an interrupted run still leaves it. */
async function quantizeNetworkCheckpoint(
  options: QuantizeOptions,
  { began, train }: QuantizeInternals,
): Promise<QuantizeResult> {
  const quantizer = await Quantizer.open(options);
  const { source, clips, split } = quantizer;
  await describeAddedSounds(clips, options);
  const plain = await quantizer.quantize(source);
  await quantizer.save(plain);

  const saved = performance.now();
  const result: QuantizeResult = {
    out: options.out,
    kept: 'quantized',
    ...(await score(options, clips, split.validation, {
      linear: {},
      float: { network: source.network },
      quantized: { network: plain.checkpoint.network },
    })),
    layers: await quantizer.layerErrors(plain),
  };
  if (!options.minutes) return result;
  if (!result.heldOut || !result.scores.quantized) {
    options.onNote?.(
      'There was no fine-tuning: no clip with a clean reference could be held out to judge it. Add recordings.',
    );
    return result;
  }

  // Judging the fine-tuned network takes about as long again.
  const left = options.minutes - (2 * performance.now() - saved - began) / 60_000;
  const minutes = Math.max(left, MIN_TUNING_SHARE * options.minutes);
  const tuned = await quantizer.quantize(await fineTune({ ...options, minutes }, plain, train));
  const { network } = tuned.checkpoint;
  const { fineTuned } = (await score(options, clips, split.validation, { fineTuned: { network } })).scores;
  const merit = ({ erle = -Infinity, sdr = 0 }: Scores = {}): number => erle + sdr;
  const scores = { ...result.scores, fineTuned };
  if (merit(fineTuned) <= merit(scores.quantized)) return { ...result, scores };
  await quantizer.save(tuned);
  return { ...result, scores, kept: 'fineTuned', layers: await quantizer.layerErrors(tuned) };
}

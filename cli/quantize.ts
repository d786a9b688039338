import type { Argv } from 'yargs';
import type { QuantizeOptions, QuantizeResult, Scores } from '../export/quantize/options.js';
import { counted } from '../support/counted.js';
import { channelFlags, numberFlag, repeatableFlag, textFlag } from './flags.js';
import { formatTable, type GlobalFlags, printNote, printResult } from './output.js';
import { type Progress, startProgress } from './progress.js';
import { trainWithProgress } from './train.js';

const decibels = (value: number | null | undefined, digits = 2): string => value?.toFixed(digits) ?? '–';

function describeScores({ scores, kept, scoredClips, heldOut }: QuantizeResult): string {
  const { linear, float, quantized, fineTuned } = scores;
  if (!float) return 'No clip could be scored: ERLE and SDR need far-end single talk, or a known near end.';
  const row = (name: string, { erle, sdr }: Scores = {}): string[] => [name, decibels(erle), decibels(sdr)];
  const change = (key: keyof Scores): number | undefined => {
    const [before, after] = [float[key], scores[kept]?.[key]];
    return before === undefined || after === undefined ? undefined : after - before;
  };
  const table = formatTable([
    ['', 'ERLE, dB', 'SDR, dB'],
    row('linear filter', linear),
    row('float', float),
    row('quantized', quantized),
    ...(fineTuned ? [row('fine-tuned, quantized', fineTuned)] : []),
    row('kept less float', { erle: change('erle'), sdr: change('sdr') }),
  ]);
  return `On ${counted(scoredClips, heldOut ? 'held-out clip' : 'clip')}:\n${table}`;
}

function describeResult(result: QuantizeResult): string {
  const { out, layers, kept, scores } = result;
  if (layers[0].name === 'suppressor') {
    return [
      `The error of the suppressor's outputs is ${decibels(layers[0].stageBelowDb, 1)} dB below their variation.`,
      describeScores(result),
      `The quantized suppressor is in ${out}: give that folder to --suppressor, info or export.`,
    ].join('\n\n');
  }
  const errors = formatTable([
    ['', ...layers[0].grusBelowDb.map((_, layer) => `GRU ${layer + 1}`), 'stage'],
    ...layers.map(({ name, grusBelowDb, stageBelowDb }) => [
      name,
      ...[...grusBelowDb, stageBelowDb].map((belowDb) => decibels(belowDb, 1)),
    ]),
  ]);
  const choice =
    kept === 'fineTuned' ? 'Fine-tuning helped, and is kept. ' : 'Fine-tuning did not help, and is dropped. ';
  return [
    `Each layer's error, in dB below its float output:\n${errors}`,
    describeScores(result),
    `${scores.fineTuned ? choice : ''}The quantized checkpoint is in ${out}: give that folder to cancel, evaluate, info or export.`,
  ].join('\n\n');
}

async function quantizeWithProgress(options: QuantizeOptions): Promise<QuantizeResult> {
  const { quantizeWith } = await import('../export/quantize/quantize.js');
  let bar: Progress | undefined;
  const stop = (): void => {
    bar?.stop();
    bar = undefined;
  };
  const onProgress: QuantizeOptions['onProgress'] = ({ task, fraction }) => {
    bar ??= startProgress(task);
    bar.update(fraction);
    if (fraction === 1) stop();
  };
  // --minutes counts from when the user pressed Enter.
  const internals = { began: 0, train: trainWithProgress };
  return quantizeWith({ ...options, onNote: printNote, onProgress }, internals).finally(stop);
}

export function addQuantizeCommand(parser: Argv<GlobalFlags>): void {
  parser.command(
    'quantize <checkpoint>',
    'Make an integer network or suppressor for embedded use, and measure what that costs',
    (command) =>
      command
        .positional('checkpoint', { type: 'string', demandOption: true, describe: 'File, run folder or shipped name' })
        .options({
          data: { ...repeatableFlag('Folder or CSV file of recordings; may be repeated'), demandOption: true },
          out: { ...textFlag('Folder for the quantized checkpoint'), demandOption: true },
          minutes: numberFlag('Fine-tune a network with the rounding in the loop, within this time in all'),
          speech: textFlag("Folder of near-end talkers (default: other clips' far ends)"),
          force: { type: 'boolean', describe: 'Replace a quantized checkpoint in --out' },
          threads: numberFlag('Threads (default: all cores)'),
          ...channelFlags,
        }),
    async (flags) => {
      const result = await quantizeWithProgress(flags);
      printResult(flags, result, describeResult(result));
    },
  );
}

import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { counted } from '../support/counted.js';
import { shellWord } from '../support/shell-word.js';
import type { HeldOutGain } from '../train/held-out.js';
import type { SuppressorScore, TrainResult } from '../train/result.js';

/** Combining two filters gains 0.3 dB even on a device that does not distort, so less than this proves nothing. */
const REAL_GAIN_DB = 0.5;

export const gainsNothing = ({ heldOut }: TrainResult): boolean =>
  heldOut !== undefined && heldOut.gainDb < REAL_GAIN_DB;

const where = (segments: number): string => `on held-out clips (${counted(segments, 'segment')})`;
const dB = (value: number): string => `${value.toFixed(1)} dB`;

function describeNetwork({ gainDb, erleDb, linearErleDb, segments }: HeldOutGain): string[] {
  const gain = gainDb < REAL_GAIN_DB ? 'nothing' : dB(gainDb);
  return [
    `The network gains ${gain} over the linear filter ${where(segments)}: ` +
      `it leaves ${Math.abs(gainDb).toFixed(2)} dB ${gainDb < 0 ? 'more' : 'less'} echo, with talkers added to some.`,
    `With nothing added, ERLE is ${dB(erleDb)} against the linear filter's ${dB(linearErleDb)}.`,
  ];
}

function describeSuppressor(score: SuppressorScore): string[] {
  return [
    `The suppressor takes ERLE from ${dB(score.unsuppressedErleDb)} to ${dB(score.erleDb)}, ` +
      `and a talker's SDR from ${dB(score.unsuppressedSdrDb)} to ${dB(score.sdrDb)}, ${where(score.segments)}.`,
  ];
}

/** The test folder in or beside the training data, as `record` writes it. */
function testFolder([folder]: string[]): string {
  const test = join(basename(folder) === 'train' ? dirname(folder) : folder, 'test');
  return existsSync(test) ? shellWord(test) : 'RECORDINGS';
}

/** `advice` says what limits cancellation on the recordings in `paths`. */
export function describeResult(result: TrainResult & { advice?: string }, paths: string[]): string {
  const { out, kind, steps, audioSeconds, trainSeconds, data, endedBy, heldOut, suppression, advice } = result;
  const lines = [
    audioSeconds > 0
      ? `Trained on ${(audioSeconds / 60).toFixed(1)} min of audio in ${trainSeconds.toFixed(0)} s ` +
        `(${(audioSeconds / trainSeconds).toFixed(1)}x real time), to step ${steps}.`
      : `The run had finished its epochs at step ${steps}. Raise --epochs to go on.`,
  ];
  const leftOut = Object.entries(data.leftOut).map(([reason, count]) => `${count} ${reason}`);
  if (leftOut.length > 0) lines.push(`Clips not used: ${leftOut.join(', ')}.`);
  if (endedBy === 'signal') return [...lines, `Saved in ${out}. Add --resume to go on.`].join('\n');
  if (heldOut) lines.push(...describeNetwork(heldOut));
  if (suppression) lines.push(...describeSuppressor(suppression));
  if (advice) lines.push(advice);
  const flag = kind === 'suppressor' ? '--suppressor' : '--checkpoint';
  lines.push(
    `The best checkpoint is in ${out}: give that folder to ${flag}.`,
    `Next, score it on recordings that it has not seen: nlaec evaluate ${testFolder(paths)} ${flag} ${shellWord(out)}`,
  );
  return lines.join('\n');
}

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mean } from 'd3-array';
import type { Clip } from '../data/clip.js';
import { describeAddedSounds } from '../evaluate/added-sounds.js';
import { hasEchoScores } from '../evaluate/material.js';
import { scoreClips } from '../evaluate/pool.js';
import type { System } from '../evaluate/systems.js';
import type { NlmError } from '../export/quantize/layer-errors.js';
import { weightsAsQuantized } from '../export/quantize/quantize-network.js';
import {
  loadFloatCheckpoint,
  type Quantized,
  type QuantizeOptions,
  Quantizer,
  SPLIT,
} from '../export/quantize/quantizer.js';
import { spreadOver } from '../export/quantize/recordings.js';
import type { Network } from '../model/network/network.js';
import { InputError } from '../support/error.js';
import { threadCount } from '../support/threads.js';
import { configSchema, presetConfig } from '../train/config.js';
import { printNote } from './output.js';
import { startProgress } from './progress.js';
import { trainWithProgress } from './train.js';

const SCORED_CLIPS = 16;
/** Fine-tuning's learning rate, as a share of the one that the checkpoint was trained with. */
const RATE_SHARE = 0.1;
/** Of `--minutes`, fine-tuning gets this much however long the measuring takes. */
const MIN_TUNING_SHARE = 0.25;

interface Flags extends QuantizeOptions {
  minutes?: number;
  speech?: string;
  threads?: number;
}

export type Scores = { erle?: number; sdr?: number };
type Name = 'linear' | 'float' | 'quantized' | 'fineTuned';

export interface QuantizeResult {
  out: string;
  kept: 'quantized' | 'fineTuned';
  scoredClips: number;
  /** Neither calibration nor fine-tuning saw the scored clips. */
  heldOut: boolean;
  scores: Partial<Record<Name, Scores>>;
  /** Of the network that was kept, against the float network that it was rounded from. */
  layers: NlmError[];
}

async function score(
  flags: Flags,
  all: Clip[],
  clips: Clip[],
  networks: Partial<Record<Name, Network | undefined>>,
): Promise<Pick<QuantizeResult, 'scores' | 'scoredClips'>> {
  const systems = Object.entries(networks).map(
    ([name, network]): System => ({
      name,
      source: name,
      description: name,
      kind: network ? 'checkpoint' : 'linear',
      network,
    }),
  );
  const settings = { systems, clips: all, folders: { speech: flags.speech }, full: false };
  // Without the true echo, the slow measures that need it are left out.
  const tasks = clips.map((clip) => ({ clip: { ...clip, echoPath: undefined }, sweep: false }));
  const threads = Math.max(1, Math.min(threadCount(flags.threads), tasks.length));
  const rows: Partial<Record<keyof Scores, number | string>>[][] = [];
  const bar = startProgress('score');
  try {
    for await (const [, outcome] of scoreClips(tasks, settings, threads)) {
      if ('skipped' in outcome) printNote(`Left out: ${outcome.skipped}`);
      else rows.push(outcome.systems.map(({ readings }) => readings));
      bar.update(rows.length / tasks.length);
    }
  } finally {
    bar.stop();
  }
  const scoresOf = (index: number): Scores => ({
    erle: mean(rows, (row) => Number(row[index].erle)),
    sdr: mean(rows, (row) => Number(row[index].sdr)),
  });
  const scores = rows.length > 0 ? Object.fromEntries(systems.map(({ name }, index) => [name, scoresOf(index)])) : {};
  return { scores, scoredClips: rows.length };
}

/** Trains on with the checkpoint's own recipe, gently, on the weights as they will be rounded. */
async function fineTune(flags: Flags, quantizer: Quantizer, plain: Quantized, minutes: number): Promise<Quantized> {
  const { data, speech, threads, micChannel, farChannel } = flags;
  const settings = configSchema.omit({ epochs: true, batchSize: true }).partial().strip();
  const recipe = settings.safeParse(quantizer.source.training.recipe).data;
  const learningRate = RATE_SHARE * (recipe?.learningRate ?? presetConfig('default').learningRate);
  const config = { ...recipe, ...SPLIT, learningRate, schedule: 'decay' as const };
  const out = mkdtempSync(join(tmpdir(), 'nlaec-quantize-'));
  try {
    await trainWithProgress(
      {
        data,
        speech: speech ? [speech] : [],
        threads,
        micChannel,
        farChannel,
        from: flags.checkpoint,
        config,
        out,
        minutes,
      },
      { effectiveWeights: weightsAsQuantized(plain.float, plain.calibration) },
    );
    return await quantizer.quantize(await loadFloatCheckpoint(out));
  } finally {
    rmSync(out, { recursive: true, force: true });
  }
}

function checkNumbers({ minutes, threads }: Flags): void {
  if (minutes !== undefined && !(minutes >= 0 && Number.isFinite(minutes))) {
    throw new InputError(`--minutes is ${minutes}. Give a number, or 0 for no fine-tuning.`);
  }
  threadCount(threads);
}

/** The plain quantization is saved first, so that an interrupted run still leaves it. */
export async function quantize(flags: Flags): Promise<QuantizeResult> {
  checkNumbers(flags);
  const quantizer = await Quantizer.open({ ...flags, onNote: printNote });
  const { source, clips, split } = quantizer;
  await describeAddedSounds(clips, flags);
  const plain = await quantizer.quantize(source);
  await quantizer.save(plain);

  const began = process.uptime();
  const unseen = split.validation.filter(hasEchoScores);
  const scored = spreadOver(unseen.length > 0 ? unseen : clips.filter(hasEchoScores), SCORED_CLIPS);
  const networks = { linear: undefined, float: source.network, quantized: plain.checkpoint.network };
  const result: QuantizeResult = {
    out: flags.out,
    kept: 'quantized',
    heldOut: unseen.length > 0,
    ...(await score(flags, clips, scored, networks)),
    layers: await quantizer.layerErrors(plain),
  };
  if (!flags.minutes) return result;
  if (!result.heldOut || !result.scores.quantized) {
    printNote(
      'There was no fine-tuning: no clip with a clean reference could be held out to judge it. Add recordings.',
    );
    return result;
  }

  // Judging the fine-tuned network takes about as long again.
  const left = flags.minutes - (2 * process.uptime() - began) / 60;
  const minutes = Math.max(left, MIN_TUNING_SHARE * flags.minutes);
  const tuned = await fineTune(flags, quantizer, plain, minutes);
  const { fineTuned } = (await score(flags, clips, scored, { fineTuned: tuned.checkpoint.network })).scores;
  const merit = ({ erle = -Infinity, sdr = 0 }: Scores = {}): number => erle + sdr;
  const scores = { ...result.scores, fineTuned };
  if (merit(fineTuned) <= merit(scores.quantized)) return { ...result, scores };
  await quantizer.save(tuned);
  return { ...result, scores, kept: 'fineTuned', layers: await quantizer.layerErrors(tuned) };
}

import { join, resolve } from 'node:path';
import { type Clip, hasTarget } from '../data/clip.js';
import { findClips } from '../data/dataset.js';
import { splitClips } from '../data/examples/split.js';
import { writeSimulatedSet } from '../data/simulation/write-set.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { csvText } from '../support/csv-text.js';
import { InputError } from '../support/error.js';
import { type Context, scaled } from './reproduction.js';

export interface NeuralData {
  train: string[];
  test: string[];
  trainingClips: number;
  description: string;
}

const TRAINING_CLIPS = 36;
const TEST_SHARE = 0.25;

async function simulate(context: Context): Promise<NeuralData> {
  const [train, steady, changing] = ['train', 'steady', 'changing'].map((name) => join(context.out, 'data', name));
  const testClips = Math.min(50, scaled(context, 6));
  const common = { device: 'loudspeaker', doubleTalk: 0, force: true } as const;
  await writeSimulatedSet(train, { ...common, seed: 3 * context.seed, clips: TRAINING_CLIPS });
  await writeSimulatedSet(steady, { ...common, seed: 3 * context.seed + 1, clips: testClips });
  await writeSimulatedSet(changing, { ...common, seed: 3 * context.seed + 2, clips: testClips, pathChange: 1 });
  return {
    train: [train],
    test: [steady, changing],
    trainingClips: TRAINING_CLIPS,
    description:
      `One simulated loudspeaker that distorts with memory: ${TRAINING_CLIPS} clips of 10 s to train on, and ${2 * testClips} with ` +
      'other voices and rooms to test on, half of them with a change of the echo path.',
  };
}

async function writeList(path: string, clips: Clip[]): Promise<string[]> {
  const file = (name?: string): string => (name ? resolve(name) : '');
  const rows = clips.map((clip) => ({
    mic: file(clip.micPath),
    far: file(clip.farPath),
    near: file(clip.nearPath),
    near_scale: clip.nearScale ?? 1,
    scenario: `${clip.scenario.replace('-', '_')}${clip.movement ? '_with_movement' : ''}`,
    device: clip.group,
  }));
  await writeFileAtomically(path, csvText(rows));
  return [path];
}

async function divide({ data, out, seed }: Context): Promise<NeuralData> {
  const clips = (await findClips(data)).filter((clip) => hasTarget(clip) && clip.scenario !== 'sweep');
  if (clips.length < 4) {
    throw new InputError(
      `${data.join(', ')}: ${clips.length} clips are far-end single talk or have a known talker, too few to train and test on. Give at least 4.`,
    );
  }
  const split = splitClips(clips, { seed, validationShare: TEST_SHARE, validateOn: 'random' });
  const test = split.test.length > 0 ? split.test : split.validation;
  const tested = new Set(test.map(({ micPath }) => micPath));
  const train = clips.filter(({ micPath }) => !tested.has(micPath));
  return {
    train: await writeList(join(out, 'train.csv'), train),
    test: await writeList(join(out, 'test.csv'), test),
    trainingClips: train.length,
    description: `The recordings in ${data.join(', ')}: ${train.length} clips to train on and ${test.length} more to test on.`,
  };
}

/** Separate training and test sets, from the user's recordings or else simulated. */
export const prepareData = (context: Context): Promise<NeuralData> =>
  context.data.length > 0 ? divide(context) : simulate(context);

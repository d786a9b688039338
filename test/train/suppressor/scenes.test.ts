import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { inputSize, outputSize, SUPPRESSOR_ARCHITECTURES } from '../../../model/suppressor/architecture.js';
import { addTo, excerpt } from '../../../signal/samples.js';
import { frameDecoder } from '../../../train/suppressor/scenes/goal.js';
import { openScenes } from '../../../train/suppressor/scenes/open.js';
import { Recorder } from '../../../train/suppressor/scenes/record.js';
import { SCENE_FRAMES, SCENE_SAMPLES, sceneSettingsSchema } from '../../../train/suppressor/scenes/settings.js';
import { scratchFolders } from '../../support/cli.js';
import { hiss, SECOND } from '../../support/echo-scene.js';
import { echoPair, pairFiles, writeFiles } from '../../support/recordings.js';

const scratch = scratchFolders();
const architecture = SUPPRESSOR_ARCHITECTURES['suppressor-small'];
const [inputs, outputs] = [inputSize(architecture), outputSize(architecture)];
const data = [writeFiles(scratch(), pairFiles('a_farend_singletalk', echoPair(1, 6)))];

let cache: string;
beforeEach(() => {
  cache = scratch();
  vi.stubEnv('NLAEC_CACHE_DIR', cache);
});
afterEach(() => vi.unstubAllEnvs());

const open = (settings, options) =>
  openScenes({ data, architecture, seed: 1, threads: 1, settings: sceneSettingsSchema.parse(settings), ...options });

function framesOf(count) {
  const [targets, below, above] = [0, 1, 2].map(() => new Float32Array(count * outputs));
  return { features: new Float32Array(count * inputs), targets, below, above };
}

function read(scenes, first = 900, count = 10) {
  const frames = framesOf(count);
  scenes.train.read(0, first, frames);
  return frames;
}

it('lines up features and targets with the talker, and keeps the noise in the first gain alone', async () => {
  const talker = excerpt(hiss(1, SECOND, 0.1), -8 * SECOND, SCENE_SAMPLES);
  const noise = hiss(2, SCENE_SAMPLES, 1e-3);
  const unheard = excerpt(hiss(3, SECOND, 0.03), -12 * SECOND, SCENE_SAMPLES);
  const mic = addTo(addTo(unheard, talker), noise);
  const material = { clips: [], speech: [], noise: [], rooms: [] };
  const recorder = new Recorder({ architecture, train: material, validation: material });
  const frames = framesOf(SCENE_FRAMES);
  const scene = { farEnd: new Float32Array(SCENE_SAMPLES), mic, talker, noise, kind: 'simulated' };
  frameDecoder(architecture, 4)(await recorder.listen(scene, false), frames);

  const column = (values, width, index) => values.filter((_, at) => at % width === index);
  const [keep, talk, talking] = [-3, -2, -1].map((back) => column(frames.targets, outputs, outputs + back));
  const overFloor = column(frames.features, inputs, 15 * architecture.bandFeatures + 1);
  const onset = (values, threshold) => values.findIndex((x, frame) => frame > 900 && x > threshold);
  // The talker starts 2 ms before frame 1001 ends, and that frame's gains also serve the hop after it.
  expect([onset(talk, 0.9), onset(talking, 0.5), onset(overFloor, 0.5)]).toEqual([1001, 1001, 1002]);
  expect([keep[500], talk[500], keep[1050], talk[1050], talking[1550]]).toEqual([1, 0, 1, 1, 0]);
  // The cube root of 1/30, squared.
  expect(keep[1550]).toBeCloseTo(0.1, 1);
});

it('makes the same scenes on any number of threads, and makes them once', async () => {
  const first = await open({ count: 1 });
  const spy = vi.spyOn(Recorder.prototype, 'record');
  const again = await open({ count: 1, talkerWeight: 9 });
  vi.stubEnv('NLAEC_CACHE_DIR', scratch());
  const threaded = await open({ count: 1 }, { threads: 2 });
  expect(spy).not.toHaveBeenCalled();
  expect([threaded.id, read(threaded)]).toEqual([first.id, read(first)]);
  expect(read(again).features).toEqual(read(first).features);
  expect(read(again).below).not.toEqual(read(first).below);
  expect(read(first, 905, 5).features).toEqual(read(first).features.subarray(5 * inputs));
  for (const scenes of [first, again, threaded]) scenes.close();
});

it('keeps the cache within its bound, by making fewer scenes and dropping older sets', async () => {
  for (const seed of [1, 2]) {
    const scenes = await open({ cacheMb: 1 }, { seed });
    expect([scenes.train.count, scenes.validation.count]).toEqual([1, 2]);
    scenes.close();
  }
  const sizes = readdirSync(join(cache, 'scenes')).map((name) => statSync(join(cache, 'scenes', name)).size);
  expect(sizes).toHaveLength(1);
  expect(sizes[0]).toBeLessThanOrEqual(2 ** 20);
});

it('refuses double talk without its talker, and says so when the cache cannot be written', async () => {
  const talk = writeFiles(scratch(), pairFiles('a_doubletalk', echoPair(1, 3)));
  await expect(open({}, { data: [talk] })).rejects.toThrow(/nothing that a suppressor can learn from/);
  await expect(open({ cacheMb: 0.5 })).rejects.toThrow(/cacheMb/);
  writeFileSync(join(cache, 'scenes'), '');
  await expect(open({})).rejects.toThrow(/cannot be cached.*NLAEC_CACHE_DIR/);
});

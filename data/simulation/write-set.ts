import { existsSync } from 'node:fs';
import { mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join, resolve, sep } from 'node:path';
import { z } from 'zod';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { peak } from '../../signal/levels.js';
import { csvText } from '../../support/csv-text.js';
import { InputError } from '../../support/error.js';
import { parseSettings, shareSchema } from '../../support/settings.js';
import { isFolder } from '../audio/walk.js';
import { encodeWav } from '../audio.js';
import { SYNTHETIC_SIGNALS } from '../layouts/synthetic.js';
import type { SimulationOptions } from './options.js';
import { type SimulatedClip, Simulator } from './simulator.js';

const setSchema = z.object({ clips: z.int().min(1).max(1_000_000).default(60), testShare: shareSchema(0) });

export interface SimulatedSetOptions extends SimulationOptions, z.input<typeof setSchema> {
  /** Replaces a set that an earlier simulation wrote to the folder. */
  force?: boolean;
  onProgress?(fraction: number): void;
}

export interface SimulatedSet {
  folder: string;
  clips: number;
  seconds: number;
  doubleTalkClips: number;
  pathChangeClips: number;
  testClips: number;
  /** How far the distortion lies below the echo, on average. */
  meanDistortionDb: number;
  /** Speech or noise files that were passed over. */
  warnings: string[];
}

const SETTINGS_FILE = 'simulation.json';
/** Hidden, so that no search finds an unfinished set. */
const STAGING_FOLDER = '.unfinished';
const SIGNALS = Object.keys(SYNTHETIC_SIGNALS) as (keyof typeof SYNTHETIC_SIGNALS)[];
const ENTRIES = [SETTINGS_FILE, ...SIGNALS.map((signal) => SYNTHETIC_SIGNALS[signal].folder), 'meta.csv'];

/** A number, unlike the text of one, may be negative in a table. */
const rounded = (value: number, digits: number): number => Number(value.toFixed(digits));

function metaRow(clip: SimulatedClip, fileid: number, split: string, device: string): object {
  const talk = clip.serDb === undefined ? 'farend_singletalk' : 'doubletalk';
  return {
    nearend_speaker: clip.nearSpeaker ?? '',
    farend_speaker: clip.farSpeaker,
    ser: clip.serDb === undefined ? '' : rounded(clip.serDb, 2),
    is_farend_nonlinear: device === 'none' ? 0 : 1,
    split,
    fileid,
    nearend_scale: 1,
    scenario: clip.change ? `${talk}_with_movement` : talk,
    device,
    distortion_db: rounded(clip.distortionDb, 1),
    room: clip.room,
    delay_ms: (1000 * clip.delaySamples) / SAMPLE_RATE,
    drift_ppm: rounded(clip.driftPpm, 2),
    path_change_s: clip.change ? rounded(clip.change.atSample / SAMPLE_RATE, 3) : '',
    enr_db: rounded(clip.enrDb, 1),
    mic_overload: clip.overload?.kind ?? '',
    mic_rail: clip.overload ? rounded(clip.overload.rail, 4) : '',
  };
}

const fileOf = (signal: (typeof SIGNALS)[number], index: number): string =>
  `${SYNTHETIC_SIGNALS[signal].stem}_fileid_${index}.wav`;

/** The first file among or below `entries` that the folder's earlier simulation did not write. */
async function firstForeign(folder: string, entries: string[]): Promise<string | undefined> {
  if (entries.length === 0) return undefined;
  const earlier = await readFile(join(folder, SETTINGS_FILE), 'utf8')
    .then((text) => z.object({ clips: z.int(), device: z.string() }).parse(JSON.parse(text)))
    .catch(() => undefined);
  if (!earlier) return join(folder, entries[0]);
  for (const signal of SIGNALS.filter((name) => entries.includes(SYNTHETIC_SIGNALS[name].folder))) {
    const path = join(folder, SYNTHETIC_SIGNALS[signal].folder);
    if (!isFolder(path)) return path;
    const foreign = (await readdir(path)).find((name) => {
      const index = Number(/\d+/.exec(name)?.[0]);
      return name !== '.DS_Store' && !(index < earlier.clips && name === fileOf(signal, index));
    });
    if (foreign) return join(path, foreign);
  }
  return undefined;
}

async function checkFolder(folder: string, force: boolean, inputs: string[]): Promise<void> {
  if (!existsSync(folder)) return;
  if (!isFolder(folder)) throw new InputError(`${folder} is a file. Name a new folder with --out.`);
  const present = (await readdir(folder)).filter((name) => !name.startsWith('.'));
  if (present.length === 0) return;
  if (!force)
    throw new InputError(`${folder} is not empty. Name a new folder, or replace a simulated set with --force.`);
  const replaced = ENTRIES.filter((name) => present.includes(name));
  const foreign = await firstForeign(folder, replaced);
  if (foreign) throw new InputError(`${foreign} was not simulated, and is never replaced. Name a new folder.`);
  const contains = (outer: string, inner: string): boolean => (resolve(inner) + sep).startsWith(resolve(outer) + sep);
  const overlaps = (input: string): boolean =>
    replaced.some((name) => contains(join(folder, name), input) || contains(input, join(folder, name)));
  const input = inputs.find(overlaps);
  if (input)
    throw new InputError(`${input} is an input, and writing to ${folder} would replace it. Name another folder.`);
}

/** Writes a simulated data set in the challenge's synthetic layout: four folders of 16-bit WAV files, and meta.csv. */
export async function writeSimulatedSet(folder: string, options: SimulatedSetOptions = {}): Promise<SimulatedSet> {
  const { clips: _clips, testShare: _testShare, force = false, onProgress, ...simulation } = options;
  const { clips, testShare } = parseSettings(setSchema, options, 'simulation');
  const simulator = new Simulator(simulation);
  const { settings } = simulator;
  await checkFolder(folder, force, [...settings.speech, ...settings.noise, ...settings.rooms]);

  const testClips = Math.round(testShare * clips);
  const set = { folder, clips, seconds: clips * settings.seconds, testClips };
  const counts = { doubleTalkClips: 0, pathChangeClips: 0, meanDistortionDb: 0 };
  const staging = join(folder, STAGING_FOLDER);
  try {
    await rm(staging, { recursive: true, force: true });
    for (const name of SIGNALS) await mkdir(join(staging, SYNTHETIC_SIGNALS[name].folder), { recursive: true });
    const rows: object[] = [];
    for (let index = 0; index < clips; index++) {
      const clip = await simulator.clip(index);
      for (const name of SIGNALS) {
        // The echo and the talker that overload a mic may pass full scale.
        const format = peak(clip[name]) > 1 ? 'float32' : 'pcm16';
        await writeFile(
          join(staging, SYNTHETIC_SIGNALS[name].folder, fileOf(name, index)),
          encodeWav(clip[name], SAMPLE_RATE, format),
        );
      }
      rows.push(metaRow(clip, index, index < clips - testClips ? 'train' : 'test', settings.device));
      if (clip.serDb !== undefined) counts.doubleTalkClips++;
      if (clip.change) counts.pathChangeClips++;
      counts.meanDistortionDb += clip.distortionDb / clips;
      onProgress?.((index + 1) / clips);
    }
    await writeFile(join(staging, 'meta.csv'), csvText(rows));
    await writeFile(join(staging, SETTINGS_FILE), `${JSON.stringify({ clips, testShare, ...settings })}\n`);
    for (const name of ENTRIES) {
      await rm(join(folder, name), { recursive: true, force: true });
      await rename(join(staging, name), join(folder, name));
    }
  } finally {
    await rm(staging, { recursive: true, force: true });
  }
  return { ...set, ...counts, warnings: simulator.unreadable };
}

import { BINS, SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import type { AlignedCore } from './alignment/aligned-core.js';
import type { Aligner } from './alignment/aligner.js';
import { MAX_DELAY } from './alignment/constants.js';
import { TAP_SIZE } from './core/frame-core.js';

const FORMAT = 'nlaec-state';
const VERSION = 1;
/** No echo path has larger weights or variances, and the filter's sums stay far from overflow. */
const MAX_VALUE = 1e6;
/** Between two calls, each weight is taken to have changed by this share of its power. */
const STALENESS = 0.01;

interface SavedPath {
  /** Of the filter that learned it. */
  sampleRate: number;
  delaySamples: number;
  /** For the far end and any side: tap after tap, each 128 real parts, 128 imaginary parts and 128 variances. */
  channels: number[][];
}

/** The delay and the echo path of one call, for the next to start from. It survives `JSON.stringify`. */
export interface CancellerState {
  format: typeof FORMAT;
  version: typeof VERSION;
  /** Empty if no echo was cancelled. */
  paths: SavedPath[];
}

const rateOf = ({ timing }: AlignedCore): number => Math.round(timing.ratio * SAMPLE_RATE);

/** The kept path and not the live one, which a call's last moments may have spoiled. */
function savePath(stream: AlignedCore): SavedPath {
  const { core } = stream;
  const live = core.learned.slice();
  core.learned.set(stream.kept);
  const { volume } = core;
  const values = Array.from(core.linearTaps, (value, at) => {
    const scaled = value * (at % TAP_SIZE < 2 * BINS ? volume : volume ** 2);
    return Number(Math.min(Math.max(scaled, -MAX_VALUE), MAX_VALUE).toPrecision(4));
  });
  core.learned.set(live);
  const size = core.shape.taps * TAP_SIZE;
  const channels = core.shape.stereo ? [values.slice(0, size), values.slice(size)] : [values];
  return { sampleRate: rateOf(stream), delaySamples: stream.delay, channels };
}

export function saveState({ hasPath, streams }: Aligner): CancellerState {
  return { format: FORMAT, version: VERSION, paths: hasPath ? streams.map(savePath) : [] };
}

function isChannel(values: unknown): boolean {
  if (!Array.isArray(values) || values.length === 0 || values.length % TAP_SIZE !== 0) return false;
  const least = (at: number): number => (at % TAP_SIZE < 2 * BINS ? -MAX_VALUE : 0);
  return values.every((value, at) => typeof value === 'number' && value >= least(at) && value <= MAX_VALUE);
}

function isPath(path: Partial<SavedPath> | null): boolean {
  const { sampleRate, delaySamples, channels } = path ?? {};
  if (typeof sampleRate !== 'number' || typeof delaySamples !== 'number' || !Array.isArray(channels)) return false;
  const delay = (delaySamples * SAMPLE_RATE) / sampleRate;
  return Math.abs(delay) < 1.1 * MAX_DELAY && channels.length > 0 && channels.every(isChannel);
}

function checkState(state: unknown): asserts state is CancellerState {
  const { format, version, paths } = (state ?? {}) as Record<string, unknown>;
  if (format !== FORMAT) throw new InputError('The state is not one that nlaec saved. Give what saveState() returned.');
  if (version !== VERSION) {
    throw new InputError(
      `The state has version ${JSON.stringify(version)}, and this nlaec reads version ${VERSION}. Upgrade nlaec, or start without the state.`,
    );
  }
  if (!Array.isArray(paths) || !paths.every(isPath))
    throw new InputError('The state is damaged. Start without it, and save a new one.');
}

/** Taps and channels that only one of the two filters has are left out, or left blank. */
function loadPath({ core }: AlignedCore, { channels }: SavedPath): void {
  const { linearTaps, shape } = core;
  const size = shape.taps * TAP_SIZE;
  for (const [channel, values] of channels.slice(0, shape.stereo ? 2 : 1).entries()) {
    const taps = linearTaps.subarray(channel * size, channel * size + Math.min(size, values.length));
    taps.set(values.slice(0, size));
    for (let tap = 0; tap < taps.length; tap += TAP_SIZE) {
      for (let k = tap; k < tap + BINS; k++) taps[k + 2 * BINS] += STALENESS * (taps[k] ** 2 + taps[k + BINS] ** 2);
    }
  }
  core.neuralTaps.set(linearTaps);
  // The loudspeaker may since have been turned down or unplugged.
  core.kernels.call.armVolumes();
}

/** For an aligner that has just been made or reset. */
export function loadState(aligner: Aligner, state: unknown): void {
  checkState(state);
  const main = state.paths.find(({ sampleRate }) => sampleRate === SAMPLE_RATE);
  if (!main) return;
  for (const stream of aligner.streams) {
    const path = state.paths.find(({ sampleRate }) => sampleRate === rateOf(stream));
    stream.delay = path?.delaySamples ?? Math.round(main.delaySamples * stream.timing.ratio);
    if (path) loadPath(stream, path);
  }
  aligner.adopt(true);
}

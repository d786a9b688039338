import { Random } from '../../signal/random.js';
import { type Clip, clipSeconds, hasTarget, partOf } from '../clip.js';

/** The share of a lone clip that is held out, and the shortest that either part may be. */
const LONE_CLIP_SHARE = 0.2;
const MIN_PART_SECONDS = 2;

export interface SplitOptions {
  seed?: number;
  /** The share of the clips with a target to hold out. Default 0.1; 0 holds out none. */
  validationShare?: number;
  /** Caps that share on large sets. Default 200. */
  maxValidationClips?: number;
  /** Which clips to hold out where their names put them in an order. Default `end`. */
  validateOn?: 'end' | 'random';
}

export interface ClipSplit {
  train: Clip[];
  validation: Clip[];
  /** The data set's own test clips, which are in neither of the others. */
  test: Clip[];
  /** What separates validation from training: the data's own labels, devices or speakers, clips, or time. */
  heldOutBy: 'label' | 'group' | 'clip' | 'time' | 'nothing';
  /** The validation clips are the last in order. */
  atEnd?: boolean;
}

/** A unit is what is held out whole, a group or a clip: its name, and how many clips it has. */
type Unit = [name: string, size: number];

const byNumber = new Intl.Collator('en', { numeric: true });

/** Names that differ only in their numbers, such as take-2 and take-10, are most likely the parts of one recording. */
const areNumbered = (units: Unit[]): boolean => new Set(units.map(([name]) => name.replace(/\d+/g, '0'))).size === 1;

/** Picks units in order until they hold `wanted` clips; passes over those that would hold far more. */
function choose(units: Unit[], order: Iterable<number>, wanted: number): Set<string> {
  const chosen = new Set<string>();
  let count = 0;
  for (const index of order) {
    const [unit, size] = units[index];
    if (count >= wanted || chosen.size === units.length - 1) break;
    if (count + size > 2 * wanted) continue;
    chosen.add(unit);
    count += size;
  }
  if (count === 0) chosen.add(units.reduce((least, unit) => (unit[1] < least[1] ? unit : least))[0]);
  return chosen;
}

/**
 * Holds out whole devices or speakers for validation; of a single one, its last clips; of a single clip, its end. A
 * device changes as it plays, so clips from all through a recording would promise more than later recordings get.
 * Clips labelled `test` are never trained or validated on, and clips labelled `validation` are the validation set.
 */
export function splitClips(clips: readonly Clip[], options: SplitOptions = {}): ClipSplit {
  const { seed = 0, validationShare = 0.1, maxValidationClips = 200, validateOn = 'end' } = options;
  const test = clips.filter(({ split }) => split === 'test');
  const labelled = clips.filter(({ split }) => split === 'validation');
  const pool = clips.filter(({ split }) => split !== 'test' && split !== 'validation');
  if (labelled.some(hasTarget)) return { train: pool, validation: labelled, test, heldOutBy: 'label' };

  const targets = pool.filter(hasTarget);
  const whole: ClipSplit = { train: pool, validation: [], test, heldOutBy: 'nothing' };
  if (validationShare <= 0 || targets.length === 0) return whole;
  const wanted = Math.max(1, Math.min(maxValidationClips, Math.round(validationShare * targets.length)));
  for (const [heldOutBy, key] of [
    ['group', 'group'],
    ['clip', 'id'],
  ] as const) {
    const sizes = new Map<string, number>();
    for (const clip of targets) sizes.set(clip[key], (sizes.get(clip[key]) ?? 0) + 1);
    if (sizes.size < 2) continue;
    const units = [...sizes].sort(([a], [b]) => (a < b ? -1 : 1));
    const atEnd = validateOn === 'end' && (key === 'id' || areNumbered(units));
    const order = atEnd
      ? [...units.keys()].sort((a, b) => byNumber.compare(units[b][0], units[a][0]))
      : new Random(seed, 'validation').permutation(units.length);
    const held = choose(units, order, wanted);
    const train = pool.filter((clip) => !held.has(clip[key]));
    return { train, validation: pool.filter((clip) => held.has(clip[key])), test, heldOutBy, atEnd };
  }

  const [lone] = targets;
  const seconds = clipSeconds(lone);
  const kept = Math.floor(Math.min(seconds * (1 - LONE_CLIP_SHARE), seconds - MIN_PART_SECONDS));
  if (kept < MIN_PART_SECONDS) return whole;
  const train = pool.map((clip) => (clip === lone ? partOf(lone, 0, kept) : clip));
  return { train, validation: [partOf(lone, kept, seconds - kept)], test, heldOutBy: 'time', atEnd: true };
}

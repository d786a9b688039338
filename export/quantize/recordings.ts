import { DEFAULT_SHAPE } from '../../canceller/core/frame-core.js';
import { type Clip, clipSeconds, loadClip, partOf } from '../../data/clip.js';
import { loadAligned } from '../../data/examples/aligned-clip.js';
import { HOP } from '../../signal/constants.js';
import { peak } from '../../signal/levels.js';
import { InputError, orInputError } from '../../support/error.js';
import type { Recording } from '../target.js';

const MAX_CLIPS = 32;
const MAX_SECONDS = 120;
const MIN_PEAK = 1e-3;

/** At most `most` of the items, evenly spread. */
export function spreadOver<T>(items: T[], most: number): T[] {
  const count = Math.min(most, items.length);
  return Array.from({ length: count }, (_, i) => items[Math.floor((i * items.length) / count)]);
}

async function loadAsHeard(whole: Clip): Promise<Recording> {
  const clip = clipSeconds(whole) > MAX_SECONDS ? partOf(whole, 0, MAX_SECONDS) : whole;
  const aligned = await loadAligned(clip, DEFAULT_SHAPE.mainTap * HOP);
  return typeof aligned === 'string' ? loadClip(clip) : aligned;
}

/** Some of the clips as the network hears them in the canceller. Those that cannot be read are named and passed over. */
export async function loadRecordings(clips: Clip[], onNote?: (note: string) => void): Promise<Recording[]> {
  const recordings: Recording[] = [];
  const played = clips.filter(({ farPath, scenario }) => farPath && scenario !== 'nearend-singletalk');
  for (const clip of spreadOver(played, MAX_CLIPS)) {
    const recording = await orInputError(() => loadAsHeard(clip));
    if (recording instanceof InputError) onNote?.(`Left out: ${recording.message}`);
    else if (peak(recording.farEnd) > MIN_PEAK) recordings.push(recording);
  }
  return recordings;
}

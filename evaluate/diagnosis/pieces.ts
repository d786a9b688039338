import { mean, range } from 'd3-array';
import { type Clip, clipSeconds, hasTarget, pieceOf } from '../../data/clip.js';
import { InputError, orInputError } from '../../support/error.js';

/** Long enough for a long filter to converge, and short enough to show a device that changes. */
const PIECE_SECONDS = 20;
const MIN_SECONDS = 2;
/** More clips than this are not even opened. */
const MAX_CLIPS = 240;

export interface Piece {
  clip: Clip;
  seconds: number;
  /** Where it begins, with the clips laid end to end. */
  atSeconds: number;
}

/** At most `count` items, evenly spread from the first to the last. */
export function spread<T>(items: T[], count: number): T[] {
  if (items.length <= count) return items;
  return range(count).map((index) => items[Math.floor(((index + 0.5) * items.length) / count)]);
}

const byName = new Intl.Collator('en', { numeric: true }).compare;

/** The clips whose echo is known, in the order in which they were most likely recorded. */
export function echoClips(clips: readonly Clip[]): Clip[] {
  const usable = clips.filter(hasTarget);
  const speech = usable.filter(({ scenario }) => scenario !== 'sweep');
  const isTest = ({ split }: Clip): number => Number(split === 'test');
  return spread(
    (speech.length > 0 ? speech : usable).sort((a, b) => isTest(a) - isTest(b) || byName(a.id, b.id)),
    MAX_CLIPS,
  );
}

/** The clips that can be opened and are long enough, each as one piece. */
export async function wholeClips(clips: Clip[], warnings: Set<string>): Promise<Piece[]> {
  const whole: Piece[] = [];
  let atSeconds = 0;
  for (const clip of clips) {
    const seconds = await orInputError(() => clipSeconds(clip));
    if (seconds instanceof InputError) warnings.add(seconds.message);
    else if (seconds >= MIN_SECONDS) {
      whole.push({ clip, seconds, atSeconds });
      atSeconds += seconds;
    }
  }
  return whole;
}

/** Cuts clips into pieces, and keeps about `wantedSeconds` of them, evenly spread. */
export async function samplePieces(clips: Clip[], wantedSeconds: number, warnings: Set<string>): Promise<Piece[]> {
  const pieces = (await wholeClips(clips, warnings)).flatMap(({ clip, seconds, atSeconds }) => {
    const count = Math.max(1, Math.floor(seconds / PIECE_SECONDS));
    return range(count).map((index) => ({
      clip: pieceOf(clip, seconds, count, index),
      seconds: seconds / count,
      atSeconds: atSeconds + (index * seconds) / count,
    }));
  });
  return spread(pieces, Math.ceil(wantedSeconds / (mean(pieces, ({ seconds }) => seconds) ?? 1)));
}

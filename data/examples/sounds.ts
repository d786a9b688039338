import { SAMPLE_RATE } from '../../signal/constants.js';
import { rms, SILENT_RMS } from '../../signal/levels.js';
import type { Random } from '../../signal/random.js';
import { InputError, orInputError } from '../../support/error.js';
import { findAudioFiles } from '../audio/walk.js';
import { audioSeconds, readAudio } from '../audio.js';
import type { Clip } from '../clip.js';
import { type AudioCache, unpack } from './audio-cache.js';

/** Longer files are read a page at a time. */
const PAGE_SECONDS = 30;
const MAX_DRAWS = 20;

export interface Sound {
  path: string;
  /** At 16 kHz. */
  samples: Float32Array;
}

/** The page of a file, or of a span of it, that lies at `place`, from 0 to 1. At 16 kHz. */
export async function readPage(
  cache: AudioCache,
  path: string,
  place: number,
  { channel, span }: { channel?: number; span?: Clip['span'] } = {},
): Promise<Float32Array> {
  const total = span?.seconds ?? audioSeconds(path);
  const pages = Math.max(1, Math.ceil(total / PAGE_SECONDS));
  const seconds = total / pages;
  const startSeconds = (span?.startSeconds ?? 0) + Math.floor(place * pages) * seconds;
  const [page] = await cache.get(`${channel} ${startSeconds} ${seconds} ${path}`, async () => [
    (await readAudio(path, { sampleRate: SAMPLE_RATE, channel, startSeconds, seconds })).samples,
  ]);
  return unpack(page);
}

/** Folders of speech or noise to draw from. */
export class Sounds {
  readonly files: string[];
  /** Why each file that was passed over could not be read. */
  readonly unreadable = new Map<string, string>();

  constructor(
    private readonly paths: readonly string[],
    private readonly cache: AudioCache,
  ) {
    this.files = findAudioFiles(paths);
  }

  /** Up to 30 s of a random file. Files that are silent, unreadable or not `accepted` are passed over. */
  async draw(random: Random, accepted: (sound: Sound) => boolean = () => true): Promise<Sound> {
    let fallback: Sound | undefined;
    for (let draws = 0; draws < MAX_DRAWS; draws++) {
      const path = random.pick(this.files);
      const samples = await orInputError(() => readPage(this.cache, path, random.next()));
      if (samples instanceof InputError) this.unreadable.set(path, samples.message);
      else if (rms(samples) > SILENT_RMS) {
        fallback = { path, samples };
        if (accepted(fallback)) return fallback;
      }
    }
    if (fallback) return fallback;
    const [reason = 'They are silent. Name other files.'] = this.unreadable.values();
    throw new InputError(`${MAX_DRAWS} files in a row from ${this.paths.join(', ')} could not be used. ${reason}`);
  }
}

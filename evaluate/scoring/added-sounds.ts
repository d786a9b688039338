import type { Clip } from '../../data/clip.js';
import { AudioCache } from '../../data/examples/audio-cache.js';
import { NearEndSources } from '../../data/examples/near-end.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { Random } from '../../signal/random.js';

export interface SoundFolders {
  speech?: string;
  noise?: string;
}

/** Each file is drawn about once, so nothing is cached. */
export function openAddedSounds(clips: Clip[], { speech, noise }: SoundFolders): NearEndSources {
  return new NearEndSources(clips, { speech: speech ? [speech] : [], noise: noise ? [noise] : [] }, new AudioCache(0));
}

/** What a clip is given depends on its name, not on its place in the run. */
export const randomFor = ({ id }: Clip): Random => new Random('evaluate', id);

/** Says where the talker and the noise come from. Throws an `InputError` for a folder that is of no use. */
export async function describeAddedSounds(
  clips: Clip[],
  folders: SoundFolders,
): Promise<{ talker: string; noise: string }> {
  const sounds = openAddedSounds(clips, folders);
  if (folders.speech) await sounds.talker(randomFor(clips[0]), clips[0], new Float32Array(SAMPLE_RATE), 1);
  if (folders.noise) await sounds.background(randomFor(clips[0]), 1);
  const withSpeech = clips.filter(({ scenario }) => scenario === 'farend-singletalk' || scenario === 'doubletalk');
  const farEnds = new Set(withSpeech.flatMap(({ farPath }) => farPath ?? []));
  const standIn = farEnds.size > 1 ? "other clips' far-end speech" : 'synthetic speech';
  return {
    talker: folders.speech ? `speech from ${folders.speech}` : standIn,
    noise: folders.noise ? `noise from ${folders.noise}` : 'synthetic background noise',
  };
}

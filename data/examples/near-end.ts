import { basename } from 'node:path';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { isSameSound } from '../../signal/envelope.js';
import { rms, SILENT_RMS, scaleToRms } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { fade, looped } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import type { Clip } from '../clip.js';
import { backgroundNoise } from '../simulation/noise.js';
import { synthesizeSpeech } from '../simulation/speech.js';
import type { AudioCache } from './audio-cache.js';
import { readPage, type Sound, Sounds } from './sounds.js';

const MAX_DRAWS = 16;
const FADE_SAMPLES = 160;
const SYNTHETIC_NOISES = 8;
const SYNTHETIC_NOISE_SAMPLES = 10 * SAMPLE_RATE;

/** Corpora such as LibriSpeech and VCTK begin a file's name with its speaker; the challenge says `reader_01301`. */
const speakerNumberOf = (name: string): string | undefined => /reader_\d+|^[a-z]*\d+(?=[-_.]|$)/i.exec(name)?.[0];

function namesSpeaker(path: string, group: string): boolean {
  const name = basename(path);
  if (name.startsWith(group) && /^[-_.]/.test(name.slice(group.length))) return true;
  return speakerNumberOf(name) !== undefined && speakerNumberOf(name) === speakerNumberOf(group);
}

/** Speech and noise to add to a clip's mic. */
export class NearEndSources {
  private readonly speech?: Sounds;
  private readonly noise?: Sounds;
  private readonly syntheticNoises: Float32Array[] = [];

  constructor(
    private readonly clips: readonly Clip[],
    folders: { speech: string[]; noise: string[] },
    private readonly cache: AudioCache,
  ) {
    if (folders.speech.length > 0) this.speech = new Sounds(folders.speech, cache);
    if (folders.noise.length > 0) this.noise = new Sounds(folders.noise, cache);
  }

  get unreadable(): string[] {
    return [this.speech, this.noise].flatMap((sounds) => [...(sounds?.unreadable.values() ?? [])]);
  }

  /** At most `length` samples, with an RMS of 1, of someone other than the clip's speaker, who says `farEnd`. */
  async talker(random: Random, clip: Clip, farEnd: Float32Array, length: number): Promise<Float32Array> {
    // Data sets play one utterance on many devices, under any name, so the sound is compared too.
    const isNew = (samples: Float32Array): boolean => !isSameSound(farEnd, samples);
    const isOther = ({ path, samples }: Sound): boolean =>
      path !== clip.farPath && !namesSpeaker(path, clip.group) && isNew(samples);
    const speech = await (this.speech?.draw(random, isOther).then(({ samples }) => samples) ??
      this.otherFarEnd(random, clip, isNew));
    if (!speech) return synthesizeSpeech(random, length);
    const wanted = Math.min(length, speech.length);
    // An excerpt of a pause, brought up to the level of speech, would be noise.
    const enough = 0.5 * rms(speech);
    let part = speech;
    for (let draws = 0; draws < MAX_DRAWS; draws++) {
      const start = random.integer(speech.length - wanted + 1);
      part = speech.subarray(start, start + wanted);
      if (rms(part) > enough) break;
    }
    return scaleToRms(fade(part.slice(), FADE_SAMPLES), 1);
  }

  /** `length` samples with an RMS of 1. */
  async background(random: Random, length: number): Promise<Float32Array> {
    const samples = this.noise ? (await this.noise.draw(random)).samples : this.syntheticNoise(random);
    return scaleToRms(looped(samples, random.integer(samples.length), length), 1);
  }

  private syntheticNoise(random: Random): Float32Array {
    const index = random.integer(SYNTHETIC_NOISES);
    this.syntheticNoises[index] ??= backgroundNoise(new Random('noise', index), SYNTHETIC_NOISE_SAMPLES);
    return this.syntheticNoises[index];
  }

  /** Prefers another group's far end, then takes any other file's. */
  private async otherFarEnd(
    random: Random,
    clip: Clip,
    isNew: (speech: Float32Array) => boolean,
  ): Promise<Float32Array | undefined> {
    for (let draws = 0; draws < 2 * MAX_DRAWS; draws++) {
      const { farPath, farChannel, span, group, scenario } = random.pick(this.clips);
      if (!farPath || farPath === clip.farPath || scenario === 'sweep' || scenario === 'nearend-singletalk') continue;
      if (group === clip.group && draws < MAX_DRAWS) continue;
      const speech = await orInputError(() =>
        readPage(this.cache, farPath, random.next(), { channel: farChannel, span }),
      );
      if (!(speech instanceof InputError) && rms(speech) > SILENT_RMS && isNew(speech)) return speech;
    }
    return undefined;
  }
}

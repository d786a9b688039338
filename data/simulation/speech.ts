import { SAMPLE_RATE } from '../../signal/constants.js';
import { biquad } from '../../signal/filters.js';
import { amplitudeOfDb, scaleToRms } from '../../signal/levels.js';
import type { Random } from '../../signal/random.js';
import { addTo } from '../../signal/samples.js';
import { whiteNoise } from './noise.js';

/** The first three formants in Hz of an adult male's vowels, rounded from Peterson and Barney (1952). */
const VOWELS = [
  [270, 2290, 3010],
  [390, 1990, 2550],
  [530, 1840, 2480],
  [660, 1720, 2410],
  [730, 1090, 2440],
  [570, 840, 2410],
  [440, 1020, 2240],
  [300, 870, 2240],
  [640, 1190, 2390],
  [490, 1350, 1690],
];
const NASAL = [250, 1200, 2300];
const UPPER_FORMANTS = [3400, 4400, 5500];
const BANDWIDTHS_HZ = [80, 110, 160, 240, 320, 500];
/** Formants move in steps of 2 ms. */
const CONTROL_SAMPLES = 32;

interface Voice {
  pitchHz: number;
  /** Scales all formants: 1 for a long vocal tract, more for a short one. */
  formantScale: number;
  /** The share of a pitch period in which the glottis is open. */
  openQuotient: number;
  breathiness: number;
  syllableSeconds: number;
}

function drawVoice(random: Random): Voice {
  const size = random.next();
  return {
    pitchHz: 90 * 2.6 ** size * random.uniform(0.9, 1.1),
    formantScale: 0.95 + 0.25 * size + random.uniform(-0.04, 0.04),
    openQuotient: random.uniform(0.45, 0.75),
    breathiness: random.logUniform(0.02, 0.15),
    syllableSeconds: random.uniform(0.13, 0.22),
  };
}

const samplesOf = (seconds: number): number => Math.round(seconds * SAMPLE_RATE);

/** Scales to `level` RMS under an envelope that rises and falls over the given shares of the length. */
function shape(sound: Float32Array, level: number, rise: number, fall: number): Float32Array {
  for (let i = 0; i < sound.length; i++) {
    const t = (i + 0.5) / sound.length;
    const ramp = Math.min(1, t / rise, (1 - t) / fall);
    sound[i] *= ramp * ramp * (3 - 2 * ramp);
  }
  return scaleToRms(sound, level);
}

/** The derivative of the glottal flow t² − t³, with jitter, shimmer and breath. */
function glottalSource(random: Random, voice: Voice, length: number, fromHz: number, toHz: number): Float32Array {
  const source = new Float32Array(length);
  let phase = 1;
  let step = 0;
  let strength = 1;
  for (let i = 0; i < length; i++, phase += step) {
    if (phase >= 1) {
      phase -= 1;
      step = ((fromHz + ((toHz - fromHz) * i) / length) * (1 + 0.01 * random.normal())) / SAMPLE_RATE;
      strength = 1 + 0.06 * random.normal();
    }
    const t = phase / voice.openQuotient;
    // The glottis closes over one sample, wherever between two samples that falls.
    const open = Math.max(0, Math.min(1, (voice.openQuotient - phase) / step));
    source[i] = strength * open * (2 * t - 3 * t * t) + voice.breathiness * (0.4 + open) * (random.next() - 0.5);
  }
  return source;
}

/** Filters in place through a cascade of resonators that glide between two sets of formants. */
function vocalTract(sound: Float32Array, voice: Voice, from: number[], to: number[]): Float32Array {
  const [starts, ends] = [from, to].map((formants) => [...formants, ...UPPER_FORMANTS]);
  BANDWIDTHS_HZ.forEach((bandwidth, formant) => {
    const radius = Math.exp((-Math.PI * bandwidth) / SAMPLE_RATE);
    const a2 = -radius * radius;
    let last = 0;
    let beforeLast = 0;
    for (let start = 0; start < sound.length; start += CONTROL_SAMPLES) {
      const hz = voice.formantScale * (starts[formant] + ((ends[formant] - starts[formant]) * start) / sound.length);
      const a1 = 2 * radius * Math.cos((2 * Math.PI * hz) / SAMPLE_RATE);
      for (let i = start, end = Math.min(sound.length, start + CONTROL_SAMPLES); i < end; i++) {
        const value = (1 - a1 - a2) * sound[i] + a1 * last + a2 * beforeLast;
        beforeLast = last;
        last = value;
        sound[i] = value;
      }
    }
  });
  return sound;
}

/** A fricative, or the burst of a plosive. */
function consonant(random: Random, level: number): Float32Array {
  const isBurst = random.chance(0.4);
  const noise = whiteNoise(random, samplesOf(isBurst ? random.uniform(0.02, 0.05) : random.uniform(0.06, 0.13)));
  const sound = biquad(noise, 'highPass', random.logUniform(isBurst ? 500 : 1800, 5500), random.uniform(1, 4));
  return shape(sound, level * amplitudeOfDb(random.uniform(-22, -8)), isBurst ? 0.05 : 0.3, isBurst ? 0.9 : 0.3);
}

/** Speech-like sound from a source-filter model: phrases of syllables, with pauses. Its RMS is 1. */
export function synthesizeSpeech(random: Random, length: number): Float32Array {
  const voice = drawVoice(random);
  const speech = new Float32Array(length);
  let position = Math.min(samplesOf(random.uniform(0.02, 0.2)), length >> 2);
  const say = (sound: Float32Array, overlap: number): void => {
    addTo(speech.subarray(position), sound);
    position += Math.round(sound.length * (1 - overlap));
  };
  while (position < length) {
    const syllables = 4 + random.integer(10);
    const phraseDb = 1.5 * random.normal();
    let pitchHz = voice.pitchHz * random.uniform(1, 1.25);
    for (let syllable = 0; syllable < syllables && position < length; syllable++) {
      const progress = syllable / syllables;
      const level = amplitudeOfDb(phraseDb - 4 * progress + random.uniform(-6, 4));
      const nextHz = voice.pitchHz * (1.1 - 0.25 * progress) * Math.exp(0.12 * random.normal());
      const vowel = random.pick(VOWELS);
      if (random.chance(0.55)) say(consonant(random, level), 0.15);
      else if (random.chance(0.5)) {
        const hum = glottalSource(random, voice, samplesOf(0.08), pitchHz, pitchHz);
        say(shape(vocalTract(hum, voice, NASAL, NASAL), 0.4 * level, 0.3, 0.3), 0.3);
      }
      const duration = samplesOf(voice.syllableSeconds * random.logUniform(0.55, 1.6));
      const sound = vocalTract(
        glottalSource(random, voice, duration, pitchHz, nextHz),
        voice,
        vowel,
        random.pick(VOWELS),
      );
      say(shape(sound, level, random.uniform(0.1, 0.3), random.uniform(0.25, 0.6)), 0.1);
      if (random.chance(0.25)) position += samplesOf(random.uniform(0.03, 0.09));
      pitchHz = nextHz;
    }
    position += samplesOf(random.logUniform(0.15, 0.7));
  }
  // A recording chain takes out the rumble, and leaves a noise floor some 60 dB down.
  const recorded = scaleToRms(biquad(speech, 'highPass', random.uniform(60, 140)), random.chance(0.5) ? 1 : -1);
  return addTo(recorded, whiteNoise(random, length), 0.001);
}

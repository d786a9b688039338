import { type Clip, clipSeconds, loadClip, partOf } from '../../../data/clip.js';
import { AudioCache } from '../../../data/examples/audio-cache.js';
import { NearEndSources } from '../../../data/examples/near-end.js';
import { DEVICES } from '../../../data/simulation/device.js';
import { EchoPaths } from '../../../data/simulation/echo-path.js';
import { OVERLOAD_KINDS, overload } from '../../../data/simulation/mic-overload.js';
import { synthesizeSpeech } from '../../../data/simulation/speech.js';
import { SAMPLE_RATE } from '../../../signal/constants.js';
import { biquad } from '../../../signal/filters.js';
import { peak, rms, scale, scaleToRms } from '../../../signal/levels.js';
import type { Random } from '../../../signal/random.js';
import { addTo, looped } from '../../../signal/samples.js';
import { convolve } from '../../../signal/spectrum.js';
import { clatter, music, steadyNoise } from './ambience.js';
import { approach, simulateEcho } from './echo.js';
import { colour, compression, drawGain, gainStep, gating, modulate, narrow, samplesOf } from './effects.js';
import { SCENE_SAMPLES as LENGTH } from './settings.js';
import { changeSpeed, converse } from './talk.js';

const CACHE_BYTES = 200 * 2 ** 20;
const HEADSET_SHARE = 0.14;
/** Synthetic voices, as an agent or a test has, are steadier than people's. */
const SYNTHETIC_SHARE = 0.07;
const NOTHING = new Float32Array(0);

/** What scenes are made from. Plain data, which can be sent to a worker. */
export interface Material {
  /** Those whose clean signal is known. */
  clips: Clip[];
  recordedShare: number;
  speech: string[];
  noise: string[];
  rooms: string[];
}

/** A call. The mic is the sum of the talker, the noise and the echo. */
export interface Scene {
  farEnd: Float32Array;
  mic: Float32Array;
  talker: Float32Array;
  noise: Float32Array;
  /** A recorded echo holds its room's background too, which `noise` lacks. */
  kind: 'recorded' | 'simulated' | 'headset';
}

type Playback = { farEnd: Float32Array; echo: Float32Array; talker?: Float32Array };

/** Draws calls at random. */
export class Composer {
  private readonly sources: NearEndSources;
  private readonly echoPaths: EchoPaths[];
  private readonly talkerPaths: EchoPaths[];

  constructor(private readonly material: Material) {
    const { clips, rooms } = material;
    this.sources = new NearEndSources(clips, material, new AudioCache(CACHE_BYTES));
    const roomsAlone = rooms.filter((path) => !/speaker_[^/\\]*$/i.test(path));
    this.talkerPaths = [new EchoPaths('lively', []), new EchoPaths('lively', roomsAlone)];
    this.echoPaths = [...this.talkerPaths, new EchoPaths('hands-free', []), new EchoPaths('hands-free', rooms)];
  }

  async compose(random: Random): Promise<Scene> {
    const isRecorded = random.chance(this.material.recordedShare);
    const kind = random.chance(HEADSET_SHARE) ? 'headset' : isRecorded ? 'recorded' : 'simulated';
    const clip = random.pick(this.material.clips);
    const playback = kind === 'recorded' ? await replay(random, clip) : await this.simulate(random, kind === 'headset');
    const { farEnd, echo } = playback;
    // The level of the echo while the far end talks, roughly, against which the rest is set.
    const unit = 1.4 * rms(echo) || 1;
    const talkerLevel = unit * (random.chance(0.85) ? drawGain(random, -14, 14) : drawGain(random, -28, 28));
    let talker = playback.talker ?? new Float32Array(LENGTH);
    if (!playback.talker && random.chance(0.82)) {
      const speech = await this.speech(random, clip, kind === 'recorded' ? farEnd : NOTHING);
      talker = scale(await this.place(random, speech), talkerLevel);
    }
    const quietness = kind === 'recorded' && random.chance(0.6) ? 0 : drawGain(random, -58, -12);
    const noise = await this.background(random, quietness * Math.sqrt(unit * talkerLevel), talkerLevel, kind);
    return capture(random, { farEnd, mic: addTo(addTo(echo, talker), noise), talker, noise, kind });
  }

  /** Of someone who is not heard in `farEnd`. */
  private async speech(
    random: Random,
    clip = random.pick(this.material.clips),
    farEnd: Float32Array = NOTHING,
  ): Promise<Float32Array> {
    if (random.chance(SYNTHETIC_SHARE)) return synthesizeSpeech(random, LENGTH / 2);
    return this.sources.talker(random, clip, farEnd, LENGTH);
  }

  private async simulate(random: Random, isHeadset: boolean): Promise<Playback> {
    let farEnd = random.chance(0.08)
      ? music(random, LENGTH)
      : converse(random, await this.speech(random), LENGTH, samplesOf(random.logUniform(0.05, 5)));
    farEnd = scaleToRms(random.chance(0.5) ? colour(random, farEnd, 0.3) : farEnd, drawGain(random, -38, -16));
    if (isHeadset && random.chance(0.2)) farEnd.fill(0);
    const hiss = random.chance(0.15) ? drawGain(random, -30, -8) : random.chance(0.8) ? drawGain(random, -60, -30) : 0;
    if (hiss) addTo(farEnd, steadyNoise(random, LENGTH), hiss * (rms(farEnd) || 0.02));
    if (random.chance(0.06)) farEnd = narrow(farEnd);
    scale(farEnd, Math.min(1, 1 / peak(farEnd)));
    const echo = isHeadset ? new Float32Array(LENGTH) : await simulateEcho(random, farEnd, random.pick(this.echoPaths));
    return { farEnd, echo };
  }

  /** Makes speech a near-end talker: with pauses, somewhere in a room, through a mic. Its RMS is near 1 while it talks. */
  private async place(random: Random, speech: Float32Array): Promise<Float32Array> {
    const start = samplesOf(random.chance(0.3) ? random.next() : random.uniform(1, 10));
    let sound = converse(random, speech, LENGTH, start);
    const level = rms(sound);
    if (random.chance(0.75)) {
      const mic = { ...DEVICES.none, resonanceHz: 40 };
      const { responses } = await random.pick(this.talkerPaths).draw(random, mic, 1);
      sound = convolve(sound, approach(responses[0], drawGain(random, -20, 2)));
    }
    if (random.chance(0.7)) sound = colour(random, sound, random.next());
    if (random.chance(0.4)) sound = biquad(sound, 'highPass', random.logUniform(70, 350));
    return scaleToRms(sound, level);
  }

  private async background(
    random: Random,
    level: number,
    talkerLevel: number,
    kind: Scene['kind'],
  ): Promise<Float32Array> {
    if (level === 0) return new Float32Array(LENGTH);
    const noise = scale(steadyNoise(random, LENGTH), level);
    const add = (sound: Float32Array, lowDb: number, highDb: number): Float32Array =>
      addTo(noise, scaleToRms(colour(random, sound, 0.5), talkerLevel * drawGain(random, lowDb, highDb)));
    // Without an echo anything must pass, however loud.
    const [share, loudDb] = kind === 'headset' ? [0.25, 5] : [0.06, -12];
    if (random.chance(1.5 * share)) add(await this.sources.background(random, LENGTH), -35, loudDb);
    if (random.chance(share)) add(music(random, LENGTH), -30, loudDb);
    if (random.chance(0.2)) add(clatter(random, LENGTH), -40, loudDb - 3);
    if (random.chance(0.05)) {
      const babble = new Float32Array(LENGTH);
      for (let voice = 0; voice < 6; voice++) addTo(babble, looped(await this.speech(random), 0, LENGTH));
      add(babble, -35, -12);
    }
    return noise;
  }
}

/** A recording's echo, often at another speed and through another mic, so that a few devices stand for many. */
async function replay(random: Random, clip: Clip): Promise<Playback> {
  const spare = clipSeconds(clip) - LENGTH / SAMPLE_RATE;
  const part = spare > 0 ? partOf(clip, random.uniform(0, spare), LENGTH / SAMPLE_RATE) : clip;
  const { mic, farEnd, near } = await loadClip(part);
  const speed = random.chance(0.5) ? 1 : random.logUniform(0.88, 1.14);
  const adapt = (samples: Float32Array): Float32Array => looped(changeSpeed(samples, speed), 0, LENGTH);
  const echo = adapt(near ? addTo(mic, near, -1) : mic);
  return {
    farEnd: scale(adapt(farEnd), Math.min(drawGain(random, -8, 6), 1 / peak(farEnd))),
    echo: random.chance(0.5) ? colour(random, echo, 0.5) : echo,
    talker: near && rms(near) > 0 && random.chance(0.5) ? adapt(near) : undefined,
  };
}

/** What the mic's own processing and its converter do. Each is a gain on all three parts, so they still add up. */
function capture(random: Random, scene: Scene): Scene {
  const { mic, talker, noise } = random.chance(0.04)
    ? { mic: narrow(scene.mic), talker: narrow(scene.talker), noise: narrow(scene.noise) }
    : scene;
  const amplify = (gains: Float32Array): void => {
    for (const part of [mic, talker, noise]) modulate(part, gains);
  };
  if (random.chance(0.15)) amplify(compression(random, mic));
  if (random.chance(0.18)) amplify(gating(random, mic));
  if (random.chance(0.05)) amplify(gainStep(random, LENGTH, random.chance(0.5) ? 0 : drawGain(random, -15, 10)));
  if (random.chance(0.3)) amplify(new Float32Array(LENGTH).fill(1, samplesOf(random.logUniform(0.01, 0.6))));
  const overloads = random.chance(0.1);
  const rail = overloads ? random.uniform(0.5, 1) : 1;
  const gain = (rail * (overloads ? drawGain(random, 1, 12) : drawGain(random, -32, 0))) / (peak(mic) || 1);
  for (const part of [mic, talker, noise]) scale(part, gain);
  if (overloads) {
    const limited = overload(mic, { kind: random.pick(OVERLOAD_KINDS.slice(0, 2)), rail });
    amplify(limited.map((x, i) => (mic[i] === 0 ? 1 : x / mic[i])));
  }
  return { ...scene, mic, talker, noise };
}

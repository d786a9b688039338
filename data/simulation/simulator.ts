import { basename } from 'node:path';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { amplitudeOfDb, peak, rms, scale, scaleToRms } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { stretch } from '../../signal/resample.js';
import { addTo, excerpt, looped } from '../../signal/samples.js';
import { convolve } from '../../signal/spectrum.js';
import { parseSettings } from '../../support/settings.js';
import { AudioCache } from '../examples/audio-cache.js';
import { Sounds } from '../examples/sounds.js';
import { DEVICES, type Device, distort, distortionDb } from './device.js';
import { drawDevice } from './draw-device.js';
import { EchoPaths } from './echo-path.js';
import { type MicOverload, OVERLOAD_KINDS, overload } from './mic-overload.js';
import { backgroundNoise } from './noise.js';
import { type SimulationOptions, type SimulationSettings, simulationSchema } from './options.js';
import { synthesizeSpeech } from './speech.js';

const CACHE_BYTES = 100 * 2 ** 20;
const HIGHEST_PEAK = 0.99;
/** A path change takes 50 ms. */
const CHANGE_SAMPLES = 800;

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Spreads a `share` of the clips evenly, so that a small set has it too. Each irrational `step` chooses independently. */
const isAmong = (share: number, index: number, step: number): boolean => (index * step + 0.999) % 1 < share;

/** Signals at 16 kHz and of one length, with mic = echo + near + noise, unless the mic overloads. */
export interface SimulatedClip {
  farEnd: Float32Array;
  /** The far end after the device's nonlinear parts. */
  distorted: Float32Array;
  echo: Float32Array;
  /** Silence in far-end single talk. */
  near: Float32Array;
  noise: Float32Array;
  mic: Float32Array;
  /** How the mic limits the sum of echo, talker and noise. */
  overload?: MicOverload;
  /** Without drift, the echo is `distorted` convolved with this and delayed by `delaySamples`. */
  path: Float32Array;
  /** The path that takes over, and the mic's sample at which it begins to. */
  change?: { atSample: number; path: Float32Array };
  delaySamples: number;
  driftPpm: number;
  device: Device;
  /** How far the distortion lies below the echo, measured at the loudspeaker. */
  distortionDb: number;
  /** Absent in far-end single talk. */
  serDb?: number;
  enrDb: number;
  room: string;
  farSpeaker: string;
  nearSpeaker?: string;
}

/** Makes clips in memory. A clip depends only on the options and its index. */
export class Simulator {
  readonly settings: SimulationSettings;
  private readonly paths: EchoPaths;
  private readonly speech?: Sounds;
  private readonly noise?: Sounds;

  constructor(options: SimulationOptions = {}) {
    this.settings = parseSettings(simulationSchema, options, 'simulation');
    const { room, rooms, speech, noise } = this.settings;
    const cache = new AudioCache(CACHE_BYTES);
    this.paths = new EchoPaths(room, rooms);
    if (speech.length > 0) this.speech = new Sounds(speech, cache);
    if (noise.length > 0) this.noise = new Sounds(noise, cache);
  }

  /** Why each speech or noise file that was passed over could not be read. */
  get unreadable(): string[] {
    return [this.speech, this.noise].flatMap((sounds) => [...(sounds?.unreadable.values() ?? [])]);
  }

  /** Plays `farEnd` as it is, if given, in place of speech. */
  async clip(index: number, farEnd?: Float32Array): Promise<SimulatedClip> {
    const { settings } = this;
    // A stream for each part, so that changing one option leaves the other parts as they were.
    const stream = (part: string): Random => new Random(settings.seed, index, part);
    const length = farEnd?.length ?? Math.round(settings.seconds * SAMPLE_RATE);
    const used = new Set<string>();
    const far = farEnd ? { samples: farEnd, speaker: 'given' } : await this.talk(stream('far'), length, used);
    if (!farEnd) {
      scaleToRms(far.samples, amplitudeOfDb(stream('far level').uniform(...settings.farLevelDb)));
      scale(far.samples, Math.min(1, HIGHEST_PEAK / peak(far.samples)));
    }
    const device =
      settings.device === 'varied' || settings.device === 'staged'
        ? drawDevice(stream('device'), far.samples, stream('drive').uniform(...settings.distortionDb), settings.device)
        : DEVICES[settings.device];
    const distorted = distort(far.samples, device);
    const acoustics = await this.propagate(stream, distorted, device, isAmong(settings.pathChange, index, Math.SQRT2));
    const { echo, path, change } = acoustics;

    const near = new Float32Array(length);
    let talker: Pick<SimulatedClip, 'serDb' | 'nearSpeaker'> = {};
    if (isAmong(settings.doubleTalk, index, GOLDEN_RATIO)) {
      const random = stream('near');
      const start = Math.floor(length * random.uniform(0.2, 0.5));
      const { samples, speaker } = await this.talk(random, Math.floor((length - start) * random.uniform(0.7, 1)), used);
      talker = { serDb: random.uniform(...settings.serDb), nearSpeaker: speaker };
      near.set(scaleToRms(samples, rms(echo) * amplitudeOfDb(talker.serDb ?? 0)), start);
    }
    const enrDb = stream('noise level').uniform(...settings.enrDb);
    const noise = scaleToRms(await this.drawNoise(stream('noise'), length), rms(echo) * amplitudeOfDb(-enrDb));
    const mic = addTo(addTo(echo.slice(), near), noise);

    const wanted = amplitudeOfDb(stream('echo level').uniform(...settings.echoLevelDb)) / (rms(echo) || 1);
    const limit = isAmong(settings.micOverload, index, Math.E) ? this.drawOverload(stream('overload')) : undefined;
    const gain = limit
      ? (limit.rail * amplitudeOfDb(stream('overload level').uniform(...settings.overloadDb))) / (peak(mic) || 1)
      : Math.min(wanted, HIGHEST_PEAK / Math.max(...[mic, echo, near].map(peak)));
    for (const signal of [mic, echo, near, noise, path, ...(change ? [change.path] : [])]) scale(signal, gain);
    const measured = { distortionDb: distortionDb(far.samples, distorted, device), enrDb, farSpeaker: far.speaker };
    const heard = limit ? { mic: overload(mic, limit), overload: limit } : { mic };
    return { farEnd: far.samples, distorted, near, noise, device, ...heard, ...acoustics, ...talker, ...measured };
  }

  private drawOverload(random: Random): MicOverload {
    const { railDb, overloadKind } = this.settings;
    const rail = amplitudeOfDb(random.uniform(...railDb));
    return { rail, kind: overloadKind === 'varied' ? random.pick(OVERLOAD_KINDS) : overloadKind };
  }

  private async propagate(
    stream: (part: string) => Random,
    distorted: Float32Array,
    device: Device,
    changes: boolean,
  ): Promise<Pick<SimulatedClip, 'echo' | 'path' | 'change' | 'delaySamples' | 'driftPpm' | 'room'>> {
    const { length } = distorted;
    const delaySamples = Math.round((stream('delay').uniform(...this.settings.delayMs) * SAMPLE_RATE) / 1000);
    const driftPpm = stream('drift').uniform(...this.settings.driftPpm);
    const { responses, room } = await this.paths.draw(stream('room'), device, changes ? 2 : 1);
    const step = 1 / (1 + driftPpm * 1e-6);
    const played = stretch(distorted, -delaySamples * step, step, length);
    const [echo, later] = responses.map((response) => convolve(played, response));
    const result = { echo, path: responses[0], delaySamples, driftPpm, room };
    if (!changes) return result;
    const atSample = Math.floor(length * stream('change').uniform(0.4, 0.6));
    for (let i = atSample; i < length; i++)
      echo[i] += Math.min(1, (i - atSample) / CHANGE_SAMPLES) * (later[i] - echo[i]);
    return { ...result, change: { atSample, path: responses[1] } };
  }

  /** Speech from files that are not yet `used`, one after another, named after the first. */
  private async talk(
    random: Random,
    length: number,
    used: Set<string>,
  ): Promise<{ samples: Float32Array; speaker: string }> {
    if (!this.speech) return { speaker: `voice_${random.integer(1e9)}`, samples: synthesizeSpeech(random, length) };
    const samples = new Float32Array(length);
    let speaker: string | undefined;
    for (let filled = 0; filled < length; ) {
      const sound = await this.speech.draw(random, ({ path }) => !used.has(path));
      used.add(sound.path);
      speaker ??= basename(sound.path).replace(/\.\w+$/, '');
      const wanted = Math.min(sound.samples.length, length - filled);
      const part = excerpt(sound.samples, random.integer(sound.samples.length - wanted + 1), wanted);
      samples.set(scale(part, 1 / rms(sound.samples)), filled);
      filled += wanted;
    }
    return { samples, speaker: speaker ?? '' };
  }

  private async drawNoise(random: Random, length: number): Promise<Float32Array> {
    if (!this.noise) return backgroundNoise(random, length);
    const { samples } = await this.noise.draw(random);
    return looped(samples, random.integer(samples.length), length);
  }
}

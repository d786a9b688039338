import { SAMPLE_RATE } from '../../signal/constants.js';
import { rms, SILENT_RMS } from '../../signal/levels.js';
import { concatenate } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import { readAudio } from '../audio.js';
import { checkChannels } from '../dataset.js';
import { findStartOffset } from '../stimulus/start-offset.js';
import { playAndCapture, type Route } from './capture.js';
import { checkLevels, type Levels, levelProbe } from './level-check.js';
import { findSoundTool, type SoundToolName } from './sound-tools.js';
import { TakeFolder } from './take-folder.js';

export interface RecordOptions extends Omit<Route, 'tool'> {
  /** The file that the loudspeaker plays. */
  play: string;
  out: string;
  /** A recording of that file which was made elsewhere, and is taken in place of a new one. */
  from?: string;
  tool?: SoundToolName;
  /** False skips the level check. */
  check?: boolean;
  /** Replaces an earlier recording. */
  force?: boolean;
  /** Aborting keeps what was captured. */
  signal?: AbortSignal;
  onLevels?(levels: Levels): void;
  onProgress?(fraction: number, heard: Float32Array): void;
}

export interface Recording {
  out: string;
  /** What was kept. */
  seconds: number;
  /** The folder of the part that is kept for testing, where the recording is long enough for one. */
  test?: string;
  interrupted: boolean;
  echoFound: boolean;
  levels?: Levels;
}

function routeOf({ tool: wanted, speaker, mic, micChannel }: RecordOptions): Route {
  const tool = findSoundTool(wanted);
  // PulseAudio's clients may fall back on the default device. ALSA takes more names than it lists.
  const known = tool.name === 'pulse' ? tool.list?.() : undefined;
  for (const [flag, name, names] of [
    ['--speaker', speaker, known?.speakers],
    ['--mic', mic, known?.mics],
  ] as const) {
    if (name === undefined || (names ? names.includes(name) : !name.startsWith('-'))) continue;
    throw new InputError(
      `${flag} ${name} is not a device. ${names ? `Choose from: ${names.join(', ')}.` : 'Check its name.'}`,
    );
  }
  return { tool, speaker, mic, micChannel };
}

/** Cuts both tracks to where they overlap, with the echo shortly after the far end. */
async function save(folder: TakeFolder, farEnd: Float32Array, mic: Float32Array, offset = 0) {
  const [far, heard] = [farEnd.subarray(Math.max(0, -offset)), mic.subarray(Math.max(0, offset))];
  const length = Math.min(far.length, heard.length);
  return { test: await folder.save(far.subarray(0, length), heard.subarray(0, length)), seconds: length / SAMPLE_RATE };
}

/** Plays a file, captures the mic, and leaves both in a folder that the other commands read. */
export async function record(options: RecordOptions): Promise<Recording> {
  const { play, out, from, check = true, force = false, signal } = options;
  checkChannels(options);
  const { samples: farEnd } = await readAudio(play, { sampleRate: SAMPLE_RATE });
  if (!(rms(farEnd) > SILENT_RMS)) throw new InputError(`${play} is silent. "nlaec stimulus" writes a file to play.`);
  const read = { sampleRate: SAMPLE_RATE, channel: options.micChannel, isMic: true };
  const given = from === undefined ? undefined : (await readAudio(from, read)).samples;
  const folder = new TakeFolder(out);
  folder.check(force, from === undefined ? [play] : [play, from]);
  if (given) {
    const offset = findStartOffset(farEnd, given);
    if (offset === undefined) {
      throw new InputError(
        `${from} holds no echo of ${play}. Check that the two belong together, and that the device's own echo canceller was off.`,
      );
    }
    return { out, ...(await save(folder, farEnd, given, offset)), interrupted: false, echoFound: true };
  }

  const route = routeOf(options);
  let levels: Levels | undefined;
  if (check) {
    const [probe, heard] = [levelProbe(farEnd), [] as Float32Array[]];
    for await (const chunk of playAndCapture(probe, route, signal)) heard.push(chunk);
    if (!signal?.aborted) levels = checkLevels(probe, concatenate(heard));
    if (levels) options.onLevels?.(levels);
  }
  const chunks: Float32Array[] = [];
  let captured = 0;
  const failure = await orInputError(async () => {
    if (signal?.aborted) return;
    for await (const chunk of folder.keep(farEnd, playAndCapture(farEnd, route, signal))) {
      chunks.push(chunk);
      captured += chunk.length;
      options.onProgress?.(captured / farEnd.length, chunk);
    }
  });
  const mic = concatenate(chunks);
  const offset = captured > 0 ? findStartOffset(farEnd.subarray(0, captured), mic) : undefined;
  const saved = captured > 0 ? await save(folder, farEnd, mic, offset) : { seconds: 0 };
  if (failure) {
    throw captured > 0
      ? new InputError(`${failure.message} The first ${saved.seconds.toFixed(0)} s are kept in ${out}.`)
      : failure;
  }
  return { out, ...saved, interrupted: signal?.aborted ?? false, echoFound: offset !== undefined, levels };
}

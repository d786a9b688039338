import { InputError } from '../support/error.js';
import { channelFlags, numberFlag, textFlag } from './flags.js';

/** A flag that takes a number, or one word. */
function numberOrWordFlag<Word extends string>(name: string, word: Word, describe: string) {
  const coerce = (value: string | string[]): number | Word => {
    if (Array.isArray(value)) throw new InputError(`--${name} is given more than once. It takes one value.`);
    if (value === word) return word;
    if (value.trim() !== '' && Number.isFinite(Number(value))) return Number(value);
    throw new InputError(`--${name} is "${value}". Give a number, or ${word}.`);
  };
  return { ...textFlag(describe), coerce };
}

const switchFlag = (describe: string) => ({ type: 'boolean', describe }) as const;

/** Shared with `export`. */
export const suppressionFlags = {
  suppress: switchFlag('Also turn down the echo that is left'),
  denoise: switchFlag('Turn down background noise too (implies --suppress)'),
  suppressor: textFlag("A suppressor's file, run folder or shipped name (implies --suppress)"),
} as const;

const cancellerFlags = {
  checkpoint: { ...textFlag('Checkpoint file, run folder or shipped name'), defaultDescription: 'default' },
  linear: switchFlag('Bypass the network'),
  ...suppressionFlags,
  'tail-ms': numberFlag('How long an echo to cancel: 32 to 1000 (default: 192), for reverberant rooms'),
  stereo: switchFlag("Give each of the far end's two channels its own echo path"),
  'two-pass': switchFlag('Read the files twice, to cancel the first word as well as the rest'),
  state: textFlag('File to start from, and to save the delay and echo path in'),
} as const;

export const cancelFlags = {
  mic: textFlag('The microphone recording, or - for stdin'),
  far: textFlag('What the loudspeaker was given, or - for stdin'),
  out: { ...textFlag('WAV file to write, - for stdout, or for a folder the folder for X_enh.wav'), demandOption: true },
  force: { ...switchFlag('Replace earlier output'), default: false },
  ...cancellerFlags,
  method: { ...textFlag('Use a baseline instead, such as nlms or speex'), conflicts: Object.keys(cancellerFlags) },
  'offset-ms': numberOrWordFlag('offset-ms', 'auto', 'Delay the far end by this much (negative: advance it), or auto'),
  'mic-channel': numberOrWordFlag('mic-channel', 'all', 'Channel that holds the mic, from 1, or all'),
  'far-channel': channelFlags['far-channel'],
  raw: {
    choices: ['s16le', 'f32le'],
    requiresArg: true,
    conflicts: 'data',
    describe: 'Encoding of audio with no header',
  },
  rate: numberFlag('Sample rate of raw input, in Hz'),
  channels: numberFlag('Channels of raw input (default: 1)'),
} as const;

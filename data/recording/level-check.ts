import { SAMPLE_RATE } from '../../signal/constants.js';
import { blockLevels } from '../../signal/envelope.js';
import { highPass } from '../../signal/filters.js';
import { peak, rms, SILENT_RMS } from '../../signal/levels.js';
import { ratioDb } from '../../signal/ratios.js';
import { concatenate, excerpt, fade } from '../../signal/samples.js';
import { InputError } from '../../support/error.js';
import { findAlignment } from '../examples/alignment.js';
import { findRails } from '../examples/rail.js';
import { silence } from '../stimulus/signals.js';

const PROBE_SAMPLES = 4 * SAMPLE_RATE;
const BLOCK_SAMPLES = SAMPLE_RATE / 10;
/** Below this, the noise hides most of what training could learn. */
const GOOD_ECHO_TO_NOISE_DB = 30;
/** Other passages may reach a little higher than the loudest did. */
const GOOD_HEADROOM_DB = 3;

export interface Levels {
  /** The mic's highest sample, in dBFS. */
  peakDb: number;
  echoToNoiseDb: number;
  warnings: string[];
}

/** A moment of silence, and the far end's seconds around its highest peak. */
export function levelProbe(farEnd: Float32Array): Float32Array {
  const highest = peak(farEnd);
  const at = farEnd.findIndex((sample) => Math.abs(sample) === highest);
  const start = Math.max(0, Math.min(at - PROBE_SAMPLES / 2, farEnd.length - PROBE_SAMPLES));
  return concatenate([silence(0.7), fade(excerpt(farEnd, start, PROBE_SAMPLES), 160)]);
}

/** Judges what the mic heard of the probe, and throws if recording would be a waste of time. */
export function checkLevels(probe: Float32Array, mic: Float32Array): Levels {
  const refuse = (why: string): InputError =>
    new InputError(`The level check failed: ${why} --no-check records anyway.`);
  const heard = highPass(mic);
  if (rms(heard) < SILENT_RMS) throw refuse('the mic is silent. Unmute it, or choose others with --mic and --speaker.');
  const highest = peak(mic);
  if (findRails(mic) || highest > 0.99) {
    throw refuse(
      "the echo overloads the mic. Turn the mic's gain down, and leave the loudspeaker's volume as it will be in use.",
    );
  }
  if (!findAlignment(excerpt(probe, 0, mic.length), mic)) {
    throw refuse(
      'the mic hears no echo. Turn the loudspeaker up and any echo canceller off, or choose others with --mic and --speaker.',
    );
  }
  const blocks = blockLevels(heard, BLOCK_SAMPLES).sort();
  const [noise, echo] = [blocks[Math.floor(blocks.length / 10)], rms(blocks.subarray(blocks.length >> 1))];
  const [peakDb, echoToNoiseDb] = [ratioDb(highest ** 2, 1), ratioDb(echo ** 2, noise ** 2)];
  const warnings = [
    peakDb > -GOOD_HEADROOM_DB && 'The mic is close to overloading. A little less mic gain would be safer.',
    echoToNoiseDb < GOOD_ECHO_TO_NOISE_DB &&
      'No canceller takes the echo below the noise. A quieter room would show more.',
  ];
  return { peakDb, echoToNoiseDb, warnings: warnings.filter((warning) => warning !== false) };
}

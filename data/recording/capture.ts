import { spawn } from 'node:child_process';
import { Readable } from 'node:stream';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { Resampler } from '../../signal/resample.js';
import { InputError } from '../../support/error.js';
import { encodeWav } from '../audio.js';
import { DEVICE_RATE, type SoundTool } from './sound-tools.js';

/** The mic runs on after the player has ended, for the last echo. */
const RING_OUT_MS = 1000;
/** A mic that sends nothing for this long has gone. */
const STALL_MS = 15_000;
/** A player that has not ended this long after it should have is stuck. */
const OVERRUN_SAMPLES = 30 * SAMPLE_RATE;
const WAV_HEADER_BYTES = 44;

export interface Route {
  tool: SoundTool;
  /** The tool's names for the devices. Without them, the system's defaults. */
  speaker?: string;
  mic?: string;
  /** Counted from 1. Without it, the tool gives one channel in its own way. */
  micChannel?: number;
}

export const pcm16Of = (samples: Float32Array): Buffer =>
  encodeWav(samples, SAMPLE_RATE, 'pcm16').subarray(WAV_HEADER_BYTES);

function* playback(farEnd: Float32Array): Generator<Buffer> {
  const resampler = new Resampler(SAMPLE_RATE, DEVICE_RATE);
  for (let at = 0; at < farEnd.length; at += SAMPLE_RATE)
    yield pcm16Of(resampler.push(farEnd.subarray(at, at + SAMPLE_RATE)));
  yield pcm16Of(resampler.flush());
}

/** `ended` gives nothing if the program succeeded, and else its last words. */
function start([program, ...args]: string[]) {
  const child = spawn(program, args);
  let said = '';
  child.stderr.on('data', (text) => (said = (said + text).slice(-300)));
  // A program that has ended says why through `ended`.
  child.stdin.on('error', () => {});
  const ended = new Promise<string | undefined>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('close', (code) =>
      resolve(code === 0 ? undefined : `${program}: ${said.trim().split('\n')[0] || 'it was stopped'}`),
    );
  });
  return { child, ended };
}

/** Plays a far end, and gives what the mic hears meanwhile, both at 16 kHz. The mic starts first. Aborting ends both. */
export async function* playAndCapture(
  farEnd: Float32Array,
  route: Route,
  signal?: AbortSignal,
): AsyncGenerator<Float32Array> {
  const { tool, micChannel } = route;
  const channels = micChannel === undefined ? 1 : Math.max(2, micChannel);
  const recorder = start(tool.capture(channels, route.mic));
  let player: ReturnType<typeof start> | undefined;
  let outcome: { failure?: string } | undefined;
  let ringOut: NodeJS.Timeout | undefined;
  const end = (failure?: string): void => {
    outcome ??= { failure };
    recorder.child.kill('SIGKILL');
    player?.child.kill('SIGKILL');
  };
  const abort = (): void => end();
  const stall = setTimeout(() => end('The mic sends no audio'), STALL_MS);
  signal?.addEventListener('abort', abort);
  try {
    const resampler = new Resampler(DEVICE_RATE, SAMPLE_RATE);
    let [pending, captured] = [Buffer.alloc(0), 0];
    for await (const bytes of recorder.child.stdout) {
      stall.refresh();
      if (signal?.aborted) abort();
      if (!player && !outcome) {
        player = start(tool.play(route.speaker));
        Readable.from(playback(farEnd)).pipe(player.child.stdin);
        void player.ended.then((why) => {
          if (why) end(`The loudspeaker could not be used (${why})`);
          else if (!outcome) ringOut = setTimeout(abort, RING_OUT_MS);
        });
      }
      pending = Buffer.concat([pending, bytes]);
      const frames = new Float32Array(Math.floor(pending.length / (2 * channels)));
      for (let i = 0; i < frames.length; i++)
        frames[i] = pending.readInt16LE(2 * (i * channels + (micChannel ?? 1) - 1)) / 32768;
      pending = pending.subarray(2 * channels * frames.length);
      const heard = resampler.push(frames);
      captured += heard.length;
      if (captured > farEnd.length + OVERRUN_SAMPLES) end('The loudspeaker does not take the audio');
      yield heard;
    }
    const why = await recorder.ended;
    const { failure } = outcome ?? { failure: `The mic could not be used (${why ?? 'its audio ended'})` };
    // Ctrl-C reaches the tools too, which then seem to have failed.
    if (failure && !signal?.aborted) {
      throw new InputError(
        `${failure}. Check that it is connected; "nlaec record --list" names the devices for --speaker and --mic.`,
      );
    }
  } finally {
    clearTimeout(stall);
    clearTimeout(ringOut);
    signal?.removeEventListener('abort', abort);
    end();
  }
}

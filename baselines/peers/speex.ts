import type { EchoCanceller } from '../../canceller/echo-canceller.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import { FrameCanceller } from '../frames.js';

const FRAME = 256;
const SET_SAMPLING_RATE = 24;
const FULL_SCALE = 32768;
const LIBRARY_NAMES = [
  'libspeexdsp.so.1',
  'libspeexdsp.dylib',
  '/opt/homebrew/lib/libspeexdsp.dylib',
  'libspeexdsp-1.dll',
];

interface SpeexLibrary {
  init(frameSamples: number, taps: number): unknown;
  control(state: unknown, request: number, value: Int32Array): number;
  cancel(state: unknown, mic: Int16Array, farEnd: Int16Array, output: Int16Array): void;
  destroy(state: unknown): void;
}

async function openLibrary(): Promise<SpeexLibrary> {
  const { default: koffi } = await import('koffi').catch(() => {
    throw new InputError('speex: the package koffi, which calls SpeexDSP, is not installed. Run "npm install koffi".');
  });
  const named = process.env.NLAEC_SPEEXDSP;
  for (const name of named ? [named] : LIBRARY_NAMES) {
    try {
      const library = koffi.load(name);
      return {
        init: library.func('void *speex_echo_state_init(int, int)'),
        control: library.func('int speex_echo_ctl(void *, int, void *)'),
        cancel: library.func('void speex_echo_cancellation(void *, const int16_t *, const int16_t *, int16_t *)'),
        destroy: library.func('void speex_echo_state_destroy(void *)'),
      };
    } catch {
      // The next name may be this system's.
    }
  }
  throw new InputError(
    `speex: ${named ? `${named} is not the SpeexDSP library` : 'the SpeexDSP library is not installed'}. Install it ` +
      '("apt install libspeexdsp1" or "brew install speexdsp"), or set NLAEC_SPEEXDSP to its path.',
  );
}

function toPcm(samples: Float32Array, pcm: Int16Array): void {
  for (let i = 0; i < pcm.length; i++) {
    pcm[i] = Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round(samples[i] * FULL_SCALE)));
  }
}

/** The system's SpeexDSP echo canceller, without its residual suppressor. */
export async function createSpeex(taps: number): Promise<EchoCanceller> {
  const speex = await openLibrary();
  const [micPcm, farPcm, outputPcm] = [0, 1, 2].map(() => new Int16Array(FRAME));
  return new FrameCanceller(() => {
    const state = speex.init(FRAME, taps);
    speex.control(state, SET_SAMPLING_RATE, Int32Array.of(SAMPLE_RATE));
    return {
      frameSamples: FRAME,
      delaySamples: 0,
      processFrame(mic, farEnd, output) {
        toPcm(mic, micPcm);
        toPcm(farEnd, farPcm);
        speex.cancel(state, micPcm, farPcm, outputPcm);
        for (let i = 0; i < FRAME; i++) output[i] = outputPcm[i] / FULL_SCALE;
      },
      dispose: () => speex.destroy(state),
    };
  });
}

import type { WebRtcAec3 } from '@ennuicastr/webrtcaec3.js';
import type { EchoCanceller } from '../../canceller/echo-canceller.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import { FrameCanceller } from '../frames.js';

const PACKAGE_RATE = 48000;
/** Of the resamplers, the band split and AEC3's own blocks; found by passing noise with a silent far end. */
const DELAY_SAMPLES = 165;
const PROCESS_EVENTS = ['uncaughtException', 'unhandledRejection'];
const RATES = { sampleRateIn: SAMPLE_RATE, sampleRateOut: SAMPLE_RATE };

async function openModule(): Promise<WebRtcAec3> {
  const { default: instantiate } = await import('@ennuicastr/webrtcaec3.js').catch(() => {
    throw new InputError('aec3: WebRTC AEC3 is not installed. Run "npm install @ennuicastr/webrtcaec3.js".');
  });
  // The module installs handlers that would change how the whole process fails.
  const emitter: NodeJS.EventEmitter = process;
  const before = PROCESS_EVENTS.flatMap((event) => emitter.listeners(event));
  const module = instantiate();
  for (const event of PROCESS_EVENTS) {
    for (const listener of emitter.listeners(event))
      if (!before.includes(listener)) emitter.off(event, listener as () => void);
  }
  return module;
}

/** WebRTC's AEC3 as compiled to WebAssembly, with its default settings and its suppressor. */
export async function createAec3(): Promise<EchoCanceller> {
  const { AEC3 } = await openModule();
  return new FrameCanceller(() => {
    const aec = new AEC3(PACKAGE_RATE, 1, 1);
    return {
      frameSamples: SAMPLE_RATE / 100,
      delaySamples: DELAY_SAMPLES,
      processFrame(mic, farEnd, output) {
        aec.analyze([farEnd], { sampleRateIn: SAMPLE_RATE });
        aec.process([output], [mic], RATES);
      },
      dispose: () => aec.free(),
    };
  });
}

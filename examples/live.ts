import { embedded } from '../export/web/embedded.js';
import { type CancellerOptions, type CancellerStatus, createCancellerNode } from '../export/web/nlaec.js';
import { concatenate } from '../signal/samples.js';
import type { Comparison } from './comparison.js';

const KEPT_SECONDS = 20;

/** Hands its two inputs to the page. */
const TAP = `registerProcessor('tap', class extends AudioWorkletProcessor {
  process(inputs) {
    this.port.postMessage(inputs.map(([channel]) => channel ?? new Float32Array(128)));
    return true;
  }
});`;

const urlOf = (code = ''): string => `data:text/javascript,${encodeURIComponent(code)}`;

export interface LiveCall {
  status(): Promise<CancellerStatus>;
  /** The last seconds of the call. */
  comparison(): Comparison;
  stop(): Promise<void>;
}

async function openMicrophone(): Promise<MediaStream> {
  if (!navigator.mediaDevices) throw new Error('The microphone needs a page served over https, or from localhost.');
  // The browser's own processing would leave no steady echo path to learn.
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  return navigator.mediaDevices.getUserMedia({ audio }).catch((error: Error) => {
    throw new Error(`The microphone did not open (${error.message}). Connect one, and allow this page to use it.`);
  });
}

/** Plays `farEnd` over and over, and removes its echo from the microphone. The result is not played, or it would howl. */
export async function startCall(farEnd: AudioBuffer, options: CancellerOptions): Promise<LiveCall> {
  const stream = await openMicrophone();
  const context = new AudioContext();
  const stop = (): Promise<void> => {
    for (const track of stream.getTracks()) track.stop();
    return context.close();
  };
  try {
    const canceller = await createCancellerNode(context, { ...options, workletUrl: urlOf(embedded().worklet) });
    await context.audioWorklet.addModule(urlOf(TAP));
    const tap = new AudioWorkletNode(context, 'tap', {
      numberOfInputs: 2,
      channelCount: 1,
      channelCountMode: 'explicit',
    });
    const mic = context.createMediaStreamSource(stream);
    const player = new AudioBufferSourceNode(context, { buffer: farEnd, loop: true });
    mic.connect(canceller, 0, 0);
    player.connect(canceller, 0, 1);
    player.connect(context.destination);
    mic.connect(tap, 0, 0);
    canceller.connect(tap, 0, 1);
    tap.connect(context.destination);
    player.start();

    const { sampleRate } = context;
    const chunks: Float32Array[][] = [];
    tap.port.onmessage = ({ data }) => {
      if (chunks.push(data) * data[0].length > KEPT_SECONDS * sampleRate) chunks.shift();
    };
    const comparison = (): Comparison => {
      const [before, delayed] = [0, 1].map((input) => concatenate(chunks.map((chunk) => chunk[input])));
      const after = delayed.subarray(canceller.latencySamples);
      return { before: before.subarray(0, after.length), after, sampleRate };
    };
    return { status: canceller.status, comparison, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

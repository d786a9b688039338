import { synthesizeSpeech } from '../data/simulation/speech.js';
import { embedded } from '../export/web/embedded.js';
import { type CancellerOptions, createCanceller } from '../export/web/nlaec.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { scale } from '../signal/levels.js';
import { Random } from '../signal/random.js';
import { erleScore } from '../signal/ratios.js';
import { excerpt } from '../signal/samples.js';
import { drawComparison, find, hideComparison, showComparison } from './comparison.js';
import { startCall } from './live.js';

const fieldset = find<HTMLFieldSetElement>('#inputs');
const button = find<HTMLButtonElement>('#live');
const input = (id: string): HTMLInputElement => find(`#${id}`);
const pause = (ms?: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

function say(text: string, className = ''): void {
  Object.assign(find('#status'), { textContent: text, className });
}

const chosenOptions = (): CancellerOptions =>
  Object.fromEntries(['linear', 'suppress', 'denoise'].map((name) => [name, input(name).checked]));

/** The browser decodes, resamples and mixes down. */
async function decode(file: File): Promise<AudioBuffer> {
  const decoder = new OfflineAudioContext(1, 1, SAMPLE_RATE);
  const buffer = await decoder.decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Error(`${file.name} is not audio that this browser can read. Choose a WAV or FLAC file.`);
  });
  const context = new OfflineAudioContext(1, buffer.length, SAMPLE_RATE);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(context.destination);
  source.start();
  return context.startRendering();
}

function syntheticVoice(): AudioBuffer {
  const buffer = new AudioBuffer({ length: 10 * SAMPLE_RATE, sampleRate: SAMPLE_RATE });
  buffer.getChannelData(0).set(scale(synthesizeSpeech(new Random(1), buffer.length), 0.08));
  return buffer;
}

async function cancelFiles(): Promise<void> {
  const [micFile, farFile] = ['mic', 'far'].map((id) => input(id).files?.[0]);
  if (!micFile || !farFile)
    return say(`Choose the ${micFile ? 'far end' : 'microphone'} recording, or start the microphone.`);
  const mic = (await decode(micFile)).getChannelData(0);
  const farEnd = (await decode(farFile)).getChannelData(0);
  const canceller = await createCanceller(chosenOptions());
  const output = new Float32Array(mic.length + canceller.latencySamples);
  for (let start = 0; start < output.length; start += SAMPLE_RATE) {
    const length = Math.min(SAMPLE_RATE, output.length - start);
    output.set(canceller.process(excerpt(mic, start, length), excerpt(farEnd, start, length)), start);
    say(`Cancelling: ${Math.round((100 * start) / output.length)} %`);
    await pause();
  }
  const after = output.subarray(canceller.latencySamples);
  showComparison({ before: mic, after, sampleRate: SAMPLE_RATE });
  const { delayMs } = canceller.status;
  if (delayMs === null) return say('No echo of this far end was found in the microphone. Are the two files swapped?');
  say(
    `The second half is ${erleScore(mic, after).toFixed(1)} dB quieter. The echo arrives after ${delayMs.toFixed(0)} ms.`,
  );
}

async function cancelLive(): Promise<void> {
  say('Opening the microphone…');
  const farFile = input('far').files?.[0];
  const call = await startCall(farFile ? await decode(farFile) : syntheticVoice(), chosenOptions());
  let isRunning = true;
  const onclick = (): void => {
    isRunning = false;
  };
  Object.assign(button, { textContent: 'Stop and listen', disabled: false, onclick });
  document.body.className = 'live';
  while (isRunning) {
    const { delayMs, erleDb } = await call.status();
    say(
      delayMs === null
        ? 'Listening. No echo is found yet: use the loudspeaker, not headphones, and turn it up.'
        : `Listening. The echo arrives after ${delayMs.toFixed(0)} ms, and comes out ${erleDb.toFixed(0)} dB quieter. Now talk over it.`,
    );
    drawComparison(call.comparison());
    await pause(250);
  }
  await call.stop();
  showComparison(call.comparison());
  say('These are the last seconds of the call.');
}

/** Runs one task at a time, and shows what goes wrong. */
async function run(task: () => Promise<void>): Promise<void> {
  hideComparison();
  fieldset.disabled = button.disabled = true;
  await task().catch((error: Error) => say(error.message, 'error'));
  document.body.className = '';
  fieldset.disabled = false;
  Object.assign(button, { textContent: 'Start the microphone', disabled: false, onclick: () => run(cancelLive) });
}

for (const name of ['suppress', 'denoise'] as const) {
  input(name).checked = embedded()[name] ?? false;
  (input(name).parentElement as HTMLElement).hidden = !embedded().suppressor;
}
if (!embedded().network) Object.assign(input('linear'), { checked: true, disabled: true });
fieldset.onchange = () => run(cancelFiles);
void run(cancelFiles);

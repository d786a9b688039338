import { createCanceller } from '../export/web/nlaec.js';
import { energy, peak } from '../signal/levels.js';
import { excerpt } from '../signal/samples.js';
import { drawWaveform } from './waveform.js';

const SAMPLE_RATE = 16000;
const COLORS = { before: '#d9772b', after: '#2a7ab9' };

const find = <T extends HTMLElement>(selector: string): T => document.querySelector(selector) as T;
const fieldset = find<HTMLFieldSetElement>('#inputs');
const players = [...document.querySelectorAll('audio')];

function say(text: string, className = ''): void {
  Object.assign(find('#status'), { textContent: text, className });
}

/** The browser decodes, resamples and mixes down. */
async function decode(file: File): Promise<Float32Array> {
  const decoder = new OfflineAudioContext(1, 1, SAMPLE_RATE);
  const buffer = await decoder.decodeAudioData(await file.arrayBuffer()).catch(() => {
    throw new Error(`${file.name} is not audio that this browser can read. Choose a WAV or FLAC file.`);
  });
  const context = new OfflineAudioContext(1, buffer.length, SAMPLE_RATE);
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(context.destination);
  source.start();
  return (await context.startRendering()).getChannelData(0);
}

/** Mono, 32-bit float. */
function wavBlob(samples: Float32Array): Blob {
  const { byteLength } = samples;
  const format = [
    Uint32Array.of(16),
    Uint16Array.of(3, 1),
    Uint32Array.of(SAMPLE_RATE, 4 * SAMPLE_RATE),
    Uint16Array.of(4, 32),
  ];
  const parts = ['RIFF', Uint32Array.of(36 + byteLength), 'WAVEfmt ', ...format, 'data', Uint32Array.of(byteLength)];
  return new Blob([...parts, samples.slice()], { type: 'audio/wav' });
}

async function cancel(mic: Float32Array, farEnd: Float32Array): Promise<{ clean: Float32Array; summary: string }> {
  const canceller = await createCanceller({
    sampleRate: SAMPLE_RATE,
    linear: find<HTMLInputElement>('#linear').checked,
  });
  const output = new Float32Array(mic.length + canceller.latencySamples);
  for (let start = 0; start < output.length; start += SAMPLE_RATE) {
    const length = Math.min(SAMPLE_RATE, output.length - start);
    output.set(canceller.process(excerpt(mic, start, length), excerpt(farEnd, start, length)), start);
    say(`Cancelling: ${Math.round((100 * start) / output.length)} %`);
    await new Promise((resolve) => setTimeout(resolve));
  }
  const clean = output.subarray(canceller.latencySamples);
  const half = mic.length >> 1;
  const gainDb = 10 * Math.log10(energy(mic.subarray(half)) / energy(clean.subarray(half)) || 1);
  const { delayMs } = canceller.status;
  const summary =
    delayMs === null
      ? 'No echo of this far end was found in the microphone. Are the two files swapped?'
      : `The second half is ${gainDb.toFixed(1)} dB quieter. The echo arrives after ${delayMs.toFixed(0)} ms.`;
  return { clean, summary };
}

function show(signals: Record<keyof typeof COLORS, Float32Array>): void {
  const names = ['before', 'after'] as const;
  for (const name of names) {
    const player = find<HTMLAudioElement>(`#${name} audio`);
    URL.revokeObjectURL(player.src);
    player.src = URL.createObjectURL(wavBlob(signals[name]));
  }
  find<HTMLAnchorElement>('#download').href = players[1].src;
  find('#results').hidden = false;
  const fullScale = Math.max(1e-3, peak(signals.before), peak(signals.after));
  const draw = (): void => {
    for (const name of names) {
      drawWaveform(find(`#${name} canvas`), signals[name], { sampleRate: SAMPLE_RATE, fullScale, color: COLORS[name] });
    }
  };
  window.onresize = draw;
  draw();
}

async function update(): Promise<void> {
  const [micFile, farFile] = ['#mic', '#far'].map((selector) => find<HTMLInputElement>(selector).files?.[0]);
  find('#results').hidden = true;
  window.onresize = null;
  for (const player of players) player.pause();
  if (!micFile || !farFile) return say(`Choose the ${micFile ? 'far end' : 'microphone'} recording.`);
  fieldset.disabled = true;
  try {
    const mic = await decode(micFile);
    const { clean, summary } = await cancel(mic, await decode(farFile));
    show({ before: mic, after: clean });
    say(summary);
  } catch (error) {
    say((error as Error).message, 'error');
  } finally {
    fieldset.disabled = false;
  }
}

// Starting one player takes over from the other at the same moment, for a direct comparison.
for (const [index, player] of players.entries()) {
  const other = players[1 - index];
  player.onplay = () => {
    if (!other.paused) player.currentTime = other.currentTime;
    other.pause();
  };
}
fieldset.onchange = update;
fieldset.disabled = false;
void update();

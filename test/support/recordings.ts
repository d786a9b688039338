import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { encodeWav } from '../../data/audio.js';
import { whiteNoise } from '../../data/simulation/noise.js';
import { synthesizeSpeech } from '../../data/simulation/speech.js';
import { energy, scale } from '../../signal/levels.js';
import { Random } from '../../signal/random.js';
import { addTo, excerpt } from '../../signal/samples.js';

export const speechOf = (seed, seconds) => scale(synthesizeSpeech(new Random(seed), Math.round(seconds * 16000)), 0.05);

/** A far end, and a mic that holds half of it `delay` samples later over a noise floor. */
export function echoPair(seed, seconds, delay = 800) {
  const farEnd = speechOf(seed, seconds);
  const noise = scale(whiteNoise(new Random(seed, 'noise'), farEnd.length), 2e-4);
  return { farEnd, mic: addTo(noise, excerpt(farEnd, -delay, farEnd.length), 0.5) };
}

/** Writes `{path: contents}` below a folder. Samples become 16-bit WAV at 16 kHz. */
export function writeFiles(folder, files) {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      contents instanceof Float32Array ? encodeWav(contents, 16000, 'pcm16') : contents,
    );
  }
  return folder;
}

export const pairFiles = (stem, { mic, farEnd }) => ({ [`${stem}_mic.wav`]: mic, [`${stem}_lpb.wav`]: farEnd });

/** How far `actual − expected` lies below `expected`, in dB. */
export const matchDb = (actual, expected) =>
  10 * Math.log10(energy(expected) / energy(addTo(actual.slice(), expected, -1)));

const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer);

export const chunk = (id, body, { size = body.length, pad = body.length % 2 } = {}) =>
  Buffer.concat([Buffer.from(id), uint32(size), body, Buffer.alloc(pad)]);

export function riff(chunks, { id = 'RIFF', size = undefined } = {}) {
  const body = Buffer.concat([Buffer.from('WAVE'), ...chunks]);
  return chunk(id, body, { size: size ?? body.length, pad: 0 });
}

export function fmtChunk({ tag = 1, channels = 1, rate = 16000, bits = 16 } = {}) {
  const frameBytes = (channels * bits) / 8;
  const words = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  return chunk(
    'fmt ',
    Buffer.concat([words(tag, channels), uint32(rate), uint32(rate * frameBytes), words(frameBytes, bits)]),
  );
}

/** A float WAV file of several channels. */
export function multiChannelWav(channels) {
  const count = channels.length;
  const samples = Float32Array.from(
    { length: count * channels[0].length },
    (_, i) => channels[i % count][Math.floor(i / count)],
  );
  return riff([fmtChunk({ tag: 3, channels: count, bits: 32 }), chunk('data', Buffer.from(samples.buffer))]);
}

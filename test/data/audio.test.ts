import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { openSource } from '../../data/audio/open-source.js';
import { Tracks } from '../../data/audio/tracks.js';
import { writeAudioFile } from '../../data/audio/writer.js';
import { audioSeconds, encodeWav, readAudio, writeWav } from '../../data/audio.js';
import { Random } from '../../signal/random.js';
import { concatenate } from '../../signal/samples.js';
import { InputError, orInputError } from '../../support/error.js';
import { scratchFolders } from '../support/cli.js';
import { chunk, fmtChunk, multiChannelWav, riff, speechOf } from '../support/recordings.js';
import { lacksProgram } from '../support/requirements.js';

const folder = scratchFolders()();
const saved = (bytes, name = 'audio.wav') => {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
};
const bytesOf = (samples) => Buffer.from(samples.buffer, samples.byteOffset, samples.byteLength);
const expectSame = (actual, expected) => expect(bytesOf(actual).equals(bytesOf(expected))).toBe(true);
const samplesOf = async (path, options = {}) => (await readAudio(path, options)).samples;

const integers = Int16Array.from({ length: 1500 }, (_, i) => Math.round(9000 * Math.sin((i * i) / 9000)));
const chirp = Float32Array.from(integers, (value) => value / 32768);
const pcm = bytesOf(integers);
const flac = readFileSync(join(import.meta.dirname, '../fixtures/audio/chirp.flac'));
const wav = riff([fmtChunk(), chunk('data', pcm)]);
const ds64 = chunk('ds64', Buffer.concat([bytesOf(BigInt64Array.of(0n, BigInt(pcm.length), 1500n)), Buffer.alloc(4)]));
const rf64 = riff([ds64, fmtChunk(), chunk('data', pcm, { size: -1 }), chunk('LIST', Buffer.from('INFO'))], {
  id: 'RF64',
  size: -1,
});
const patched = (bytes, at, values) =>
  Buffer.concat([bytes.subarray(0, at), Buffer.from(values), bytes.subarray(at + values.length)]);

describe('the same audio in any container', () => {
  const odd = Buffer.from('odd');
  it.each(
    Object.entries({
      plain: wav,
      RF64: rf64,
      FLAC: flac,
      'FLAC between ID3 tags': Buffer.concat([
        Buffer.from('ID3\x04\0\0\0\0\x01\0'),
        Buffer.alloc(128),
        flac,
        Buffer.from('TAG'),
      ]),
      'FLAC of unknown length': patched(flac, 22, [0, 0, 0, 0]),
      'bext and LIST': riff([chunk('bext', Buffer.alloc(603)), fmtChunk(), chunk('data', pcm), chunk('LIST', odd)]),
      'an odd chunk with no pad': riff([fmtChunk(), chunk('LIST', odd, { pad: 0 }), chunk('data', pcm)]),
      'data before fmt': riff([chunk('data', pcm), fmtChunk()]),
      ...Object.fromEntries(
        [0, 0x7ffff000, 0x7fffffff, 0x80000000, 0xffffffff].map((size) => [
          `an unfinished length of ${size}`,
          riff([fmtChunk(), chunk('data', pcm, { size })], { size }),
        ]),
      ),
    }),
  )('%s', async (_, bytes) => {
    expectSame(await samplesOf(saved(bytes)), chirp);
    expect(audioSeconds(saved(bytes))).toBe(1500 / 16000);
  });
});

describe.skipIf(lacksProgram('sox') || lacksProgram('flac'))('against sox and flac', () => {
  const decodedBySox = (path) => new Float32Array(new Uint8Array(execFileSync('sox', [path, '-t', 'f32', '-'])).buffer);

  it.each(['-b 24', '-b 32', '-e float -b 32', '-e float -b 64', '-b 8', '-e mu-law', '-e a-law'])(
    'reads %s',
    async (flags) => {
      const ramp = Float32Array.from({ length: 65536 }, (_, i) => i / 32768 - 1);
      const path = join(folder, 'converted.wav');
      execFileSync('sox', ['-V1', '-D', saved(encodeWav(ramp, 16000, 'pcm16')), ...flags.split(' '), path]);
      expectSame(await samplesOf(path), /law|8$/.test(flags) ? decodedBySox(path) : ramp);
    },
  );

  it.each([
    ['16', '-0'],
    ['16', '-8'],
    ['8', '-5 -b 192'],
    ['24', '--lax -l 32 -b 5000'],
    ['32', '-5'],
  ])('decodes and seeks in %s-bit stereo FLAC made with %s', async (bits, flags) => {
    // Speech, silence, full-scale noise and coarse steps call for every kind of subframe and of stereo coding.
    const random = new Random(1);
    const noise = () => Float32Array.from({ length: 9000 }, () => random.uniform(-0.99, 0.99));
    const [a, b] = [speechOf(1, 1), speechOf(2, 1)];
    const steps = a.map((value) => Math.round(value * 64) / 64);
    const left = concatenate([a, new Float32Array(9000), noise(), steps, a, a.map((value, i) => value + b[i] / 50)]);
    const right = concatenate([
      a.map((value, i) => value + b[i] / 50),
      new Float32Array(9000),
      noise(),
      b,
      a.map((v) => v / 2),
      a.map((v) => v / 3),
    ]);
    const [source, path] = [join(folder, 'source.wav'), join(folder, 'stereo.flac')];
    execFileSync('sox', [
      '-V1',
      '-D',
      saved(multiChannelWav([left, right])),
      '-b',
      bits,
      '-e',
      bits === '8' ? 'unsigned' : 'signed',
      source,
    ]);
    execFileSync('flac', ['--totally-silent', '-f', ...flags.split(' '), '-o', path, source]);
    for (const options of [
      { channel: 1 },
      { channel: 2 },
      {},
      { startSeconds: 3.21, seconds: 1 },
      { startSeconds: 9 },
    ]) {
      expectSame(await samplesOf(path, options), await samplesOf(source, options));
    }
  });

  it.each(['float32', 'pcm16'])('writes %s that sox reads', async (encoding) => {
    const path = join(folder, 'written.wav');
    await writeAudioFile(path, [[chirp.subarray(0, 7)], [chirp.subarray(7)]], {
      sampleRate: 16000,
      channels: 1,
      encoding,
    });
    expectSame(decodedBySox(path), chirp);
  });
});

describe('channels', () => {
  const stereo = () => saved(multiChannelWav([Float32Array.of(0.5, 0), Float32Array.of(0.25, -1)]));
  it('are mixed down or chosen', async () => {
    expect([...(await samplesOf(stereo()))]).toEqual([0.375, -0.5]);
    expect([...(await samplesOf(stereo(), { channel: 2, isMic: true }))]).toEqual([0.25, -1]);
  });
  it('are not guessed for a mic', async () => {
    await expect(readAudio(stereo(), { isMic: true })).rejects.toThrow(/2 channels.*--mic-channel.*--far-channel/);
    await expect(readAudio(stereo(), { channel: 3 })).rejects.toThrow(/no channel 3.*--far-channel/);
  });
});

it('streams the same samples in any chunks', async () => {
  const path = saved(flac);
  const whole = await samplesOf(path, { sampleRate: 44100 });
  for (const size of [1, 333, 4096]) {
    const source = await openSource(path);
    const reader = new Tracks(source).open({ sampleRate: 44100 });
    const parts = [];
    for (let part = await reader.read(size); part.length > 0; part = await reader.read(size)) parts.push(part);
    source.close();
    expectSame(concatenate(parts), whole);
  }
});

it('saturates 16-bit output, and keeps the old file when a write fails', async () => {
  const path = join(folder, 'kept.wav');
  await writeWav(path, Float32Array.of(2, -2), 8000, 'pcm16');
  function* failing() {
    yield [chirp];
    throw new Error('source broke');
  }
  await expect(writeAudioFile(path, failing(), { sampleRate: 8000, channels: 1, encoding: 'pcm16' })).rejects.toThrow(
    'source broke',
  );
  expect([...(await samplesOf(path))]).toEqual([32767 / 32768, -1]);
  expect(readdirSync(folder).filter((name) => name.includes('partial'))).toEqual([]);
});

it.each([
  [/Git LFS pointer.*git lfs pull/, 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 1\n'],
  [/is empty/, ''],
  [/is not WAV or FLAC, nor m4a/, 'Notes on the recording'],
  [/truncated.*3000 bytes/, wav.subarray(0, 1000)],
  [/truncated.*breaks off at 0.08 s/, flac.subarray(0, -20)],
  [/damaged.*does not decode/, patched(flac, flac.length - 1, [flac.at(-1) ^ 1])],
  [/non-finite sample \(NaN\) at 0.000 s/, encodeWav(Float32Array.of(0, Number.NaN), 16000)],
  [/far beyond full scale/, encodeWav(Float32Array.of(1e30), 16000)],
  [/sample rate of 1 Hz/, riff([fmtChunk({ rate: 1 }), chunk('data', pcm)])],
  [/has 0 channels/, riff([fmtChunk({ channels: 0 }), chunk('data', pcm)])],
  [/not supported \(format 17/, riff([fmtChunk({ tag: 17 }), chunk('data', pcm)])],
  [/first 10000 chunks/, riff([Buffer.alloc(100_000)])],
  [/longer than the 4.7 hours/, patched(flac, 22, [255, 255, 255, 255])],
])('refuses by name: %s', async (message, bytes) => {
  const error = await orInputError(() => readAudio(saved(bytes)));
  expect(error.message).toMatch(message);
  expect(error.message).toContain('audio.wav');
});

it.each(Object.entries({ wav, rf64, flac }))(
  'gives finite samples or an InputError for damaged %s',
  async (name, bytes) => {
    const place = fc.oneof(fc.nat(110), fc.nat(bytes.length - 1));
    const edits = fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0, 255))), {
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.asyncProperty(edits, fc.option(fc.nat(bytes.length), { freq: 2 }), async (changes, end) => {
      const damaged = Buffer.from(bytes);
      for (const [at, value] of changes) damaged[at] = value;
      const samples = await orInputError(() => samplesOf(saved(damaged.subarray(0, end ?? undefined))));
      if (samples instanceof InputError) return;
      expect(samples.every(Number.isFinite)).toBe(true);
      // Checksums cover all of FLAC's audio, so what does decode is right.
      if (name === 'flac') expectSame(samples, chirp.subarray(0, samples.length));
    });
    await fc.assert(property, { seed: 1, numRuns: 500 });
  },
);

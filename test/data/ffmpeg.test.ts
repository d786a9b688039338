import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { openSource } from '../../data/audio/open-source.js';
import { Tracks } from '../../data/audio/tracks.js';
import { audioSeconds, readAudio } from '../../data/audio.js';
import { findClips } from '../../data/dataset.js';
import { scratchFolders } from '../support/cli.js';
import { matchDb, speechOf, writeFiles } from '../support/recordings.js';
import { lacksProgram } from '../support/requirements.js';

const newFolder = scratchFolders();
const speech = speechOf(1, 2);
const folder = writeFiles(newFolder(), { 'speech.wav': speech });

function encoded(name) {
  execFileSync('ffmpeg', ['-v', 'error', '-y', '-i', 'speech.wav', '-ar', '48000', '-b:a', '96k', name], {
    cwd: folder,
  });
  return join(folder, name);
}

async function streamed(path) {
  const source = await openSource(path);
  return new Tracks(source)
    .open({ sampleRate: 16000 })
    .read(Infinity)
    .finally(() => source.close());
}

describe.skipIf(lacksProgram('ffmpeg'))('through ffmpeg', () => {
  it.each(['m4a', 'mp3', 'ogg', 'opus', 'webm'])("%s is read without the encoder's delay", async (extension) => {
    const path = encoded(`speech.${extension}`);
    const { samples } = await readAudio(path, { sampleRate: 16000 });
    expect(matchDb(samples.subarray(0, speech.length), speech)).toBeGreaterThan(15);
    expect(audioSeconds(path)).toBeCloseTo(2, 1);
    expect(Buffer.from((await streamed(path)).buffer).equals(Buffer.from(samples.buffer))).toBe(true);
    const [whole, part] = await Promise.all([readAudio(path), readAudio(path, { startSeconds: 1, seconds: 0.01 })]);
    expect(part.samples).toEqual(whole.samples.slice(48000, 48480));
  });

  it('takes no name for an option, a protocol or a command', async () => {
    const cwd = newFolder();
    const [original, before] = [encoded('a.mp3'), process.cwd()];
    process.chdir(cwd);
    try {
      for (const name of ['-version.mp3', 'concat:a.mp3|a.mp3', "$(touch x) '%d.mp3"]) {
        copyFileSync(original, name);
        expect(audioSeconds(name)).toBeCloseTo(2, 1);
      }
    } finally {
      process.chdir(before);
    }
  });

  it('opens nothing that a playlist names, and says what is wrong with a damaged file', async () => {
    const tag = Buffer.from('ID3\x03\0\0\0\0\0\x01\0', 'latin1');
    const playlist = Buffer.from(`#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${encoded('a.mp3')}\n#EXT-X-ENDLIST\n`);
    for (const [name, bytes, message] of [
      ['list.mp3', playlist, /list.mp3 is not WAV or FLAC/],
      ['concat.m4a', 'ffconcat version 1.0\nfile a.mp3\n', /concat.m4a is not WAV or FLAC/],
      ['tagged.mp3', Buffer.concat([tag, playlist]), /tagged.mp3 is damaged: ffmpeg could not decode it as MP3/],
      ['cut.m4a', readFileSync(encoded('a.m4a')).subarray(0, 5000), /cut.m4a is damaged.*moov atom not found/],
    ]) {
      writeFileSync(join(folder, name), bytes);
      await expect(readAudio(join(folder, name))).rejects.toThrow(message);
      await expect(streamed(join(folder, name))).rejects.toThrow(message);
    }
  });
});

it('says how to install ffmpeg where it is missing', async () => {
  const path = join(writeFiles(folder, { 'b.ogg': 'OggS and then some more' }), 'b.ogg');
  vi.stubEnv('PATH', folder);
  const errors = await Promise.all([readAudio(path), streamed(path)].map((reading) => reading.catch((error) => error)));
  vi.unstubAllEnvs();
  for (const { code, message } of errors) {
    expect(code).toBe('NLAEC_BAD_INPUT');
    expect(message).toMatch(/b.ogg is Ogg.*apt install ffmpeg/);
  }
});

it('finds compressed recordings, but prefers a lossless file to its copy', async () => {
  const names = ['a_mic.m4a', 'a_lpb.OPUS', 'b_mic.mp3', 'b_mic.wav', 'b_lpb.webm'];
  const root = writeFiles(newFolder(), Object.fromEntries(names.map((name) => [name, ''])));
  const paths = (await findClips([root])).flatMap(({ micPath, farPath }) => [micPath, farPath]);
  expect(paths).toEqual(['a_mic.m4a', 'a_lpb.OPUS', 'b_mic.wav', 'b_lpb.webm'].map((name) => join(root, name)));
});

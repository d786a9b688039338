import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { InputError } from '../../support/error.js';
import { type AudioSource, damaged } from './decoder.js';
import { PipeSource } from './pipe-source.js';

/** A file that ffmpeg decodes, with the name of its container in words and as ffmpeg's demuxer. */
export interface Encoded {
  path: string;
  kind: string;
  demuxer: string;
}

const CONTAINERS: [marker: RegExp, kind: string, demuxer: string][] = [
  [/^OggS/, 'Ogg', 'ogg'],
  [/^....(ftyp|moov|mdat)/s, 'MP4', 'mov'],
  [/^.E\xdf\xa3/s, 'WebM', 'matroska'],
  [/^\xff[\xf0\xf1\xf8\xf9]/, 'AAC', 'aac'],
  [/^\xff[\xe2-\xfd]/, 'MP3', 'mp3'],
  [/^FORM/, 'AIFF', 'aiff'],
  [/^RIFX/, 'big-endian WAV', 'wav'],
  [/^riff/, 'Wave64', 'w64'],
  [/^caff/, 'CAF', 'caf'],
];

/** By the file's first bytes after any ID3 tag. Taggers pad that tag, so what follows it may be MP3 with no marker. */
export function findContainer(path: string, head: string, isTagged: boolean): Encoded | undefined {
  const found = CONTAINERS.find(([marker, kind]) => marker.test(head) || (isTagged && kind === 'MP3'));
  return found && { path, kind: found[1], demuxer: found[2] };
}

/**
 * ffmpeg never guesses the format, so a playlist under an audio file's name cannot make it open anything else. The name
 * is absolute and marked as a file, so it is no option and no protocol. It trims the encoder's delay where the file
 * states it, and stops at damage, as skipping a packet would shift all that follows.
 */
function argumentsFor({ path, demuxer }: Encoded): string[] {
  return [
    ...'-nostdin -hide_banner -nostats -loglevel level+info -xerror -protocol_whitelist file'.split(' '),
    ...['-f', demuxer, '-i', `file:${resolve(path)}`],
    ...'-map 0:a:0 -map_metadata -1 -codec:a pcm_f32le -f wav pipe:1'.split(' '),
  ];
}

function notStarted({ path, kind }: Encoded, { code, message }: NodeJS.ErrnoException): Error {
  const cause = code === 'ENOENT' ? 'is not installed' : `did not start (${message})`;
  return new InputError(
    `${path} is ${kind}, which needs ffmpeg, and ffmpeg ${cause}. Install it ("sudo apt install ffmpeg", ` +
      '"brew install ffmpeg" or "winget install ffmpeg"), or convert the file to WAV or FLAC.',
  );
}

function failed(file: Encoded, log: string): Error {
  if (log.includes('matches no streams')) return new InputError(`${file.path} has no audio track. Check the file.`);
  if (log.includes('No space left'))
    return new InputError(`${file.path} does not fit the temporary folder once decoded. Set TMPDIR to a larger one.`);
  const reason = /\[(?:error|fatal)\] (?:file:.*: )?(.*?)\.?\r?$/m.exec(log)?.[1] ?? 'it was stopped';
  return damaged(file, `ffmpeg could not decode it as ${file.kind} (${reason})`);
}

/** Decodes to WAV in the open file `descriptor`. */
export function decodeInto(file: Encoded, descriptor: number): void {
  const { error, status, stderr } = spawnSync('ffmpeg', argumentsFor(file), {
    stdio: ['ignore', descriptor, 'pipe'],
    encoding: 'utf8',
    maxBuffer: 1 << 26,
  });
  if (error) throw notStarted(file, error);
  if (status !== 0) throw failed(file, stderr);
}

/** Decodes as the audio is read, so that neither memory nor disk holds it. */
export async function decodeAsRead(file: Encoded): Promise<AudioSource> {
  // Detached, it misses the terminal's Ctrl-C, which would pass for damage. It still ends when its output closes.
  const detached = process.platform !== 'win32';
  const ffmpeg = spawn('ffmpeg', argumentsFor(file), { stdio: ['ignore', 'pipe', 'pipe'], detached });
  await once(ffmpeg, 'spawn').catch((error) => {
    throw notStarted(file, error);
  });
  let log = '';
  let seconds: number | undefined;
  ffmpeg.stderr.setEncoding('utf8').on('data', (text) => {
    const duration = /Duration: (\d+):(\d+):([\d.]+)/.exec(log + text);
    seconds ??= duration?.slice(1).reduce((sum, part) => 60 * sum + Number(part), 0);
    log = (log + text).slice(-4096);
  });
  const closed = once(ffmpeg, 'close');
  const checkExit = async (): Promise<undefined> => {
    if ((await closed)[0] !== 0) throw failed(file, log);
    return undefined;
  };
  const source = await PipeSource.open(file.path, ffmpeg.stdout).catch(async (error) => {
    if (ffmpeg.stdout.readableEnded) await checkExit();
    throw error;
  });
  return {
    path: file.path,
    format: source.format,
    get seconds() {
      return seconds;
    },
    next: async () => (await source.next()) ?? checkExit(),
    close() {
      source.close();
      ffmpeg.kill('SIGKILL');
    },
  };
}

import type { InputFile } from '../../support/input-file.js';
import { type Decoder, truncated } from './decoder.js';
import { FlacDecoder } from './flac-decoder.js';
import { WavDecoder } from './wav-decoder.js';

const OTHER_FORMATS: [RegExp, string][] = [
  [/^OggS/, 'Ogg'],
  [/^FORM/, 'AIFF'],
  [/^....ftyp/s, 'MP4'],
  [/^(ID3|\xff[\xe0-\xff])/, 'MP3 or AAC'],
  [/^RIFX/, 'big-endian WAV'],
  [/^riff/, 'Wave64'],
  [/^caff/, 'CAF'],
];

/** Picks the decoder by the file's contents, whatever its name. */
export function openDecoder(file: InputFile): Decoder {
  const bytes = file.bytes(0, 64);
  const head = bytes.toString('latin1');
  if (/^(RIFF|RF64|BW64)....WAVE/s.test(head)) return new WavDecoder(file);
  // Taggers put ID3 before FLAC; its length is in four bytes of seven bits.
  const start = head.startsWith('ID3') ? 10 + bytes.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0) : 0;
  if (file.bytes(start, 4).toString('latin1') === 'fLaC') return new FlacDecoder(file, start);

  if (head.startsWith('version https://git-lfs')) {
    throw file.error('is a Git LFS pointer, not audio. Run "git lfs install" and "git lfs pull" in its repository.');
  }
  if (file.size === 0) throw file.error('is empty. Copy or record it again.');
  if (file.size < 12) throw truncated(file, 'it ends within its header');
  const format = OTHER_FORMATS.find(([marker]) => marker.test(head))?.[1];
  throw file.error(`is ${format ? `${format}, ` : ''}not WAV or FLAC. Convert it, for example with ffmpeg.`);
}

import { InputFile } from '../../support/input-file.js';
import { openDecodedCopy } from './decoded-copies.js';
import { type Decoder, truncated } from './decoder.js';
import { type Encoded, findContainer } from './ffmpeg.js';
import { FlacDecoder } from './flac-decoder.js';
import { PcmLayout, type RawFormat } from './pcm-layout.js';
import { isWav, PcmDecoder, type WavFile, wavDecoder } from './wav-decoder.js';

function identify(file: InputFile, raw?: RawFormat): Decoder | Encoded {
  const bytes = file.bytes(0, 64);
  if (isWav(bytes)) return wavDecoder(file);
  if (raw) return new PcmDecoder(file, PcmLayout.ofRaw(file.path, raw));
  const head = bytes.toString('latin1');
  // Taggers put ID3 before the audio; its length is in four bytes of seven bits.
  const start = head.startsWith('ID3') ? 10 + bytes.subarray(6, 10).reduce((size, byte) => size * 128 + byte, 0) : 0;
  const marker = file.bytes(start, 8).toString('latin1');
  if (marker.startsWith('fLaC')) return new FlacDecoder(file, start);

  if (head.startsWith('version https://git-lfs')) {
    throw file.error('is a Git LFS pointer, not audio. Run "git lfs install" and "git lfs pull" in its repository.');
  }
  if (file.size === 0) throw file.error('is empty. Copy or record it again.');
  if (file.size < 12) throw truncated(file, 'it ends within its header');
  // Raw samples can begin as MP3 does.
  if (/\.(raw|pcm)$/i.test(file.path)) throw file.error('has no header. Convert it, or give cancel --raw and --rate.');
  const encoded = findContainer(file.path, marker, start > 0);
  if (!encoded) throw file.error('is not WAV or FLAC, nor m4a, mp3, ogg, opus or webm. Convert it to one of these.');
  file.close();
  return encoded;
}

function closingOnFailure<File extends WavFile, T>(file: File, open: (file: File) => T): T {
  try {
    return open(file);
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Goes by the file's contents, whatever its name: gives our own decoder, or what ffmpeg needs to know. */
export const openOrIdentify = (path: string, raw?: RawFormat): Decoder | Encoded =>
  closingOnFailure(new InputFile(path), (file) => identify(file, raw));

/** Opens a file of any format, for reading from any sample. */
export function openDecoder(path: string): Decoder {
  const opened = openOrIdentify(path);
  return 'demuxer' in opened ? closingOnFailure(openDecodedCopy(opened), wavDecoder) : opened;
}

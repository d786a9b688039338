import type { InputFile } from '../../support/input-file.js';
import { type AudioFormat, type Block, type Decoder, damaged, MAX_HEADER_BLOCKS, truncated } from './decoder.js';
import { PcmLayout } from './pcm-layout.js';

const BLOCK_BYTES = 1 << 17;

export type WavFile = Pick<InputFile, 'path' | 'size' | 'bytes' | 'close'>;

export const isWav = (head: Buffer): boolean => /^(RIFF|RF64|BW64)....WAVE/s.test(head.toString('latin1', 0, 12));

/** Recorders that cannot seek back leave a length at or just under 2³¹ or 2³². */
export const isPlaceholder = (size: number): boolean =>
  size === 0 || size >= 0xffff0000 || (size >= 0x7ffe0000 && size <= 0x80000000);

function findChunks(file: WavFile): { fmt: Buffer; dataOffset: number; dataBytes: number } {
  const finished = file.bytes(4, 4).readUInt32LE() + 8 === file.size;
  let fmt: Buffer | undefined;
  let data: { dataOffset: number; dataBytes: number } | undefined;
  let wideDataBytes: number | undefined;
  for (let count = 0, offset = 12; !(fmt && data); count++) {
    if (count === MAX_HEADER_BLOCKS) throw damaged(file, `no audio in its first ${MAX_HEADER_BLOCKS} chunks`);
    const header = file.bytes(offset, 8);
    if (header.length < 8) throw truncated(file, `it ends before its ${fmt ? 'data' : 'fmt'} chunk`);
    const id = header.toString('latin1', 0, 4);
    let size = header.readUInt32LE(4);
    offset += 8;
    const left = file.size - offset;
    if (id === 'fmt ') fmt = file.bytes(offset, Math.min(size, 40));
    if (id === 'ds64' && left >= 16) wideDataBytes = Number(file.bytes(offset + 8, 8).readBigInt64LE());
    if (id === 'data') {
      if (size === 0xffffffff && wideDataBytes !== undefined) size = wideDataBytes > 0 ? wideDataBytes : left;
      else if (!(finished && size <= left) && isPlaceholder(size)) size = left;
      if (size > left) throw truncated(file, `its header promises ${size} bytes of audio, and ${left} are there`);
      data = { dataOffset: offset, dataBytes: size };
    }
    offset += size;
    // An odd-sized chunk is followed by a pad byte, which some writers leave out: the next name then starts at once.
    if (size % 2 === 1 && !/^(data|fmt |LIST|bext|fact|JUNK)/.test(file.bytes(offset, 4).toString('latin1'))) offset++;
  }
  return { fmt, ...data };
}

/** Uncompressed samples: `size` bytes of a file from `offset`. */
export class PcmDecoder implements Decoder {
  readonly path: string;
  readonly format: AudioFormat;
  private readonly end: number;

  constructor(
    private readonly file: WavFile,
    private readonly layout: PcmLayout,
    private offset = 0,
    size = file.size,
  ) {
    const frames = Math.floor(size / layout.frameBytes);
    this.path = file.path;
    this.format = { ...layout.format, frames };
    this.end = offset + frames * layout.frameBytes;
  }

  seek(frame: number): void {
    this.offset += frame * this.layout.frameBytes;
  }

  next(): Block | undefined {
    const { frameBytes } = this.layout;
    const frames = Math.floor(Math.min(BLOCK_BYTES, this.end - this.offset) / frameBytes);
    if (frames <= 0) return undefined;
    const bytes = this.file.bytes(this.offset, frames * frameBytes);
    this.offset += bytes.length;
    return this.layout.decode(bytes);
  }

  close(): void {
    this.file.close();
  }
}

/** RIFF, RF64 and BW64 WAVE. */
export function wavDecoder(file: WavFile): Decoder {
  const { fmt, dataOffset, dataBytes } = findChunks(file);
  return new PcmDecoder(file, PcmLayout.ofWav(file.path, fmt), dataOffset, dataBytes);
}

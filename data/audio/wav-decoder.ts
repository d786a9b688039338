import type { InputFile } from '../../support/input-file.js';
import { type AudioFormat, checkFormat, type Decoder, damaged, MAX_HEADER_BLOCKS, truncated } from './decoder.js';

const BLOCK_BYTES = 1 << 17;
const EXTENSIBLE = 0xfffe;

type SampleReader = (view: DataView, offset: number) => number;

/** G.711 mu-law. */
function muLaw(byte: number): number {
  const code = ~byte;
  const magnitude = ((((code & 15) << 3) + 132) << ((code >> 4) & 7)) - 132;
  return (code & 128 ? -magnitude : magnitude) / 32768;
}

/** G.711 A-law. */
function aLaw(byte: number): number {
  const code = byte ^ 0x55;
  const segment = (code >> 4) & 7;
  const magnitude = segment === 0 ? ((code & 15) << 4) + 8 : (((code & 15) << 4) + 264) << (segment - 1);
  return (code & 128 ? magnitude : -magnitude) / 32768;
}

/** By format tag and bytes per sample. Samples narrower than their container are left-justified in it. */
const SAMPLE_READERS: Record<string, SampleReader> = {
  '1/1': (view, at) => (view.getUint8(at) - 128) / 128,
  '1/2': (view, at) => view.getInt16(at, true) / 2 ** 15,
  '1/3': (view, at) => (view.getInt8(at + 2) * 65536 + view.getUint16(at, true)) / 2 ** 23,
  '1/4': (view, at) => view.getInt32(at, true) / 2 ** 31,
  '3/4': (view, at) => view.getFloat32(at, true),
  '3/8': (view, at) => view.getFloat64(at, true),
  '6/1': (view, at) => aLaw(view.getUint8(at)),
  '7/1': (view, at) => muLaw(view.getUint8(at)),
};

/** Recorders that cannot seek back leave a length at or just under 2³¹ or 2³². */
const isPlaceholder = (size: number): boolean => size >= 0xffff0000 || (size >= 0x7ffe0000 && size <= 0x80000000);

function findChunks(file: InputFile): { fmt: Buffer; dataOffset: number; dataBytes: number } {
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
      else if (!(finished && size <= left) && (size === 0 || isPlaceholder(size))) size = left;
      if (size > left) throw truncated(file, `its header promises ${size} bytes of audio, and ${left} are there`);
      data = { dataOffset: offset, dataBytes: size };
    }
    offset += size;
    // An odd-sized chunk is followed by a pad byte, which some writers leave out: the next name then starts at once.
    if (size % 2 === 1 && !/^(data|fmt |LIST|bext|fact|JUNK)/.test(file.bytes(offset, 4).toString('latin1'))) offset++;
  }
  return { fmt, ...data };
}

/** RIFF, RF64 and BW64 WAVE. */
export class WavDecoder implements Decoder {
  readonly format: AudioFormat;
  private readonly readSample: SampleReader;
  private readonly frameBytes: number;
  private readonly end: number;
  private offset: number;

  constructor(private readonly file: InputFile) {
    const { fmt, dataOffset, dataBytes } = findChunks(file);
    if (fmt.length < 16) throw damaged(file, 'its fmt chunk is too short');
    const tag = fmt.readUInt16LE(fmt.readUInt16LE(0) === EXTENSIBLE && fmt.length >= 26 ? 24 : 0);
    const format = {
      channels: fmt.readUInt16LE(2),
      sampleRate: fmt.readUInt32LE(4),
      bitsPerSample: fmt.readUInt16LE(14),
    };
    checkFormat(file, format);
    this.frameBytes = fmt.readUInt16LE(12);
    const sampleBytes = this.frameBytes / format.channels;
    this.readSample = SAMPLE_READERS[`${tag}/${sampleBytes}`];
    if (!this.readSample || format.bitsPerSample > 8 * sampleBytes) {
      throw file.error(
        `has an encoding that is not supported (format ${tag}, ${format.bitsPerSample} bits). Convert it to PCM or float WAV.`,
      );
    }
    const frames = Math.floor(dataBytes / this.frameBytes);
    this.format = { ...format, frames };
    this.offset = dataOffset;
    this.end = dataOffset + frames * this.frameBytes;
  }

  seek(frame: number): void {
    this.offset += frame * this.frameBytes;
  }

  next(first: number, count: number): Float32Array | undefined {
    const { frameBytes, readSample } = this;
    const frames = Math.floor(Math.min(BLOCK_BYTES, this.end - this.offset) / frameBytes);
    if (frames <= 0) return undefined;
    const bytes = this.file.bytes(this.offset, frames * frameBytes);
    this.offset += bytes.length;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const sampleBytes = frameBytes / this.format.channels;
    const block = new Float32Array(frames);
    if (frameBytes === 2 && sampleBytes === 2) {
      // Mono 16-bit PCM is nearly all training data, and worth a loop without a call.
      for (let i = 0; i < frames; i++) block[i] = view.getInt16(2 * i, true) / 2 ** 15;
      return block;
    }
    for (let i = 0; i < frames; i++) {
      let sum = 0;
      for (let channel = first; channel < first + count; channel++) {
        sum += readSample(view, i * frameBytes + channel * sampleBytes);
      }
      block[i] = sum / count;
    }
    return block;
  }
}

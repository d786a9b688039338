import type { InputFile } from '../../support/input-file.js';
import {
  type AudioFormat,
  type Block,
  checkFormat,
  type Decoder,
  damaged,
  MAX_HEADER_BLOCKS,
  truncated,
} from './decoder.js';
import { decodeFrame, type Frame, FrameError } from './flac-frame.js';

const READ_BYTES = 1 << 17;
/** Twice the largest frame that holds its samples uncompressed. */
const MAX_FRAME_BYTES = 1 << 22;
/** Sync codes tried at one place while seeking. Compressed audio holds a false one every 32 KB or so. */
const MAX_SYNC_TRIES = 64;

/** FLAC, with every frame's checksum and position verified. */
export class FlacDecoder implements Decoder {
  readonly path: string;
  readonly format: AudioFormat;
  private readonly blockSize: number;
  private channels: Float64Array[] = [];
  private buffer: Buffer = Buffer.alloc(0);
  private bufferOffset = 0;
  private offset: number;
  /** The sample at which the frame at `offset` begins. */
  private position = 0;
  private firstWanted = 0;

  /** `start` is the offset of the "fLaC" marker. */
  constructor(
    private readonly file: InputFile,
    start: number,
  ) {
    this.path = file.path;
    this.offset = start + 4;
    for (let count = 0, last = false; !last; count++) {
      if (count === MAX_HEADER_BLOCKS) throw damaged(file, `no audio in its first ${MAX_HEADER_BLOCKS} blocks`);
      const header = file.bytes(this.offset, 4);
      if (header.length < 4) throw truncated(file, 'it ends within its header');
      last = header[0] >= 128;
      this.offset += 4 + header.readUIntBE(1, 3);
    }
    const info = file.bytes(start + 8, 18);
    if (info.length < 18 || this.offset > file.size) throw truncated(file, 'it ends within its header');
    this.blockSize = info.readUInt16BE(2);
    this.format = {
      sampleRate: info.readUIntBE(10, 3) >> 4,
      channels: ((info[12] >> 1) & 7) + 1,
      bitsPerSample: ((info.readUInt16BE(12) >> 4) & 31) + 1,
      frames: (info[13] & 15) * 2 ** 32 + info.readUInt32BE(14) || undefined,
    };
    checkFormat(file, this.format);
  }

  seek(frame: number): void {
    this.firstWanted = frame;
    let high = this.file.size;
    while (frame - this.position > 4 * this.blockSize && high - this.offset > 4096) {
      const middle = Math.floor((this.offset + high) / 2);
      const found = this.findFrame(middle);
      if (found && found.firstSample <= frame) [this.offset, this.position] = [found.offset, found.firstSample];
      else high = middle;
    }
  }

  next(): Block | undefined {
    const frame = this.advance();
    if (!frame) return undefined;
    const skipped = Math.min(frame.size, Math.max(0, this.firstWanted - frame.firstSample));
    const unit = 2 ** (1 - this.format.bitsPerSample);
    return this.channels.map((channel) => {
      const samples = new Float32Array(frame.size - skipped);
      for (let i = 0; i < samples.length; i++) samples[i] = channel[skipped + i] * unit;
      return samples;
    });
  }

  close(): void {
    this.file.close();
  }

  private advance(): Frame | undefined {
    const { frames, sampleRate } = this.format;
    if (frames === undefined ? this.offset >= this.file.size : this.position >= frames) return undefined;
    const frame = this.decodeAt(this.offset);
    if (frame instanceof FrameError || frame.firstSample !== this.position) {
      const time = `${(this.position / sampleRate).toFixed(2)} s`;
      throw frame instanceof FrameError && frame.incomplete
        ? truncated(this.file, `its audio breaks off at ${time}`)
        : damaged(this.file, `the FLAC frame at ${time} does not decode`);
    }
    this.offset += frame.byteLength;
    this.position += frame.size;
    return frame;
  }

  private decodeAt(offset: number): Frame | FrameError {
    const { channels, bitsPerSample } = this.format;
    if (this.channels.length === 0)
      this.channels = Array.from({ length: channels }, () => new Float64Array(this.blockSize));
    for (let wanted = this.blockSize * channels * 4 + 64; ; wanted *= 4) {
      const end = Math.min(offset + wanted, this.file.size);
      if (offset < this.bufferOffset || end > this.bufferOffset + this.buffer.length) {
        this.buffer = this.file.bytes(offset, wanted + READ_BYTES);
        this.bufferOffset = offset;
      }
      try {
        return decodeFrame(this.buffer.subarray(offset - this.bufferOffset), this.channels, bitsPerSample);
      } catch (error) {
        if (!(error instanceof FrameError)) throw error;
        if (!error.incomplete || end === this.file.size || wanted > MAX_FRAME_BYTES) return error;
      }
    }
  }

  private findFrame(from: number): { offset: number; firstSample: number } | undefined {
    const bytes = this.file.bytes(from, READ_BYTES);
    for (let i = 0, tries = 0; i + 1 < bytes.length && tries < MAX_SYNC_TRIES; i++) {
      if (bytes[i] !== 0xff || bytes[i + 1] >> 1 !== 0x7c) continue;
      const frame = this.decodeAt(from + i);
      if (!(frame instanceof FrameError)) return { offset: from + i, firstSample: frame.firstSample };
      tries++;
    }
    return undefined;
  }
}

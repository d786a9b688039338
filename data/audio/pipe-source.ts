import type { Readable } from 'node:stream';
import { InputError } from '../../support/error.js';
import { type AudioFormat, type AudioSource, type Block, damaged, MAX_HEADER_BLOCKS, truncated } from './decoder.js';
import { PcmLayout, type RawFormat } from './pcm-layout.js';
import { isPlaceholder, isWav } from './wav-decoder.js';

/** The bytes of a stream, as they arrive. */
class Bytes {
  held: Buffer = Buffer.alloc(0);
  private readonly chunks: AsyncIterator<Buffer>;

  constructor(private readonly stream: Readable) {
    this.chunks = stream[Symbol.asyncIterator]();
  }

  /** Waits until `count` bytes are held. False if the stream ends, or is closed, before that. */
  async hold(count: number): Promise<boolean> {
    while (this.held.length < count) {
      const { done, value } = await this.chunks.next().catch((error) => {
        if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error;
        return { done: true, value: undefined } as const;
      });
      if (done || !value) return false;
      this.held = this.held.length > 0 ? Buffer.concat([this.held, value]) : value;
    }
    return true;
  }

  take(count: number): Buffer {
    const taken = this.held.subarray(0, count);
    this.held = this.held.subarray(count);
    return taken;
  }

  async skip(count: number): Promise<void> {
    for (let left = count; left > 0 && (await this.hold(1)); ) left -= this.take(left).length;
  }

  close(): void {
    this.stream.destroy();
  }
}

async function readWavHeader(path: string, bytes: Bytes): Promise<{ layout: PcmLayout; size: number }> {
  let layout: PcmLayout | undefined;
  bytes.take(12);
  for (let count = 0; count < MAX_HEADER_BLOCKS; count++) {
    if (!(await bytes.hold(8))) throw truncated({ path }, 'it ends within its header');
    const [id, size] = [bytes.take(4).toString('latin1'), bytes.take(4).readUInt32LE()];
    if (id === 'data' && layout) return { layout, size: isPlaceholder(size) ? Infinity : size };
    if (id === 'data') break;
    if (id === 'fmt ' && (await bytes.hold(Math.min(size, 40))))
      layout = PcmLayout.ofWav(path, bytes.held.subarray(0, size));
    await bytes.skip(size + (size % 2));
  }
  throw damaged({ path }, 'no format comes before its audio');
}

/** WAV or raw audio from a stream. Each block holds what has arrived, so that live audio waits for nothing. */
export class PipeSource implements AudioSource {
  readonly format: AudioFormat;

  private constructor(
    readonly path: string,
    private readonly bytes: Bytes,
    private readonly layout: PcmLayout,
    private bytesLeft: number,
  ) {
    this.format = layout.format;
  }

  /** A WAV header wins over `raw`, since arecord and sox write one unless told otherwise. */
  static async open(path: string, stream: Readable, raw?: RawFormat): Promise<PipeSource> {
    const bytes = new Bytes(stream);
    try {
      await bytes.hold(12);
      if (isWav(bytes.held)) {
        const { layout, size } = await readWavHeader(path, bytes);
        return new PipeSource(path, bytes, layout, size);
      }
      if (bytes.held.length === 0) throw new InputError(`${path} gave no audio. Check the program that writes to it.`);
      if (raw) return new PipeSource(path, bytes, PcmLayout.ofRaw(path, raw), Infinity);
      throw new InputError(
        `${path} is not WAV. For raw audio, add --raw and --rate; pass other formats through "ffmpeg -i FILE -f wav -".`,
      );
    } catch (error) {
      bytes.close();
      throw error;
    }
  }

  async next(): Promise<Block | undefined> {
    const { bytes, layout } = this;
    if (this.bytesLeft < layout.frameBytes || !(await bytes.hold(layout.frameBytes))) return undefined;
    const count = Math.min(bytes.held.length, this.bytesLeft);
    const frames = bytes.take(count - (count % layout.frameBytes));
    this.bytesLeft -= frames.length;
    return layout.decode(frames);
  }

  close(): void {
    this.bytes.close();
  }
}

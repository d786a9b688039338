import { type FileHandle, open, rename, rm } from 'node:fs/promises';
import type { Writable } from 'node:stream';
import type { Block } from './decoder.js';

/** `float32` keeps every value; `pcm16` rounds, and saturates at full scale. */
export type WavEncoding = 'float32' | 'pcm16';

const SAMPLE_BYTES = { float32: 4, pcm16: 2 };

export interface OutputFormat {
  sampleRate: number;
  channels: number;
  encoding: WavEncoding;
  /** Leaves out the header. */
  isRaw?: boolean;
}

type Blocks = AsyncIterable<Block> | Iterable<Block>;

function header(frames: number, { sampleRate, channels, encoding, isRaw }: OutputFormat): Buffer {
  if (isRaw) return Buffer.alloc(0);
  const frameBytes = channels * SAMPLE_BYTES[encoding];
  // Formats other than PCM end their fmt chunk with the length of an extension.
  const fmtBytes = encoding === 'pcm16' ? 16 : 18;
  const bytes = Buffer.alloc(28 + fmtBytes);
  // Past 4 GB the lengths take their largest value, which readers take as "to the end of the file".
  const length = (value: number): number => Math.min(value, 0xffffffff);
  bytes.write('RIFF....WAVEfmt ');
  bytes.writeUInt32LE(length(bytes.length - 8 + frames * frameBytes), 4);
  bytes.writeUInt32LE(fmtBytes, 16);
  bytes.writeUInt16LE(encoding === 'pcm16' ? 1 : 3, 20);
  bytes.writeUInt16LE(channels, 22);
  bytes.writeUInt32LE(sampleRate, 24);
  bytes.writeUInt32LE(sampleRate * frameBytes, 28);
  bytes.writeUInt16LE(frameBytes, 32);
  bytes.writeUInt16LE(8 * SAMPLE_BYTES[encoding], 34);
  bytes.write('data', bytes.length - 8);
  bytes.writeUInt32LE(length(frames * frameBytes), bytes.length - 4);
  return bytes;
}

function interleave(block: Block, encoding: WavEncoding): Uint8Array {
  const frameBytes = block.length * SAMPLE_BYTES[encoding];
  const view = new DataView(new ArrayBuffer(block[0].length * frameBytes));
  for (const [channel, samples] of block.entries()) {
    for (let i = 0, at = channel * SAMPLE_BYTES[encoding]; i < samples.length; i++, at += frameBytes) {
      if (encoding === 'float32') view.setFloat32(at, samples[i], true);
      else view.setInt16(at, Math.max(-32768, Math.min(32767, Math.floor(samples[i] * 32768 + 0.5))), true);
    }
  }
  return new Uint8Array(view.buffer);
}

/** The bytes of a mono WAV file. */
export function encodeWav(samples: Float32Array, sampleRate: number, encoding: WavEncoding = 'float32'): Buffer {
  return Buffer.concat([
    header(samples.length, { sampleRate, channels: 1, encoding }),
    interleave([samples], encoding),
  ]);
}

/** Writes each block as it comes, under a header of unknown length. Ends early if the other side stops listening. */
export async function writeAudioPipe(pipe: Writable, blocks: Blocks, format: OutputFormat): Promise<void> {
  // The callback of `write` gets the same error.
  pipe.on('error', () => {});
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => pipe.write(bytes, (error) => (error ? reject(error) : resolve())));
  try {
    await write(header(Infinity, format));
    for await (const block of blocks) await write(interleave(block, format.encoding));
  } catch (error) {
    if (!['EPIPE', 'ECONNRESET'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  }
}

/**
 * Writes a file from blocks as they come. It appears under its name only when complete: if writing fails, or `blocks`
 * throws, any earlier file is intact and nothing is left behind.
 */
export async function writeAudioFile(path: string, blocks: Blocks, format: OutputFormat): Promise<void> {
  const partial = `${path}.${process.pid}.partial`;
  const explain = (error: NodeJS.ErrnoException): never => {
    const remedy = error.code === 'ENOSPC' ? 'Free some disk space' : 'Check the folder and its permissions';
    error.message = `${path} could not be written (${error.message}). ${remedy}.`;
    throw error;
  };
  const file: FileHandle = await open(partial, 'w').catch(explain);
  try {
    let frames = 0;
    await file.writeFile(header(0, format)).catch(explain);
    for await (const block of blocks) {
      await file.writeFile(interleave(block, format.encoding)).catch(explain);
      frames += block[0].length;
    }
    const finished = header(frames, format);
    await file.write(finished, 0, finished.length, 0).catch(explain);
    await file.close().catch(explain);
    await rename(partial, path).catch(explain);
  } catch (error) {
    await file.close();
    await rm(partial, { force: true });
    throw error;
  }
}

/** Writes a mono WAV file, whole or not at all. */
export function writeWav(
  path: string,
  samples: Float32Array,
  sampleRate: number,
  encoding: WavEncoding = 'float32',
): Promise<void> {
  return writeAudioFile(path, [[samples]], { sampleRate, channels: 1, encoding });
}

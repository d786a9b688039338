import { InputError } from '../../support/error.js';
import { type AudioFormat, type Block, checkFormat, damaged } from './decoder.js';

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

/** The encodings of audio without a header, under ffmpeg's names. */
const RAW_ENCODINGS = { s16le: { tag: 1, bytes: 2 }, f32le: { tag: 3, bytes: 4 } } as const;

export interface RawFormat {
  encoding: keyof typeof RAW_ENCODINGS;
  sampleRate?: number;
  channels?: number;
}

/** How interleaved samples lie in bytes. */
export class PcmLayout {
  private constructor(
    readonly format: AudioFormat,
    readonly frameBytes: number,
    private readonly readSample: SampleReader,
  ) {}

  /** From the fmt chunk of the WAV file at `path`. */
  static ofWav(path: string, fmt: Buffer): PcmLayout {
    if (fmt.length < 16) throw damaged({ path }, 'its fmt chunk is too short');
    const tag = fmt.readUInt16LE(fmt.readUInt16LE(0) === EXTENSIBLE && fmt.length >= 26 ? 24 : 0);
    const format = {
      channels: fmt.readUInt16LE(2),
      sampleRate: fmt.readUInt32LE(4),
      bitsPerSample: fmt.readUInt16LE(14),
    };
    checkFormat({ path }, format);
    const frameBytes = fmt.readUInt16LE(12);
    const sampleBytes = frameBytes / format.channels;
    const readSample = SAMPLE_READERS[`${tag}/${sampleBytes}`];
    if (readSample && format.bitsPerSample <= 8 * sampleBytes) return new PcmLayout(format, frameBytes, readSample);
    throw new InputError(
      `${path} has an encoding that is not supported (format ${tag}, ${format.bitsPerSample} bits). Convert it to PCM or float WAV.`,
    );
  }

  static ofRaw(path: string, { encoding, sampleRate, channels = 1 }: RawFormat): PcmLayout {
    if (sampleRate === undefined) throw new InputError(`${path} is raw audio. Give its sample rate with --rate.`);
    if (!Number.isInteger(sampleRate) || !Number.isInteger(channels))
      throw new InputError(
        `--rate is ${sampleRate} and --channels ${channels}. Give whole numbers, as in --rate 16000.`,
      );
    const { tag, bytes } = RAW_ENCODINGS[encoding];
    const format = { sampleRate, channels, bitsPerSample: 8 * bytes };
    checkFormat({ path }, format);
    return new PcmLayout(format, channels * bytes, SAMPLE_READERS[`${tag}/${bytes}`]);
  }

  /** The whole frames in `bytes`. */
  decode(bytes: Uint8Array): Block {
    const { frameBytes, readSample, format } = this;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const frames = Math.floor(bytes.length / frameBytes);
    const sampleBytes = frameBytes / format.channels;
    return Array.from({ length: format.channels }, (_, channel) => {
      const samples = new Float32Array(frames);
      const first = channel * sampleBytes;
      // 16-bit PCM is nearly all training data, and worth a loop without a call.
      if (sampleBytes === 2)
        for (let i = 0; i < frames; i++) samples[i] = view.getInt16(first + i * frameBytes, true) / 2 ** 15;
      else for (let i = 0; i < frames; i++) samples[i] = readSample(view, first + i * frameBytes);
      return samples;
    });
  }
}

import { InputError } from '../../support/error.js';

/** Mono audio: floats with full scale at ±1, 16-bit PCM, or the little-endian bytes of 16-bit PCM, as in a `Buffer`. */
export type Samples = Float32Array | Int16Array | Uint8Array;
/** One signal, or the left and the right one. */
export type FarEnd<T = Samples> = T | readonly [T, T];

const FULL_SCALE = 32768;

/** Unlike `instanceof`, this also knows the arrays of another frame or test sandbox. */
const typeOf = (value: unknown): string =>
  Array.isArray(value) ? 'Array' : ((value as Samples | undefined)?.[Symbol.toStringTag] ?? typeof value);

export const isFloat32 = (value: unknown): value is Float32Array => typeOf(value) === 'Float32Array';
export const isBytes = (value: unknown): value is Uint8Array => typeOf(value) === 'Uint8Array';
export const isPair = <T>(farEnd: FarEnd<T>): farEnd is readonly [T, T] =>
  Array.isArray(farEnd) && farEnd.length === 2 && typeof farEnd[0] === 'object';

/** Refuses what is not audio. `name` begins the message. */
export function countSamples(chunk: Samples, name: string): number {
  const type = typeOf(chunk);
  if (type === 'Uint8Array') {
    if (chunk.length % 2 === 0) return chunk.length / 2;
    throw new InputError(`${name} has ${chunk.length} bytes, which splits a 16-bit sample. Cut it between samples.`);
  }
  const isNumbers = type === 'Array' && typeof (chunk[0] ?? 0) === 'number';
  if (type === 'Float32Array' || type === 'Int16Array' || type === 'Float64Array' || isNumbers) return chunk.length;
  throw new InputError(`${name} is of type ${type}. Give a Float32Array, an Int16Array or a Buffer of 16-bit PCM.`);
}

/** Reads as many samples as `floats` has room for. Bytes are read singly, since a Buffer may start at an odd address. */
export function readSamples(chunk: Samples, floats: Float32Array): Float32Array {
  const isPacked = isBytes(chunk);
  const count = Math.min(floats.length, isPacked ? chunk.length >> 1 : chunk.length);
  const unit = typeOf(chunk) === 'Int16Array' ? 1 / FULL_SCALE : 1;
  if (isPacked) for (let i = 0; i < count; i++) floats[i] = ((chunk[2 * i + 1] << 24) | (chunk[2 * i] << 16)) / 2 ** 31;
  else for (let i = 0; i < count; i++) floats[i] = chunk[i] * unit;
  return floats;
}

const toPcm = (sample: number): number =>
  Math.max(-FULL_SCALE, Math.min(FULL_SCALE - 1, Math.round(sample * FULL_SCALE)));

/** Fills `chunk`. PCM is rounded, and saturates at full scale. */
export function writeSamples<T extends Samples>(floats: Float32Array, chunk: T): T {
  if (isBytes(chunk)) {
    for (let i = 0; i < floats.length; i++) {
      const sample = toPcm(floats[i]);
      chunk[2 * i] = sample;
      chunk[2 * i + 1] = sample >> 8;
    }
  } else if (typeOf(chunk) === 'Int16Array') for (let i = 0; i < floats.length; i++) chunk[i] = toPcm(floats[i]);
  else for (let i = 0; i < floats.length; i++) chunk[i] = floats[i];
  return chunk;
}

/** Room for the result of a chunk, of the same kind. A Buffer's own `slice` would share its memory. */
export function chunkLike(chunk: Samples): Samples {
  if (isBytes(chunk)) return Uint8Array.prototype.slice.call(chunk);
  return typeOf(chunk) === 'Int16Array' ? new Int16Array(chunk.length) : new Float32Array(chunk.length);
}

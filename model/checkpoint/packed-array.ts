import { z } from 'zod';

type NumberArray = Float32Array | Int32Array | Int16Array | Int8Array;

/** A typed array in memory, and its little-endian bytes in base64 in a stored file. */
export function packedArray<T extends NumberArray>(type: {
  new (buffer: ArrayBuffer): T;
  BYTES_PER_ELEMENT: number;
}): z.ZodCodec<z.ZodString, z.ZodType<T, T>> {
  const wholeElements = (text: string): boolean => Buffer.byteLength(text, 'base64') % type.BYTES_PER_ELEMENT === 0;
  return z.codec(
    z.string().refine(wholeElements, 'is cut short'),
    z.custom<T>((value) => value instanceof type && value.every(Number.isFinite), 'holds a value that is not finite'),
    {
      decode: (text) => new type(new Uint8Array(Buffer.from(text, 'base64')).buffer),
      encode: (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength).toString('base64'),
    },
  );
}

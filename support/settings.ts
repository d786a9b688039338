import { z } from 'zod';
import { InputError } from './error.js';

/** The lowest and highest value to draw from. */
export type Range = readonly [number, number];

/** One value, or the lowest and highest to draw from. */
export function rangeSchema(min: number, max: number, fallback: Range) {
  const error = `Give a number from ${min} to ${max}, or the lowest and highest such number to draw from`;
  const value = z.number({ error }).min(min, { error }).max(max, { error });
  return z
    .union([value, z.tuple([value, value]).readonly()], { error })
    .transform((given): Range => (typeof given === 'number' ? [given, given] : given))
    .refine(([low, high]) => low <= high, { error })
    .default(fallback);
}

export const shareSchema = (fallback: number) => z.number().min(0).max(1).default(fallback);

/** Validates options and fills in their defaults. Options set to `undefined` count as absent. */
export function parseSettings<Schema extends z.ZodType>(
  schema: Schema,
  options: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(options);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new InputError(`The ${what} option ${String(path[0] ?? 'list')} is not valid. ${message}.`);
}

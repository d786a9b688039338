import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { BEST_FILE, loadAnyCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { InputError } from '../../support/error.js';
import type { QuantizeOptions } from './options.js';

export const isQuantized = ({ kind }: { kind: string }): boolean => kind.endsWith('-int8');

/** A float checkpoint took training to make, so not even `force` replaces one, nor a file that may be one. */
export async function checkOut({ out, force }: QuantizeOptions): Promise<void> {
  const file = join(out, BEST_FILE);
  if (out === '') throw new InputError('--out is empty. Name a folder.');
  if (!existsSync(file)) return;
  const earlier = await loadAnyCheckpoint(file).catch(() => undefined);
  if (!earlier)
    throw new InputError(
      `${file} is no checkpoint that nlaec can read, and would be lost. Move it, or choose another --out.`,
    );
  if (!isQuantized(earlier.network)) {
    throw new InputError(`${out} holds a float checkpoint, which would be lost. Choose another --out.`);
  }
  if (!force) throw new InputError(`${file} exists already. Choose another --out, or add --force to replace it.`);
}

export async function makeOut({ out }: QuantizeOptions): Promise<void> {
  await mkdir(out, { recursive: true }).catch((error: Error) => {
    throw new InputError(`${out} cannot be made a folder (${error.message}). Choose another --out.`);
  });
}

import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError } from '../../support/error.js';
import { packagePath } from '../../support/package-path.js';
import { type Suppressor, toSuppressor } from '../suppressor/suppressor.js';
import {
  type AnyCheckpoint,
  type Checkpoint,
  checkpointSchema,
  isSuppressor,
  modelSchema,
  type SuppressorCheckpoint,
} from './format.js';

export type { AnyCheckpoint, Checkpoint, HistoryEntry, SuppressorCheckpoint } from './format.js';

const FORMAT = 'nlaec-checkpoint';
export const VERSION = 1;
/** Room for the optimizer's state of the largest suppressor. */
const MAX_BYTES = 256 * 2 ** 20;

/** The file that a folder stands for when it is given as a checkpoint. */
export const BEST_FILE = 'best.json';

const digest = (contents: unknown): string => createHash('sha256').update(JSON.stringify(contents)).digest('hex');

/** Identifies a checkpoint by its network alone, wherever the file lies. */
export function checkpointId({ network }: AnyCheckpoint): string {
  return digest(z.encode(modelSchema, network)).slice(0, 16);
}

export function shippedCheckpoints(): string[] {
  const folder = packagePath('checkpoints');
  return existsSync(folder) ? readdirSync(folder).filter((name) => existsSync(join(folder, name, BEST_FILE))) : [];
}

/** The file behind a checkpoint file, a run folder or a shipped name. */
export async function checkpointFile(name: string): Promise<string> {
  const found = await stat(name).catch(() => undefined);
  if (found?.isFile()) return name;
  if (found && existsSync(join(name, BEST_FILE))) return join(name, BEST_FILE);
  const shipped = shippedCheckpoints();
  if (shipped.includes(name)) return packagePath('checkpoints', name, BEST_FILE);
  throw new InputError(
    `${name}: ${found ? `this folder has no ${BEST_FILE}` : 'no such checkpoint'}. ` +
      `Give a run folder, a checkpoint file or a shipped name (${shipped.join(', ')}).`,
  );
}

/** Opens a checkpoint file, a run folder (its best checkpoint) or a shipped checkpoint by name. */
export async function loadAnyCheckpoint(name: string): Promise<AnyCheckpoint> {
  const path = await checkpointFile(name);
  const damaged = (cause: string): InputError =>
    new InputError(`${path}: damaged, or not a checkpoint (${cause}). Restore it from a copy, or train again.`);
  if ((await stat(path)).size > MAX_BYTES) throw damaged(`larger than the limit of ${MAX_BYTES / 2 ** 20} MB`);
  const text = await readFile(path, 'utf8').catch((error: Error) => {
    throw new InputError(`${path}: cannot be read (${error.message}). Check its permissions.`);
  });
  let stored: Record<string, unknown>;
  let contentsDigest: string;
  try {
    stored = { ...JSON.parse(text.trim()) };
    contentsDigest = digest(stored.contents ?? null);
  } catch {
    throw damaged('not valid JSON');
  }
  if (stored.format !== FORMAT || typeof stored.version !== 'number') throw damaged('no checkpoint header');
  if (stored.version > VERSION) {
    throw new InputError(
      `${path}: format version ${stored.version} is newer than this nlaec reads (${VERSION}). Upgrade nlaec.`,
    );
  }
  if (stored.version !== VERSION) throw damaged(`there is no format version ${stored.version}`);
  if (stored.sha256 !== contentsDigest) throw damaged('its checksum does not match');
  const parsed = checkpointSchema.safeParse(stored.contents);
  if (!parsed.success) throw damaged(`${parsed.error.issues[0].path.join('.')}: ${parsed.error.issues[0].message}`);
  return parsed.data;
}

/** Opens a checkpoint that must hold a canceller's network. */
export async function loadCheckpoint(name = 'default'): Promise<Checkpoint> {
  const checkpoint = await loadAnyCheckpoint(name);
  if (!isSuppressor(checkpoint)) return checkpoint as Checkpoint;
  throw new InputError(
    `${name} is a suppressor, not a canceller's network. Give it to --suppressor, with a network such as "default" as the checkpoint.`,
  );
}

export async function loadSuppressorCheckpoint(name = 'suppressor'): Promise<SuppressorCheckpoint> {
  const checkpoint = await loadAnyCheckpoint(name);
  if (isSuppressor(checkpoint)) return checkpoint;
  throw new InputError(
    `${name} is a canceller's network, not a suppressor. Give it as the checkpoint, and give --suppressor ` +
      '"suppressor", "suppressor-small" or a run of "nlaec train --preset suppressor".',
  );
}

export async function loadSuppressor(name?: string): Promise<Suppressor> {
  return toSuppressor((await loadSuppressorCheckpoint(name)).network);
}

/** Writes atomically. Throws, and leaves the file alone, if any number is not finite. */
export async function saveCheckpoint(path: string, checkpoint: AnyCheckpoint): Promise<void> {
  const contents = z.encode(checkpointSchema, checkpoint);
  const stored = { format: FORMAT, version: VERSION, sha256: digest(contents), contents };
  await writeFileAtomically(path, `${JSON.stringify(stored, null, 1)}\n`);
}

import { createHash } from 'node:crypto';
import { existsSync, readdirSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError } from '../../support/error.js';
import { packagePath } from '../../support/package-path.js';
import { networkSchema } from '../network/network.js';
import { packedArray } from './packed-array.js';

const FORMAT = 'nlaec-checkpoint';
export const VERSION = 1;
const MAX_BYTES = 64 * 2 ** 20;

/** The file that a folder stands for when it is given as a checkpoint. */
export const BEST_FILE = 'best.json';

const historyEntrySchema = z.strictObject({
  step: z.int().min(0),
  audioSeconds: z.number().min(0),
  /** Echo left, in dB against the echo at the mic, over the steps since the entry before. */
  trainLossDb: z.number().nullable(),
  /** The same on the validation clips. */
  validationLossDb: z.number(),
  /** How much less echo is left on the validation clips than by the linear filter. */
  validationGainDb: z.number(),
});
export type HistoryEntry = z.infer<typeof historyEntrySchema>;

const checkpointSchema = z.strictObject({
  network: networkSchema,
  training: z.strictObject({
    /** The settings of the run, for the record. */
    recipe: z.record(z.string(), z.json()),
    /** Fingerprints of every clip that these weights have trained on, in this run or one they came from. */
    clips: z.array(z.string()),
    history: z.array(historyEntrySchema),
  }),
  /** What a run needs to go on exactly where it stopped. */
  resume: z
    .strictObject({
      round: z.int().min(0),
      step: z.int().min(0),
      /** Identifies the data, which must not change within a run. */
      data: z.string(),
      /** The optimizer's own weights, and their running average, which is what a checkpoint's network holds. */
      weights: packedArray<Float32Array>(Float32Array),
      average: packedArray<Float32Array>(Float32Array),
      firstMoment: packedArray<Float32Array>(Float32Array),
      secondMoment: packedArray<Float32Array>(Float32Array),
      eigenbasis: packedArray<Float32Array>(Float32Array),
    })
    .optional(),
});
export type Checkpoint = z.infer<typeof checkpointSchema>;

const digest = (contents: unknown): string => createHash('sha256').update(JSON.stringify(contents)).digest('hex');

/** Identifies a checkpoint by its network alone, wherever the file lies. */
export function checkpointId({ network }: Checkpoint): string {
  return digest(z.encode(networkSchema, network)).slice(0, 16);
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
export async function loadCheckpoint(name = 'default'): Promise<Checkpoint> {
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

/** Writes atomically. Throws, and leaves the file alone, if any number is not finite. */
export async function saveCheckpoint(path: string, checkpoint: Checkpoint): Promise<void> {
  const contents = z.encode(checkpointSchema, checkpoint);
  const stored = { format: FORMAT, version: VERSION, sha256: digest(contents), contents };
  await writeFileAtomically(path, `${JSON.stringify(stored, null, 1)}\n`);
}

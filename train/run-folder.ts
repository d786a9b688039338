import { existsSync } from 'node:fs';
import { mkdir, realpath } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import {
  type AnyCheckpoint,
  BEST_FILE,
  checkpointFile,
  loadAnyCheckpoint,
  saveCheckpoint,
} from '../model/checkpoint/checkpoint.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { InputError } from '../support/error.js';
import { withInputFile } from '../support/input-file.js';
import { type FolderLock, lockFolder } from './folder-lock.js';

const LAST_FILE = 'last.json';
const METRICS_FILE = 'metrics.jsonl';

export interface FolderOptions {
  out: string;
  from?: string;
  resume?: boolean;
  force?: boolean;
}

/** The checkpoint that `--resume` goes on from, if the run got as far as writing one. */
export async function loadLast(folder: string): Promise<AnyCheckpoint | undefined> {
  const path = join(folder, LAST_FILE);
  const last = existsSync(path) ? await loadAnyCheckpoint(path) : undefined;
  if (last ? !last.resume : existsSync(join(folder, BEST_FILE))) {
    throw new InputError(`${folder} holds no optimizer state to resume. Fine-tune it with --from and a new --out.`);
  }
  return last;
}

/** By its header alone, so that a damaged run can still be replaced. */
function isOurs(path: string): boolean {
  const head = withInputFile(path, (file) => file.bytes(0, Math.min(file.size, 64)));
  return head.length === 0 || /^\s*\{\s*"format":\s*"nlaec-/.test(Buffer.from(head).toString());
}

/** Other tools write files of the same names. Metrics count as ours if a checkpoint lies beside them. */
function refuseForeignFiles(out: string): void {
  const [best, last, metrics] = [BEST_FILE, LAST_FILE, METRICS_FILE].map((name) => join(out, name));
  const checkpoints = [best, last].filter((path) => existsSync(path));
  const foreign = checkpoints.length > 0 ? checkpoints.find((path) => !isOurs(path)) : existsSync(metrics) && metrics;
  if (foreign)
    throw new InputError(`${foreign} is not from an nlaec run, and would be lost. Move it, or choose another --out.`);
}

/** Refuses a folder that a run must not write to. Changes nothing. */
export async function checkFolder({ out, from, resume, force }: FolderOptions): Promise<void> {
  if (resume && force) throw new InputError('--resume keeps a run and --force replaces it. Give only one of them.');
  if (force || (resume && !existsSync(join(out, LAST_FILE)))) refuseForeignFiles(out);
  if (resume || ![BEST_FILE, LAST_FILE, METRICS_FILE].some((name) => existsSync(join(out, name)))) return;
  if (from !== undefined && (await realpath(dirname(await checkpointFile(from)))) === (await realpath(out))) {
    throw new InputError(`${out} holds the checkpoint given to --from, which would be lost. Choose another --out.`);
  }
  if (force) return;
  throw new InputError(
    `${out} holds a run already. Add --resume to continue it or --force to replace it, or choose another --out.`,
  );
}

/** A run's files. One process at a time has them. */
export class RunFolder {
  private constructor(
    private readonly path: string,
    private readonly lock: FolderLock,
  ) {}

  static async open(options: FolderOptions): Promise<RunFolder> {
    await mkdir(options.out, { recursive: true }).catch((error: Error) => {
      throw new InputError(`${options.out} cannot be made a folder (${error.message}). Choose another --out.`);
    });
    const lock = lockFolder(await realpath(options.out));
    try {
      await checkFolder(options);
    } catch (error) {
      lock.release();
      throw error;
    }
    return new RunFolder(options.out, lock);
  }

  /** The validation gain of the best checkpoint, if there is one: the last entry of its history. */
  async bestGainDb(): Promise<number | undefined> {
    if (!existsSync(join(this.path, BEST_FILE))) return undefined;
    return (await loadAnyCheckpoint(this.path)).training.history.at(-1)?.validationGainDb ?? Number.NEGATIVE_INFINITY;
  }

  saveBest({ network, training }: AnyCheckpoint): Promise<void> {
    return saveCheckpoint(join(this.path, BEST_FILE), { network, training });
  }

  async saveLast(checkpoint: AnyCheckpoint): Promise<void> {
    this.lock.renew();
    await saveCheckpoint(join(this.path, LAST_FILE), checkpoint);
    const lines = checkpoint.training.history.map((entry) => `${JSON.stringify(entry)}\n`);
    await writeFileAtomically(join(this.path, METRICS_FILE), lines.join(''));
  }

  close(): void {
    this.lock.release();
  }
}

import { basename, resolve } from 'node:path';
import {
  type AnyCheckpoint,
  checkpointId,
  loadAnyCheckpoint,
  loadSuppressorCheckpoint,
  type SuppressorCheckpoint,
} from '../model/checkpoint/checkpoint.js';
import { isSuppressor } from '../model/checkpoint/format.js';
import { toSuppressor } from '../model/suppressor/suppressor.js';
import { InputError } from '../support/error.js';
import { SMALL_SUPPRESSOR } from './c/profile.js';
import type { Manifest } from './manifest.js';
import type { Job, Suppression, Written } from './target.js';
import { type ExportFormat, SUPPRESSOR_TARGETS, TARGETS } from './targets.js';

export interface SuppressionOptions {
  /** Adds the suppressor, which turns down the echo that is left. */
  suppress?: boolean;
  /** Adds it, and lets it turn down noise too. */
  denoise?: boolean;
  /** Adds this one: a checkpoint file, a run folder or a shipped name. */
  suppressor?: string;
}

/** What an export is made from, and the target that writes it. */
interface Sources extends Pick<Manifest, 'source' | 'suppressor'> {
  write(job: Job): Promise<Written>;
}

function describe(name: string, checkpoint: AnyCheckpoint): Manifest['source'] {
  const { kind, architecture } = checkpoint.network;
  return { name: basename(resolve(name)), id: checkpointId(checkpoint), kind, architecture } as Manifest['source'];
}

function withSuppressor(name: string, checkpoint: SuppressorCheckpoint, denoise: boolean) {
  const suppression: Suppression = { name, suppressor: toSuppressor(checkpoint.network), denoise };
  return { suppression, suppressor: { ...describe(name, checkpoint), denoise } };
}

export async function openSources(
  options: SuppressionOptions & { checkpoint: string; format: ExportFormat },
): Promise<Sources> {
  const { checkpoint: name, format, denoise = false } = options;
  const checkpoint = await loadAnyCheckpoint(name);
  const source = describe(name, checkpoint);
  if (isSuppressor(checkpoint)) {
    if (options.suppressor !== undefined)
      throw new InputError(`${name} is a suppressor itself. Leave out --suppressor, or export a canceller's network.`);
    const { suppression, suppressor } = withSuppressor(name, checkpoint, denoise);
    const target = await SUPPRESSOR_TARGETS[format]();
    return { source, suppressor, write: (job) => target({ ...job, suppression }) };
  }
  const { network } = checkpoint;
  if (network.kind !== 'gru-plu' && network.kind !== 'gru-plu-int8') {
    throw new InputError(
      `${name} holds a ${network.kind} network, which is for comparison only and cannot be exported. ` +
        'Export a checkpoint trained with the default or the paper preset.',
    );
  }
  const target = await TARGETS[format]();
  if (!options.suppress && !denoise && options.suppressor === undefined)
    return { source, write: (job) => target({ ...job, network }) };
  const { suppressor: chosen = format === 'c' ? SMALL_SUPPRESSOR : 'suppressor' } = options;
  const { suppression, suppressor } = withSuppressor(chosen, await loadSuppressorCheckpoint(chosen), denoise);
  return { source, suppressor, write: (job) => target({ ...job, network, suppression }) };
}

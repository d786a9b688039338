import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { BASELINES, type BaselineEntry, createBaseline, findBaseline } from '../baselines/index.js';
import { Canceller } from '../canceller/canceller.js';
import type { EchoCanceller } from '../canceller/echo-canceller.js';
import { createStreamNetwork } from '../canceller/network/create.js';
import type { Checkpoint } from '../model/checkpoint/checkpoint.js';
import type { Network } from '../model/network/network.js';
import { InputError } from '../support/error.js';
import { indexOutputs, type OutputIndex } from './scoring/output-folder.js';

export type SystemKind = 'unprocessed' | 'linear' | 'checkpoint' | 'baseline' | 'folder';

/** One row of the comparison, as plain data that a worker can be sent. */
export interface System extends Pick<BaselineEntry, 'description' | 'suppresses' | 'filtersTalker'> {
  name: string;
  kind: SystemKind;
  /** The checkpoint, baseline or folder as the user named it. */
  source: string;
  network?: Network;
  outputs?: OutputIndex;
}

export const LINEAR = 'linear';

const shortName = (path: string): string =>
  path.endsWith('.json') ? `${basename(dirname(resolve(path)))}/${basename(path, '.json')}` : basename(resolve(path));

async function rival(source: string): Promise<System> {
  const isFolder = statSync(source, { throwIfNoEntry: false })?.isDirectory();
  if (isFolder && !Object.hasOwn(BASELINES, source)) {
    const description = `Output files in ${source}`;
    return { name: shortName(source), kind: 'folder', source, description, outputs: indexOutputs(source) };
  }
  if (/[/\\]/.test(source)) throw new InputError(`${source}: no such folder. Give one that holds X_enh.wav files.`);
  const { description, suppresses, filtersTalker } = findBaseline(source);
  // A missing library is reported now, not once for each clip.
  (await createBaseline(source)).dispose?.();
  return { name: source, kind: 'baseline', source, description, suppresses, filtersTalker };
}

/** The mic as it is, the linear filter, the checkpoints and the rivals, each under a name of its own. */
export async function listSystems(checkpoints: Map<string, Checkpoint>, against: string[]): Promise<System[]> {
  const systems: System[] = [
    { name: 'unprocessed', kind: 'unprocessed', source: 'unprocessed', description: 'The mic signal as it is' },
    { name: LINEAR, kind: 'linear', source: LINEAR, description: 'The canceller with its network bypassed' },
  ];
  for (const [source, { network }] of checkpoints) {
    systems.push({ name: shortName(source), kind: 'checkpoint', source, description: `Checkpoint ${source}`, network });
  }
  for (const source of new Set(against)) if (source !== LINEAR) systems.push(await rival(source));
  return systems.map((system) => {
    const shared = systems.some((other) => other !== system && other.name === system.name);
    const hasPath = system.kind === 'checkpoint' || system.kind === 'folder';
    return shared && hasPath ? { ...system, name: `${system.source} (${system.kind})` } : system;
  });
}

/** A folder of outputs has no canceller. */
export async function createCanceller({ kind, source, network }: System): Promise<EchoCanceller | undefined> {
  switch (kind) {
    case 'unprocessed':
      return { latencySamples: 0, process: (mic) => mic, reset: () => {} };
    case 'linear':
    case 'checkpoint':
      return Canceller.fromNetwork(
        network && (await createStreamNetwork(network)),
        network?.architecture.adaptiveGains,
      );
    case 'baseline':
      return createBaseline(source);
    case 'folder':
      return undefined;
  }
}

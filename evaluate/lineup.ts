import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { BASELINES, createBaseline, findBaseline } from '../baselines/index.js';
import {
  type AnyCheckpoint,
  type Checkpoint,
  loadCheckpoint,
  loadSuppressorCheckpoint,
  type SuppressorCheckpoint,
} from '../model/checkpoint/checkpoint.js';
import { InputError } from '../support/error.js';
import { indexOutputs } from './scoring/output-folder.js';
import { createCanceller, isLearned, LINEAR, type System, UNPROCESSED } from './systems.js';

export interface LineupOptions {
  /** Files, run folders or shipped names; `['default']` if not given. The linear filter is always scored. */
  checkpoints?: string[];
  /** Also scores each checkpoint with the suppressor behind it. `denoise` and `suppressor` imply it. */
  suppress?: boolean;
  /** Scores the suppressor once more, removing the background too. */
  denoise?: boolean;
  /** Files, run folders or shipped names; `suppressor` if not given. */
  suppressor?: string | string[];
  /** How long an echo our own filter spans, as for `Canceller.create`. */
  tailMs?: number;
  /** Baselines by name, and folders of other systems' `_enh.wav` files. */
  against?: string[];
}

/** All that is compared. */
export interface Lineup {
  systems: System[];
  /** Networks and suppressors, by a system's `source`. */
  checkpoints: Map<string, AnyCheckpoint>;
  /** The names of the systems in which some stage trained on the clip with this fingerprint. */
  trainedOn(fingerprint: string): string[];
}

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
async function listSystems(checkpoints: Map<string, Checkpoint>, against: string[]): Promise<System[]> {
  const systems: System[] = [
    { name: UNPROCESSED, kind: 'unprocessed', source: UNPROCESSED, description: 'The mic signal as it is' },
    {
      name: LINEAR,
      kind: 'linear',
      source: LINEAR,
      base: UNPROCESSED,
      description: 'The canceller with its network bypassed',
    },
  ];
  for (const [source, { network }] of checkpoints) {
    systems.push({
      name: shortName(source),
      kind: 'checkpoint',
      source,
      base: LINEAR,
      description: `Checkpoint ${source}`,
      network,
    });
  }
  for (const source of new Set(against)) if (source !== LINEAR) systems.push(await rival(source));
  return systems.map((system) => {
    const shared = systems.some((other) => other !== system && other.name === system.name);
    const hasPath = system.kind === 'checkpoint' || system.kind === 'folder';
    return shared && hasPath ? { ...system, name: `${system.source} (${system.kind})` } : system;
  });
}

/** Puts each suppressor behind each checkpoint, or behind the linear filter if there is none. */
function withSuppressors(
  systems: System[],
  suppressors: Map<string, SuppressorCheckpoint>,
  denoise: boolean,
): System[] {
  const hasCheckpoints = systems.some(({ kind }) => kind === 'checkpoint');
  const names = [...suppressors.keys()].map(shortName);
  const behind = ({ name: base, network }: System): System[] =>
    [...suppressors].flatMap(([source, { network: suppressor }], i): System[] => {
      const name = `${base}+${new Set(names).size < names.length ? source : names[i]}`;
      const description = `${base}, then the suppressor "${source}"`;
      const keeping: System = { name, kind: 'suppressor', source, base, description, network, suppressor };
      const denoising = {
        name: `${suppressors.size > 1 ? name : base}+denoise`,
        base: name,
        description: `${description}, denoising`,
        denoise,
      };
      return denoise ? [keeping, { ...keeping, ...denoising }] : [keeping];
    });
  const own = systems.filter(({ kind }) => kind !== 'baseline' && kind !== 'folder');
  const added = own.filter(({ kind }) => kind === (hasCheckpoints ? 'checkpoint' : 'linear')).flatMap(behind);
  const taken = added.find(({ name }) => systems.some((system) => system.name === name));
  if (taken) throw new InputError(`Two systems would both be called ${taken.name}. Rename the folder of that name.`);
  return [...own, ...added, ...systems.slice(own.length)];
}

export async function openLineup(options: LineupOptions): Promise<Lineup> {
  const { tailMs, suppress, denoise = false, suppressor = suppress || denoise ? 'suppressor' : [] } = options;
  const [networks, suppressors] = [new Map<string, Checkpoint>(), new Map<string, SuppressorCheckpoint>()];
  for (const name of options.checkpoints ?? ['default']) networks.set(name, await loadCheckpoint(name));
  for (const name of [suppressor].flat()) suppressors.set(name, await loadSuppressorCheckpoint(name));
  const listed = withSuppressors(await listSystems(networks, options.against ?? []), suppressors, denoise);
  const systems = listed.map((system) => ({ ...system, tailMs }));
  // A length that the filter refuses is reported now, not from a thread.
  if (tailMs !== undefined) await createCanceller(systems[1]);
  const checkpoints = new Map<string, AnyCheckpoint>([...networks, ...suppressors]);

  const seen = new Map<string | undefined, Set<string>>();
  for (const { name, source, base } of systems.filter(isLearned)) {
    seen.set(name, new Set([...(seen.get(base) ?? []), ...(checkpoints.get(source)?.training.clips ?? [])]));
  }
  const names = systems.map(({ name }) => name);
  return { systems, checkpoints, trainedOn: (fingerprint) => names.filter((name) => seen.get(name)?.has(fingerprint)) };
}

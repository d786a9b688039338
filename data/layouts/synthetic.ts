import { join } from 'node:path';
import { AUDIO_EXTENSION, type Folder, listFolder } from '../audio/walk.js';
import type { Clip } from '../clip.js';
import { problem } from '../problem.js';
import type { Found } from './found.js';
import { splitOfFolders } from './labels.js';
import { labelsOfRow, readTable, type TableFormat } from './table.js';

/** The folder of each signal, and how its files' names begin. */
export const SYNTHETIC_SIGNALS = {
  mic: { folder: 'nearend_mic_signal', stem: 'nearend_mic' },
  farEnd: { folder: 'farend_speech', stem: 'farend_speech' },
  near: { folder: 'nearend_speech', stem: 'nearend_speech' },
  echo: { folder: 'echo_signal', stem: 'echo' },
} as const;

const META: TableFormat<'fileid' | 'nearend_scale' | 'farend_speaker' | 'scenario' | 'split'> = {
  columns: {
    fileid: /^fileid$/,
    nearend_scale: /^nearendscale$/,
    farend_speaker: /^farendspeaker$/,
    scenario: /^scenario$/,
    split: /^split$/,
  },
  required: ['fileid', 'nearend_scale'],
  lenient: true,
};

const named = (names: string[], wanted: string): string | undefined =>
  names.find((name) => name.toLowerCase() === wanted);

export const isSyntheticSet = ({ folders }: Folder): boolean =>
  named(folders, SYNTHETIC_SIGNALS.mic.folder) !== undefined;

function filesById(set: Folder, signal: keyof typeof SYNTHETIC_SIGNALS): Map<number, string> {
  const files = new Map<number, string>();
  const name = named(set.folders, SYNTHETIC_SIGNALS[signal].folder);
  if (!name) return files;
  const folder = join(set.path, name, '/');
  for (const file of listFolder(folder).files) {
    const id = /fileid_(\d+)\.\w+$/i.exec(file)?.[1];
    if (id && AUDIO_EXTENSION.test(file)) files.set(Number(id), folder + file);
  }
  return files;
}

/** Rows without files are passed over, as people often fetch a part of the set. */
function readMeta(path: string, wanted: Map<number, string>): Map<number, Partial<Clip>> {
  const rows = new Map<number, Partial<Clip>>();
  readTable(path, META, (row) => {
    const id = row.number('fileid');
    if (id === undefined || !Number.isInteger(id))
      throw row.error('fileid is not a whole number. Mend or remove the row.');
    if (!wanted.has(id)) return;
    const nearScale = row.number('nearend_scale');
    if (nearScale === undefined) throw row.error('nearend_scale is empty. Fill it in, or remove the row.');
    const group = row.text('farend_speaker');
    const labels = { ...labelsOfRow(row), nearScale, ...(group && { group }) };
    if (rows.has(id) && JSON.stringify(rows.get(id)) !== JSON.stringify(labels)) {
      throw row.error(`fileid ${id} has an earlier row that differs. Remove one of them.`);
    }
    rows.set(id, labels);
  });
  return rows;
}

/** Adds the clips of the challenge's synthetic layout: four folders and meta.csv. */
export function addSyntheticClips(set: Folder, { clips, problems }: Found): void {
  const [mics, fars, nears, echoes] = (['mic', 'farEnd', 'near', 'echo'] as const).map((name) => filesById(set, name));
  const metaName = named(set.files, 'meta.csv');
  const metaPath = join(set.path, metaName ?? 'meta.csv');
  const rows = metaName ? readMeta(metaPath, mics) : new Map<number, Partial<Clip>>();
  const warn = (path: string, text: string): number => problems.push(problem('warning', 'missing-partner', path, text));
  if (!metaName) warn(metaPath, 'is missing, so the clips beside it have no target or split. Fetch it with the set.');
  const split = splitOfFolders(set.prefix);

  for (const [fileId, micPath] of [...mics].sort(([a], [b]) => a - b)) {
    const row = rows.get(fileId);
    const nearPath = row && nears.get(fileId);
    if (metaName && !row) warn(micPath, `has no row in ${metaName}, and so no target. Add its row.`);
    else if (row && !nearPath && row.nearScale !== 0)
      warn(micPath, 'has no partner in nearend_speech, and so no target. Fetch it.');
    const id = `${set.prefix}fileid_${fileId}`;
    const paths = { micPath, farPath: fars.get(fileId), nearPath, echoPath: echoes.get(fileId) };
    clips.push({ id, scenario: 'doubletalk', movement: false, group: id, split, ...paths, ...row });
  }
  for (const [fileId, farPath] of fars) {
    if (!mics.has(fileId))
      warn(farPath, 'has no partner in nearend_mic_signal, and is left out. Fetch that, or remove this.');
  }
}

import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { AUDIO_EXTENSION, type Folder } from '../audio/walk.js';
import type { Clip } from '../clip.js';
import { problem } from '../problem.js';
import type { Found } from './found.js';
import { splitOfFolders } from './labels.js';
import { labelsOfRow, readTable, type TableFormat } from './table.js';

const FILE = /^(f\d+)_(mic|farend|nearend|target|echo)\.\w+$/i;
type Recording = Partial<Record<'mic' | 'farend' | 'nearend' | 'target' | 'echo', string>>;

const META: TableFormat<'file_id' | 'farend_src' | 'scenario' | 'split'> = {
  columns: { file_id: /^fileid$/, farend_src: /^farendsrc$/, scenario: /^scenario$/, split: /^split$/ },
  required: ['file_id', 'farend_src'],
  lenient: true,
};

export const isFullbandSet = ({ files }: Folder): boolean => files.some((name) => /^f\d+_farend\.\w+$/i.test(name));

/** The table lies beside the files, or above them where an archive was unpacked into a folder of its own. */
function findMeta(set: Folder, root: string): string | undefined {
  const beside = set.files.find((name) => name.toLowerCase() === 'meta.csv');
  if (beside) return join(set.path, beside);
  const above = join(dirname(set.path), 'meta.csv');
  return resolve(set.path) !== resolve(root) && existsSync(above) ? above : undefined;
}

function readMeta(path: string): Map<number, Partial<Clip>> {
  const rows = new Map<number, Partial<Clip>>();
  readTable(path, META, (row) => {
    const id = row.parsed('file_id', 'like f00012', (text) => /^'?f?(\d+)$/i.exec(text)?.[1]);
    if (id === undefined) throw row.error('file_id is empty. Fill it in, or remove the row.');
    const source = row.text('farend_src');
    const group = source && (/reader_\d+/i.exec(source)?.[0].toLowerCase() ?? source);
    const labels = { ...labelsOfRow(row), ...(group && { group }) };
    if (rows.has(+id) && JSON.stringify(rows.get(+id)) !== JSON.stringify(labels)) {
      throw row.error(`file_id ${row.text('file_id')} has an earlier row that differs. Remove one of them.`);
    }
    rows.set(+id, labels);
  });
  return rows;
}

/**
 * Adds the clips of the challenge's `synthetic_fullband` layout, all or the `wanted`, and takes their files off the
 * folder's list. The target is `_nearend`, the talker with the noise, as an echo canceller leaves both.
 */
export function addFullbandClips(set: Folder, { clips, problems }: Found, root: string, wanted?: Set<string>): void {
  const recordings = new Map<string, Recording>();
  const warn = (path: string, text: string): number => problems.push(problem('warning', 'missing-partner', path, text));
  for (const name of set.files) {
    const [, stem, role] = (AUDIO_EXTENSION.test(name) && FILE.exec(name)) || [];
    if (stem) recordings.set(stem, { [role.toLowerCase()]: join(set.path, name), ...recordings.get(stem) });
  }
  const metaPath = findMeta(set, root);
  const rows = metaPath ? readMeta(metaPath) : undefined;
  if (!rows)
    warn(join(set.path, 'meta.csv'), 'is missing, so validation cannot keep speakers apart. Fetch it with the set.');
  set.files = set.files.filter((name) => !FILE.test(name));

  for (const [stem, files] of recordings) {
    if (wanted && !['', '_farend', '_nearend', '_target'].some((role) => wanted.has(stem + role))) continue;
    const { mic: micPath, farend: farPath, nearend: nearPath, echo: echoPath } = files;
    if (!micPath) {
      warn(Object.values(files)[0], `has no ${stem}_mic file beside it, and is left out. Fetch that, or remove this.`);
      continue;
    }
    const row = rows?.get(Number(stem.slice(1)));
    if (rows && !row) warn(micPath, 'has no row in meta.csv, so its speaker is not known. Add its row.');
    if (!nearPath) warn(micPath, `has no ${stem}_nearend file beside it, and so no target. Fetch it.`);
    const labels = { scenario: 'doubletalk', movement: false, group: stem, split: splitOfFolders(set.prefix) } as const;
    clips.push({ id: set.prefix + stem, ...labels, micPath, farPath, nearPath, echoPath, ...row });
  }
}

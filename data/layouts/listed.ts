import { existsSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { AUDIO_EXTENSION } from '../audio/walk.js';
import { problem } from '../problem.js';
import type { Found } from './found.js';
import { labelsOf } from './labels.js';
import { labelsOfRow, readTable, type TableFormat } from './table.js';

const pathColumn = (names: string): RegExp =>
  new RegExp(`^(${names})(signal|speech)?(path|file|filename|filepath|wav)?$`);

const FORMAT: TableFormat<'mic' | 'far' | 'near' | 'near_scale' | 'device' | 'speaker' | 'scenario' | 'split'> = {
  columns: {
    mic: pathColumn('mic|microphone|nearendmic'),
    far: pathColumn('far|farend|lpb|loopback|ref|reference'),
    near: pathColumn('near|nearend|clean|target'),
    near_scale: /^near(end)?scale$/,
    device: /^(device|group)$/,
    speaker: /^(far(end)?)?speaker$/,
    scenario: /^scenario$/,
    split: /^split$/,
  },
  required: ['mic', 'far'],
  headless: {
    isData: (cells) => cells.length >= 2 && cells.slice(0, 2).every((cell) => AUDIO_EXTENSION.test(cell)),
    order: ['mic', 'far', 'near'],
  },
};

/** What spreadsheets, R and pandas write for "none". */
const NO_VALUE = /^(-|na|n\/a|#n\/a|nan|null|none)$/i;

/** Finds a listed file beside the table or else in the working folder, also if it was listed on Windows or macOS. */
function locate(table: string, listed: string): string | undefined {
  const forward = listed.replaceAll('\\', '/');
  const spellings = [...new Set([listed, forward, forward.normalize('NFC'), forward.normalize('NFD')])];
  const beside = spellings.map((path) => (isAbsolute(path) ? path : join(dirname(table), path)));
  return [...beside, ...spellings].find((path) => existsSync(path));
}

/** Adds the clips of a CSV file of mic, far and optional near paths. */
export function addListedClips(table: string, { clips, problems }: Found): void {
  readTable(table, FORMAT, (row) => {
    const listed = (['mic', 'far', 'near'] as const).map((column) => row.text(column)?.replace(NO_VALUE, ''));
    if (!listed[0]) throw row.error('it names no mic file. Fill in the cell, or remove the row.');
    const paths = listed.map((path) => (path ? locate(table, path) : undefined));
    const [micPath, farPath, nearPath] = paths;
    const missing = listed.find((path, column) => path && !paths[column]);
    if (missing || !micPath) {
      const text = `lists ${JSON.stringify(missing)} on line ${row.line}, which does not exist. Give paths from the table's folder, or in full.`;
      problems.push(problem('error', 'missing-partner', table, text));
      return;
    }
    const id = basename(micPath)
      .replace(AUDIO_EXTENSION, '')
      .replace(/(?<=.)_mic$/i, '');
    const labels = labelsOf(id, basename(dirname(micPath)), nearPath !== undefined);
    const group = row.text('device') ?? row.text('speaker') ?? labels.group;
    const nearScale = nearPath ? row.number('near_scale') : undefined;
    clips.push({ id, ...labels, ...labelsOfRow(row), group, micPath, farPath, nearPath, nearScale });
  });
}

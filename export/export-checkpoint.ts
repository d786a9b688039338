import { mkdir, writeFile } from 'node:fs/promises';
import { join, parse } from 'node:path';
import { SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import { MANIFEST_FILE, MANIFEST_HEADER, type Manifest, type ModelInfo, manifestSchema } from './manifest.js';
import { readmeOf, writeLicence } from './readme.js';
import { builtInRecording, usableRecording } from './recording.js';
import { openSources, type SuppressionOptions } from './sources.js';
import { listFiles, stage } from './staging.js';
import type { Recording, WrittenModel } from './target.js';
import { type ExportFormat, FORMATS } from './targets.js';

export interface ExportOptions extends SuppressionOptions {
  /** A checkpoint file, a run folder or a shipped name. A suppressor's is exported alone. */
  checkpoint: string;
  format: ExportFormat;
  out: string;
  /** Replaces an earlier export in `out`: the files that its manifest lists, and no others. */
  force?: boolean;
  /** Audio at 16 kHz for the verification and the test vectors, in place of the built-in second. */
  recording?: Recording;
  /** For `c`: a built-in target profile or a profile file. */
  profile?: string;
}

async function finishModel(folder: string, { vectors, verify, ...model }: WrittenModel): Promise<ModelInfo> {
  const files: Record<string, string> = {};
  await mkdir(join(folder, 'vectors'), { recursive: true });
  for (const [name, values] of Object.entries(vectors)) {
    const type = `${values instanceof Float32Array ? 'f' : 'i'}${8 * values.BYTES_PER_ELEMENT}`;
    files[name] = `vectors/${parse(model.file).name}.${name}.${type}`;
    await writeFile(join(folder, files[name]), values);
  }
  return { ...model, vectors: files, verification: await verify() };
}

/** Writes a checkpoint in one format and runs it in that format's runtime. `out` appears only if all of it succeeds. */
export async function exportCheckpoint(options: ExportOptions): Promise<Manifest> {
  const { checkpoint, format, out, force = false, profile } = options;
  if (!FORMATS.includes(format)) throw new InputError(`${format} is not a format. Choose ${FORMATS.join(', ')}.`);
  if (profile !== undefined && String(format) !== 'c') {
    throw new InputError(`A target profile applies to --format c, not to ${format}. Leave out --profile.`);
  }
  const { write, ...sources } = await openSources(options);
  const recording = usableRecording(options.recording ?? builtInRecording());

  return stage(out, force, async (folder) => {
    const { usage, notes = [], details, ...written } = await write({ checkpoint, folder, recording, profile });
    const models: ModelInfo[] = [];
    for (const model of written.models) models.push(await finishModel(folder, model));
    const described = {
      ...MANIFEST_HEADER,
      target: format,
      sampleRate: SAMPLE_RATE,
      ...sources,
      models,
      notes,
      details,
    };
    await writeLicence(folder);
    await writeFile(join(folder, 'README.md'), readmeOf(described, usage));
    const manifest = manifestSchema.parse({ ...described, files: listFiles(folder) });
    await writeFile(join(folder, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
    return manifest;
  });
}

import { mkdir, writeFile } from 'node:fs/promises';
import { basename, join, parse, resolve } from 'node:path';
import { checkpointId, loadCheckpoint } from '../model/checkpoint/checkpoint.js';
import type { Network } from '../model/network/network.js';
import { SAMPLE_RATE } from '../signal/constants.js';
import { InputError } from '../support/error.js';
import { MANIFEST_FILE, MANIFEST_HEADER, type Manifest, type ModelInfo, manifestSchema } from './manifest.js';
import { readmeOf } from './readme.js';
import { builtInRecording, usableRecording } from './recording.js';
import { listFiles, stage } from './staging.js';
import type { ExportableNetwork, Recording, WrittenModel } from './target.js';
import { type ExportFormat, FORMATS, TARGETS } from './targets.js';

export interface ExportOptions {
  /** A checkpoint file, a run folder or a shipped name. */
  checkpoint: string;
  format: ExportFormat;
  out: string;
  /** Replaces an earlier export in `out`. Files of other names are left alone. */
  force?: boolean;
  /** Audio at 16 kHz for the verification and the test vectors, in place of the built-in second. */
  recording?: Recording;
  /** For `c`: a built-in target profile or a profile file. */
  profile?: string;
}

const isExportable = (network: Network): network is ExportableNetwork =>
  network.kind === 'gru-plu' || network.kind === 'gru-plu-int8';

async function finishModel(folder: string, { vectors, verify, ...model }: WrittenModel): Promise<ModelInfo> {
  const files: Record<string, string> = {};
  await mkdir(join(folder, 'vectors'), { recursive: true });
  for (const [name, values] of Object.entries(vectors)) {
    files[name] = `vectors/${parse(model.file).name}.${name}.${values instanceof Int16Array ? 'i16' : 'f32'}`;
    await writeFile(join(folder, files[name]), values);
  }
  return { ...model, vectors: files, verification: await verify() };
}

/** Writes a checkpoint in one format and runs it in that format's runtime. `out` appears only if all of it succeeds. */
export async function exportCheckpoint(options: ExportOptions): Promise<Manifest> {
  const { checkpoint: name, format, out, force = false, profile } = options;
  if (!FORMATS.includes(format)) throw new InputError(`${format} is not a format. Choose ${FORMATS.join(', ')}.`);
  if (profile !== undefined && String(format) !== 'c') {
    throw new InputError(`A target profile applies to --format c, not to ${format}. Leave out --profile.`);
  }
  const checkpoint = await loadCheckpoint(name);
  const network: Network = checkpoint.network;
  const { kind } = network;
  if (!isExportable(network)) {
    throw new InputError(
      `${name} holds a ${kind} network, which is for comparison only and cannot be exported. ` +
        'Export a checkpoint trained with the default or the paper preset.',
    );
  }
  const recording = usableRecording(options.recording ?? builtInRecording());
  const write = await TARGETS[format]();

  return stage(out, force, async (folder) => {
    const {
      usage,
      notes = [],
      details,
      ...written
    } = await write({ checkpoint: name, network, folder, recording, profile });
    const models: ModelInfo[] = [];
    for (const model of written.models) models.push(await finishModel(folder, model));
    const source = {
      name: basename(resolve(name)),
      id: checkpointId(checkpoint),
      kind,
      architecture: network.architecture,
    };
    const described = { ...MANIFEST_HEADER, target: format, sampleRate: SAMPLE_RATE, source, models, notes, details };
    await writeFile(join(folder, 'README.md'), readmeOf(described, usage));
    const manifest = manifestSchema.parse({ ...described, files: listFiles(folder) });
    await writeFile(join(folder, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`);
    return manifest;
  });
}

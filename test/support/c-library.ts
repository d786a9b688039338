import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { writeSources } from '../../export/c/generate.js';
import { FULL_BUILD } from '../../export/c/profile.js';
import { cancellerVectors, networkVectors, suppressorVectors } from '../../export/c/vectors.js';
import { builtInRecording } from '../../export/recording.js';
import { lacksProgram } from './requirements.js';

export const lacksCompiler = lacksProgram('cc') || lacksProgram('make');
export const lacksArm = lacksCompiler || lacksProgram('arm-none-eabi-gcc') || lacksProgram('qemu-system-arm');
export const SANITIZED =
  'CFLAGS=-O1 -Werror -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all';

/** Runs programs in a folder. */
export const runnerIn =
  (cwd) =>
  (program, ...args) => {
    const { status, stdout, stderr } = spawnSync(program, args, { cwd, encoding: 'utf8' });
    return { status, output: stdout + stderr };
  };

/** The C library and its vectors, without the builds by which an export checks them. */
export async function writeLibrary(folder, network, changes = {}, suppression = undefined) {
  const options = { ...FULL_BUILD, ...changes, suppressor: suppression?.integer.architecture };
  const { mic, farEnd } = builtInRecording();
  const recording = { mic: mic.slice(0, 4096), farEnd: farEnd.slice(0, 4096) };
  await writeSources(folder, network, options, suppression);
  mkdirSync(join(folder, 'vectors'));
  const vectors = {
    ...cancellerVectors(network, options, recording, suppression),
    ...networkVectors(network, recording),
    ...(suppression && suppressorVectors(suppression.integer)),
  };
  for (const [name, values] of Object.entries(vectors)) {
    const type = { 1: 'i8', 2: 'i16', 4: 'f32' }[values.BYTES_PER_ELEMENT];
    writeFileSync(join(folder, 'vectors', `nlaec.${name}.${type}`), values);
  }
  return { folder, options, run: runnerIn(folder) };
}

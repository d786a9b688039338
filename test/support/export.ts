import { spawnSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Canceller } from '../../canceller/canceller.js';
import { cancelRecording } from '../../canceller/echo-canceller.js';
import { readAudio, writeWav } from '../../data/audio.js';
import { findAlignment } from '../../data/examples/alignment.js';
import { exportCheckpoint } from '../../export/export-checkpoint.js';
import { calibrate } from '../../export/quantize/calibrate.js';
import { quantizeNetwork } from '../../export/quantize/quantize-network.js';
import { builtInRecording } from '../../export/recording.js';
import { saveCheckpoint } from '../../model/checkpoint/checkpoint.js';
import { weightLayout } from '../../model/network/architecture.js';
import { energy } from '../../signal/levels.js';
import { excerpt } from '../../signal/samples.js';
import { packagePath } from '../../support/package-path.js';
import { architectureOf, livelyWeights } from './kernel-suite.js';
import { dataPath } from './requirements.js';

export const TINY = { cells: 8, grusPerNlm: 1 };

/** A network in which every weight matters. */
export function livelyNetwork(changes = {}) {
  const architecture = architectureOf(changes);
  return { kind: 'gru-plu', architecture, weights: livelyWeights(architecture) };
}

/** One whose first PLU clips as the built-in recording's loudspeaker does, so that the canceller leans on it. */
export function helpfulNetwork() {
  const network = livelyNetwork({ ...TINY, adaptiveGains: false });
  const { weights, architecture } = network;
  for (const [index, { outputKernel, outputBias, pluSlope, pluKnee }] of weightLayout(architecture).nlms.entries()) {
    for (let i = 0; i < outputKernel.size; i++) weights[outputKernel.offset + i] *= 0.02;
    weights[outputBias.offset] = 0;
    weights[pluSlope.offset] = index === 0 ? 0 : 1;
    weights[pluKnee.offset] = 0.4 * architecture.inputScale;
  }
  return network;
}

export const quantized = async (network) => quantizeNetwork(network, await calibrate(network, [builtInRecording()]));

export async function writeCheckpoint(folder, network) {
  const path = join(folder, 'checkpoint.json');
  await saveCheckpoint(path, { network, training: { recipe: {}, clips: [], history: [] } });
  return path;
}

/** Exports into `folder/out`. */
export async function exportNetwork(folder, network, format, recording) {
  const out = join(folder, 'out');
  const manifest = await exportCheckpoint({
    checkpoint: await writeCheckpoint(folder, network),
    format,
    out,
    recording,
  });
  return { out, manifest };
}

/** 10 s of a real device's echo, with the far end 192 samples ahead of it. */
export async function realRecording() {
  const read = async (kind) =>
    (await readAudio(dataPath('challenge-real', `-F_i0kRG60K7CWKk9MSesQ_farend_singletalk_${kind}.wav`))).samples;
  const [mic, farEnd] = [await read('mic'), await read('lpb')];
  const { delaySamples } = findAlignment(farEnd, mic);
  return { mic: mic.slice(0, 160_000), farEnd: excerpt(farEnd, 192 - Math.round(delaySamples), 160_000) };
}

/** Writes the built-in recording, whose echo is then `extraDelay` samples later. Returns the two paths. */
export async function writePair(folder, extraDelay = 0) {
  const { mic, farEnd } = builtInRecording();
  const paths = [join(folder, 'mic.wav'), join(folder, 'far.wav')];
  await writeWav(paths[0], excerpt(mic, -extraDelay, mic.length), 16000);
  await writeWav(paths[1], farEnd, 16000);
  return paths;
}

/** Runs an export's example as its README says, and measures how much echo it took out before the double talk. */
export async function runExample(out) {
  symlinkSync(packagePath('node_modules'), join(out, 'node_modules'));
  const [micFile] = await writePair(out, 500);
  const run = spawnSync(process.execPath, ['example.mjs', 'mic.wav', 'far.wav', 'clean.wav'], {
    cwd: out,
    encoding: 'utf8',
  });
  if (run.status !== 0) throw new Error(run.stderr);
  const [mic, clean] = [(await readAudio(micFile)).samples, (await readAudio(join(out, 'clean.wav'))).samples];
  const linear = cancelRecording(Canceller.fromNetwork(undefined), mic, builtInRecording().farEnd);
  const erleOf = (output) =>
    10 * Math.log10(energy(mic.subarray(8000, 12_000)) / energy(output.subarray(8000, 12_000)));
  return {
    erleDb: erleOf(clean),
    linearErleDb: erleOf(linear),
    sameLength: clean.length === mic.length,
    stderr: run.stderr,
  };
}

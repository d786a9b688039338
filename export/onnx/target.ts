import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { HOP } from '../../signal/constants.js';
import { exampleUsage, writeExample } from '../example/write.js';
import { networkInterface } from '../graph/network-model.js';
import { floatReference, networkModel } from '../graph/verify-network.js';
import { loudestExcerpt } from '../recording.js';
import { installCommand, type Runtime, signalModel } from '../runtime/run.js';
import type { Target } from '../target.js';
import { cancellerOnnx, checkpointOutput } from './canceller.js';
import { networkOnnx } from './network.js';

export const ONNX_RUNTIME: Runtime = {
  name: 'ONNX Runtime',
  format: 'onnx',
  packages: ['onnxruntime-web', 'onnxruntime-node'],
};

/** The canceller holds the same nodes and is verified on all of the audio, so the network alone gets this much. */
const NETWORK_SAMPLES = 4096;

export const writeOnnx: Target = async (job) => {
  const { folder } = job;
  const { notes, ...reference } = await floatReference(job);
  const { network } = reference;
  const { model, bytes } = await cancellerOnnx(network);
  await writeFile(join(folder, model.file), bytes);
  const output = await checkpointOutput(network, job.recording);
  const signals = { far_end: job.recording.farEnd, mic: job.recording.mic };

  const alone = networkInterface('network.onnx', network.architecture, HOP);
  await writeFile(join(folder, alone.file), networkOnnx(network, alone));
  await writeExample(folder, 'onnx', network);
  const recording = loudestExcerpt(job.recording, NETWORK_SAMPLES);
  return {
    models: [
      signalModel(ONNX_RUNTIME, { model, folder, signals }, output, reference.against),
      await networkModel({ ...job, recording }, alone, reference, ONNX_RUNTIME),
    ],
    usage: exampleUsage(
      installCommand(ONNX_RUNTIME),
      'The example runs `canceller.onnx`, and leaves the alignment to `host.mjs`. Both models use opset 17.',
    ),
    notes,
  };
};

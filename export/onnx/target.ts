import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { FloatNetwork } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { HOP } from '../../signal/constants.js';
import { exampleUsage, writeExample } from '../example/write.js';
import { cancellerModel } from '../graph/canceller-model.js';
import { networkInterface } from '../graph/network-model.js';
import { floatSuppressorNotes, SUPPRESSOR_EXAMPLE, suppressorModel } from '../graph/suppressor-model.js';
import { floatReference, networkModel } from '../graph/verify-network.js';
import { loudestExcerpt } from '../recording.js';
import { installCommand, type Runtime } from '../runtime/run.js';
import type { Suppression, SuppressorTarget, Target } from '../target.js';
import { traceCanceller } from '../trace/canceller.js';
import type { Traced } from '../trace/node.js';
import { traceSuppressor } from '../trace/suppressor.js';
import { OnnxGraph } from './graph.js';
import { encodeOnnx, lowerToOnnx } from './lower.js';
import { addNetwork, networkOnnx } from './network.js';

export const ONNX_RUNTIME: Runtime = {
  name: 'ONNX Runtime',
  format: 'onnx',
  packages: ['onnxruntime-web', 'onnxruntime-node'],
};

/** The canceller holds the same nodes and is verified on all of the audio, so the network alone gets this much. */
const NETWORK_SAMPLES = 4096;

/** The network keeps ONNX's own GRU, so it is no part of the trace: it reads some traced nodes, and feeds others. */
async function cancellerOnnx(network: FloatNetwork, suppression?: Suppression): Promise<[Traced, Uint8Array]> {
  const graph = new OnnxGraph('canceller');
  const traced = await traceCanceller(network.architecture, suppression, (b, inputs) => {
    const samples = inputs.mic.shape[1];
    const [farEnd, mic, hidden, feedback] = lowerToOnnx(graph, Object.values(inputs));
    const next = addNetwork(graph, network, samples, { farEnd, mic, hidden, feedback });
    return {
      stages: b.input(next.stages, [STAGES, samples]),
      next_hidden: b.input(next.hidden, inputs.hidden.shape),
      next_feedback: b.input(next.feedback, inputs.feedback.shape),
    };
  });
  return [traced, encodeOnnx(graph, traced)];
}

export const writeOnnx: Target = async (job) => {
  const { folder, suppression } = job;
  const { notes, ...reference } = await floatReference(job);
  const { network } = reference;
  const [traced, bytes] = await cancellerOnnx(network, suppression);
  const canceller = await cancellerModel(job, 'canceller.onnx', traced, reference, ONNX_RUNTIME);
  await writeFile(join(folder, canceller.file), bytes);

  const alone = networkInterface('network.onnx', network.architecture, HOP);
  await writeFile(join(folder, alone.file), networkOnnx(network, alone));
  await writeExample(folder, 'onnx');
  const recording = loudestExcerpt(job.recording, NETWORK_SAMPLES);
  return {
    models: [canceller, await networkModel({ ...job, recording }, alone, reference, ONNX_RUNTIME)],
    usage: exampleUsage(
      installCommand(ONNX_RUNTIME),
      'The example runs `canceller.onnx`, and leaves the alignment to `host.mjs`. Both models use opset 17.',
    ),
    notes: [...notes, ...floatSuppressorNotes(suppression)],
  };
};

export const writeOnnxSuppressor: SuppressorTarget = async (job) => {
  const { folder, suppression } = job;
  const model = suppressorModel(job, 'suppressor.onnx', ONNX_RUNTIME);
  const traced = await traceSuppressor(suppression.suppressor);
  await writeFile(join(folder, model.file), encodeOnnx(new OnnxGraph('suppressor'), traced));
  await writeExample(folder, 'onnx', 'suppressor-example');
  const usage = exampleUsage(installCommand(ONNX_RUNTIME), SUPPRESSOR_EXAMPLE);
  return { models: [model], usage, notes: floatSuppressorNotes(suppression) };
};

import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { exampleUsage, writeExample } from '../example/write.js';
import { cancellerModel } from '../graph/canceller-model.js';
import { networkInterface } from '../graph/network-model.js';
import { floatSuppressorNotes, SUPPRESSOR_EXAMPLE, suppressorModel } from '../graph/suppressor-model.js';
import { UNROLLED_SAMPLES } from '../graph/unrolled.js';
import { floatReference, networkModel } from '../graph/verify-network.js';
import { installCommand, type Runtime } from '../runtime/run.js';
import type { SuppressorTarget, Target } from '../target.js';
import { traceCanceller } from '../trace/canceller.js';
import { networkAlone, unrolledNetwork } from '../trace/network.js';
import { traceSuppressor } from '../trace/suppressor.js';
import { encodeTflite } from './flatbuffer.js';
import { integerGraphs } from './integer-graph.js';
import { lowerToTflite } from './lower.js';
import { microNote } from './micro.js';
import { int8SuppressorGraph } from './suppressor-graph.js';

export const LITERT_RUNTIME: Runtime = { name: 'LiteRT', format: 'tflite', packages: ['@litertjs/core'] };

/** LiteRT rounds to 16 bits after every op. That noise can match what a nearly idle NLM adds, which so has no bar. */
const INTEGER_BARS = { requiredDb: 40, requiredAdditionsDb: Number.NEGATIVE_INFINITY };

const SIGNATURE = "In LiteRT's other languages, the tensors are those of the signature `serving_default`.";

const INTEGER_NOTE =
  "The checkpoint is quantized, so network.tflite is a 16x8 model: the checkpoint's own int8 weights with a scale a row, " +
  'and int16 activations. Its inputs and outputs are float32, converted by its first and last ops. LiteRT rounds ' +
  'differently from the integer reference, so the two are close but not identical; the c export is identical. ' +
  'canceller.tflite holds the same weights as floats, and computes in floating point.';

const FLOAT_SUPPRESSOR_NOTE =
  'This model computes in floating point. For a neural processor or TFLite Micro, export a suppressor that "nlaec quantize" made.';

export const writeTflite: Target = async (job) => {
  const { network, folder, suppression } = job;
  const isFloat = network.kind === 'gru-plu';
  const alone = networkInterface('network.tflite', network.architecture, UNROLLED_SAMPLES);
  const graphs = isFloat ? [lowerToTflite(networkAlone(network, alone))] : integerGraphs(network);
  await writeFile(join(folder, alone.file), encodeTflite(graphs));

  const float = await floatReference(job);
  const traced = await traceCanceller(network.architecture, suppression, (b, x) =>
    unrolledNetwork(b, float.network, x),
  );
  const canceller = await cancellerModel(job, 'canceller.tflite', traced, float, LITERT_RUNTIME);
  await writeFile(join(folder, canceller.file), encodeTflite([lowerToTflite(traced)]));
  await writeExample(folder, 'tflite', 'example', 'start-litert');
  const reference = { network, against: isFloat ? 'the checkpoint' : 'the integer reference' };
  return {
    models: [await networkModel(job, alone, reference, LITERT_RUNTIME, isFloat ? {} : INTEGER_BARS), canceller],
    usage: exampleUsage(
      installCommand(LITERT_RUNTIME),
      `The example runs \`canceller.tflite\` in LiteRT.js, and leaves the alignment to \`host.mjs\`. ${SIGNATURE}`,
    ),
    notes: [...(isFloat ? [] : [INTEGER_NOTE, microNote(alone.file, graphs)]), ...floatSuppressorNotes(suppression)],
  };
};

export const writeTfliteSuppressor: SuppressorTarget = async (job) => {
  const { suppressor } = job.suppression;
  const { integer } = suppressor;
  const graph = integer ? int8SuppressorGraph(integer) : lowerToTflite(await traceSuppressor(suppressor));
  const model = suppressorModel(job, 'suppressor.tflite', LITERT_RUNTIME, integer);
  await writeFile(join(job.folder, model.file), encodeTflite([graph]));
  await writeExample(job.folder, 'tflite', 'suppressor-example', 'start-litert');
  const usage = exampleUsage(installCommand(LITERT_RUNTIME), `${SUPPRESSOR_EXAMPLE} ${SIGNATURE}`);
  return { models: [model], usage, notes: [integer ? microNote(model.file, [graph]) : FLOAT_SUPPRESSOR_NOTE] };
};

import { exampleUsage, writeExample } from '../example/write.js';
import { networkInterface } from '../graph/network-model.js';
import { floatSuppressorNotes, SUPPRESSOR_EXAMPLE, suppressorModel } from '../graph/suppressor-model.js';
import { UNROLLED_SAMPLES } from '../graph/unrolled.js';
import { floatReference, networkModel } from '../graph/verify-network.js';
import { installCommand, type Runtime } from '../runtime/run.js';
import type { SuppressorJob, SuppressorTarget, Target, WrittenModel } from '../target.js';
import { traceSuppressor } from '../trace/suppressor.js';
import { lowerToTfjs } from './lower.js';
import { networkTfjs } from './network.js';

export const TFJS_RUNTIME: Runtime = {
  name: 'TensorFlow.js',
  format: 'tfjs',
  packages: ['@tensorflow/tfjs'],
  extras: ['@tensorflow/tfjs-backend-wasm'],
};

/** The verification cuts its audio into streams of this length, since TensorFlow.js is quick only on a batch. */
const PIECE_SAMPLES = 256;

const NOTE =
  'TensorFlow.js runs one stream of this network far slower than real time. The first dimension of every tensor ' +
  'counts streams and may have any size, so run many at once; for live audio in a browser, export as web.';

async function writeSuppressor(job: SuppressorJob): Promise<WrittenModel> {
  const model = suppressorModel(job, 'suppressor.json', TFJS_RUNTIME);
  await lowerToTfjs(await traceSuppressor(job.suppression.suppressor)).write(job.folder, model.file, 'suppressor.bin');
  return model;
}

export const writeTfjs: Target = async (job) => {
  const { folder, suppression } = job;
  const { notes, ...reference } = await floatReference(job);
  const model = networkInterface('model.json', reference.network.architecture, UNROLLED_SAMPLES);
  await networkTfjs(reference.network).write(folder, model.file, 'weights.bin');
  await writeExample(folder, 'tfjs', 'example', 'read-model');
  const streams = job.recording.mic.length / PIECE_SAMPLES;
  return {
    models: [
      await networkModel(job, model, reference, TFJS_RUNTIME, { streams }),
      ...(suppression ? [await writeSuppressor({ ...job, suppression })] : []),
    ],
    usage: exampleUsage(
      installCommand(TFJS_RUNTIME),
      "The example runs each model with `tf.loadGraphModel`, and leaves the host's duties to `host.mjs`. " +
        "In a browser, `await tf.loadGraphModel('model.json')` loads the network.",
    ),
    notes: [NOTE, ...notes, ...floatSuppressorNotes(suppression)],
  };
};

export const writeTfjsSuppressor: SuppressorTarget = async (job) => {
  await writeExample(job.folder, 'tfjs', 'suppressor-example', 'read-model');
  const usage = exampleUsage(installCommand(TFJS_RUNTIME), SUPPRESSOR_EXAMPLE);
  return { models: [await writeSuppressor(job)], usage, notes: floatSuppressorNotes(job.suppression) };
};

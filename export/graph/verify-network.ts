import { createStreamNetwork } from '../../canceller/network/create.js';
import { dequantize } from '../../model/integer/dequantize.js';
import type { FloatNetwork, Network } from '../../model/network/network.js';
import { STAGES } from '../../model/network/stages.js';
import { type Runtime, verifyModel } from '../runtime/run.js';
import type { ExportJob, Recording, WrittenModel } from '../target.js';
import { differenceBelowDb, type Measurement } from '../verification.js';
import type { ModelInterface } from './network-model.js';

/** The checkpoint's own stages, as [frames, 4, frameSamples]. The network starts afresh every `pieceSamples`. */
async function checkpointStages(
  network: Network,
  { farEnd, mic }: Recording,
  frameSamples: number,
  pieceSamples = farEnd.length,
): Promise<Float32Array> {
  const stream = await createStreamNetwork(network);
  const stages = new Float32Array(STAGES * farEnd.length);
  for (let start = 0, end = frameSamples; end <= farEnd.length; start = end, end += frameSamples) {
    if (start % pieceSamples === 0) stream.reset();
    stream.process(
      farEnd.subarray(start, end),
      mic.subarray(start, end),
      stages.subarray(STAGES * start, STAGES * end),
    );
  }
  return stages;
}

/** An NLM that adds less than this share of the far end's power is judged as if it added that much. */
const FAINTEST = 1e-6;

/**
 * How far the difference lies below what an NLM adds to its input, for the worst of the four. Most of a stage is the
 * far end passed through, or a constant, and measuring against that would hide a fault in the GRUs.
 */
function additionsDifferenceDb(
  actual: Float32Array,
  expected: Float32Array,
  farEnd: Float32Array,
  frameSamples: number,
): number {
  if (actual.length !== expected.length) return Number.NaN;
  const ratios = Array.from({ length: STAGES }, (_, stage) => {
    let [sum, squares, difference, farSquares] = [0, 0, 0, 0];
    for (let n = 0; n < farEnd.length; n++) {
      const at = STAGES * (n - (n % frameSamples)) + stage * frameSamples + (n % frameSamples);
      const added = expected[at] - (stage === 0 ? farEnd[n] : expected[at - frameSamples]);
      sum += added;
      squares += added ** 2;
      difference += (actual[at] - expected[at]) ** 2;
      farSquares += farEnd[n] ** 2;
    }
    return Math.max(squares - sum ** 2 / farEnd.length, FAINTEST * farSquares) / difference;
  });
  return 10 * Math.log10(Math.min(...ratios));
}

export interface Reference<N extends Network = Network> {
  network: N;
  /** Its name in the verdict. */
  against: string;
}

/** What a floating-point format exports: the checkpoint's network, or a quantized one's weights as floats. */
export async function floatReference({
  network,
  recording,
}: ExportJob): Promise<Reference<FloatNetwork> & { notes: string[] }> {
  if (network.kind === 'gru-plu') return { network, against: 'the checkpoint', notes: [] };
  const float = dequantize(network);
  const stagesOf = (which: Network): Promise<Float32Array> => checkpointStages(which, recording, 256);
  const belowDb = differenceBelowDb(await stagesOf(float), await stagesOf(network));
  const note =
    'The checkpoint is quantized. This export holds its int8 weights exactly, but as floats, and computes in floating point: ' +
    `its difference from the integer network is ${belowDb.toFixed(1)} dB below the signal. For integer arithmetic, export as c or tflite.`;
  return { network: float, against: "the checkpoint's weights in floating point", notes: [note] };
}

/** Adds test vectors and their verification to a graph of the network alone. */
export async function networkModel(
  { folder, recording }: ExportJob,
  model: ModelInterface,
  { network, against }: Reference,
  runtime: Runtime,
  { streams = 1, ...bars }: { streams?: number } & Pick<Measurement, 'requiredDb' | 'requiredAdditionsDb'> = {},
): Promise<WrittenModel> {
  const { farEnd, mic } = recording;
  const { frameSamples } = model;
  const signals = { far_end: farEnd, mic };
  const stages = await checkpointStages(network, recording, frameSamples);
  const expected =
    streams > 1 ? await checkpointStages(network, recording, frameSamples, mic.length / streams) : stages;
  const verify = () =>
    verifyModel(runtime, { model, folder, signals, streams }, (output) => ({
      against,
      ...bars,
      belowDb: differenceBelowDb(output, expected),
      additionsDb: additionsDifferenceDb(output, expected, farEnd, frameSamples),
    }));
  return { ...model, vectors: { ...signals, stages }, verify };
}

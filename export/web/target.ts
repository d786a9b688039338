import { copyFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { createStreamNetwork } from '../../canceller/network/create.js';
import { StreamCanceller } from '../../canceller/stream-canceller.js';
import { packagePath } from '../../support/package-path.js';
import { wasmModule } from '../../support/wasm-module.js';
import { exampleUsage, writeExample } from '../example/write.js';
import type { ModelInterface } from '../graph/network-model.js';
import { floatReference } from '../graph/verify-network.js';
import { type Runtime, signalModel } from '../runtime/run.js';
import type { ExportJob, SuppressorJob, SuppressorTarget, Target, Written } from '../target.js';
import { writeBundle } from './bundle.js';

export const WEB_RUNTIME: Runtime = { name: 'WebAssembly SIMD', format: 'web', packages: [] };

/** Web Audio's render quantum. */
const FRAME_SAMPLES = 128;

const COPIED = ['dist/bundles/worklet.js', 'dist/export/web/nlaec.d.ts', 'examples/index.html'];
const PACKAGE = {
  name: 'nlaec-web',
  private: true,
  type: 'module',
  exports: { '.': { types: './nlaec.d.ts', default: './nlaec.js' }, './worklet.js': './worklet.js' },
};

const USAGE = `Open \`index.html\` to try it on a pair of files, or live. In Node, at any rate:

${exampleUsage(undefined, 'An application needs only `nlaec.js`, its types, and `worklet.js` for live audio:')}

\`\`\`js
import { createCancellerNode } from './nlaec.js';

/** \`farEnd\` is the node that feeds the loudspeaker. Returns the microphone without its echo. */
export async function cleanMicrophone(context, farEnd) {
  const audio = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
  const mic = context.createMediaStreamSource(await navigator.mediaDevices.getUserMedia({ audio }));
  const canceller = await createCancellerNode(context);
  const clean = context.createMediaStreamDestination();
  mic.connect(canceller, 0, 0);
  farEnd.connect(canceller, 0, 1);
  canceller.connect(clean);
  return clean.stream;
}
\`\`\`

\`nlaec.d.ts\` explains the options: 16-bit audio, a queued or stereo far end, a longer tail and a saved state.`;

function webInterface(latencySamples: number, holds: string): ModelInterface {
  const signal = (name: string, meaning: string) => ({
    name,
    type: 'float32' as const,
    shape: [FRAME_SAMPLES],
    meaning,
  });
  return {
    file: 'nlaec.js',
    holds,
    frameSamples: FRAME_SAMPLES,
    latencySamples,
    inputs: [
      signal('mic', 'The microphone, in chunks of any size.'),
      signal('farEnd', 'What the loudspeaker is given.'),
    ],
    outputs: [signal('output', 'The microphone without its echo.')],
    hostMust: [
      'Give it the far end no later than its echo and at most 2 s earlier, or queue it with pushFarEnd as it is played.',
      "Turn off the browser's own echo cancellation, noise suppression and gain control on the mic.",
    ],
  };
}

/** Without a network, the canceller is the linear filter, which gives the suppressor its features. */
async function write(
  job: ExportJob | SuppressorJob,
  reference?: Awaited<ReturnType<typeof floatReference>>,
): Promise<Written> {
  const { folder, recording, suppression } = job;
  const { network, against = 'the checkpoint', notes } = reference ?? {};
  // Like a quantized network, a quantized suppressor runs here on its weights as floats.
  const suppressor = suppression && { ...suppression.suppressor, integer: undefined };
  const contents = { network, suppressor, suppress: suppressor && true, denoise: suppression?.denoise };
  for (const file of ['nlaec.js', 'page.js']) await writeBundle(folder, file, contents);
  await writeExample(folder, 'web');
  for (const path of COPIED) await copyFile(packagePath(path), join(folder, basename(path)));
  await writeFile(join(folder, 'package.json'), `${JSON.stringify(PACKAGE, null, 2)}\n`);

  const neural = network && {
    network: await createStreamNetwork(network),
    adaptiveGains: network.architecture.adaptiveGains,
  };
  const canceller = new StreamCanceller(wasmModule('stream'), neural, contents);
  const expected = canceller.process(recording.mic, recording.farEnd);
  const parts = [
    network ? 'the network and the adaptive filters' : 'the linear filter',
    ...(suppressor ? ['the suppressor'] : []),
  ];
  const model = webInterface(
    canceller.latencySamples,
    `the whole canceller: delay and drift tracking, ${parts.join(', then ')}`,
  );
  const request = { model, folder, signals: { ...recording } };
  return { models: [signalModel(WEB_RUNTIME, request, expected, against)], usage: USAGE, notes };
}

export const writeWeb: Target = async (job) => write(job, await floatReference(job));
export const writeWebSuppressor: SuppressorTarget = (job) => write(job);

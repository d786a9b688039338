import { copyFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Canceller } from '../../canceller/canceller.js';
import { createStreamNetwork } from '../../canceller/network/create.js';
import { packagePath } from '../../support/package-path.js';
import { exampleUsage, writeBundle, writeExample } from '../example/write.js';
import type { ModelInterface } from '../graph/network-model.js';
import { floatReference } from '../graph/verify-network.js';
import { type Runtime, signalModel } from '../runtime/run.js';
import type { Target } from '../target.js';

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

const USAGE = `Open \`index.html\` to try it on a pair of files. In Node, at any rate:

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
\`\`\``;

function webInterface(latencySamples: number): ModelInterface {
  const signal = (name: string, meaning: string) => ({
    name,
    type: 'float32' as const,
    shape: [FRAME_SAMPLES],
    meaning,
  });
  return {
    file: 'nlaec.js',
    holds: 'the whole canceller: delay and drift tracking, the network and the adaptive filters',
    frameSamples: FRAME_SAMPLES,
    latencySamples,
    inputs: [
      signal('mic', 'The microphone, in chunks of any size.'),
      signal('farEnd', 'What the loudspeaker is given.'),
    ],
    outputs: [signal('output', 'The microphone without its echo.')],
    hostMust: [
      'Give it the mic and the far end at one sample rate, the far end no later than its echo and at most 1 s earlier.',
      "Turn off the browser's own echo cancellation, noise suppression and gain control on the mic.",
    ],
  };
}

export const writeWeb: Target = async (job) => {
  const { folder, recording } = job;
  const { network, against, notes } = await floatReference(job);
  await writeBundle(folder, 'nlaec.js', network);
  await writeBundle(folder, 'page.js', network);
  await writeExample(folder, 'web');
  for (const path of COPIED) await copyFile(packagePath(path), join(folder, path.split('/').at(-1) as string));
  await writeFile(join(folder, 'package.json'), `${JSON.stringify(PACKAGE, null, 2)}\n`);

  const canceller = Canceller.fromNetwork(await createStreamNetwork(network), network.architecture.adaptiveGains);
  const expected = canceller.process(recording.mic, recording.farEnd);
  const model = webInterface(canceller.latencySamples);
  const request = { model, folder, signals: { ...recording } };
  return { models: [signalModel(WEB_RUNTIME, request, expected, against)], usage: USAGE, notes };
};

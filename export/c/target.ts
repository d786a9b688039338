import type { IntegerNetwork } from '../../model/integer/format.js';
import { FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import type { TensorInfo } from '../manifest.js';
import type { ExportJob, Written, WrittenModel } from '../target.js';
import { judge } from '../verification.js';
import { budgetTable, checkBudgets, fitBuild } from './budget.js';
import { allowanceDb, type IntegerSuppression, requiredDb, writeSources } from './generate.js';
import { countMemory, type Memory, totalBytes } from './memory.js';
import { describeArm, describeBuild } from './notes.js';
import { countOperations } from './operations.js';
import { type BuildOptions, loadProfile } from './profile.js';
import { LEAD, lookaheadOf } from './sizes.js';
import { integerSuppression } from './suppressor-target.js';
import { measureOnArm, NO_COMPILER, runSelfTest } from './toolchain.js';
import { usageOf } from './usage.js';
import { cancellerVectors, networkVectors, suppressorVectors } from './vectors.js';

const audio = (name: string, meaning: string): TensorInfo => ({
  name,
  type: 'int16',
  shape: [HOP],
  scale: 2 ** -15,
  meaning,
});

function cancellerModel(
  { folder, recording }: ExportJob,
  network: IntegerNetwork,
  options: BuildOptions,
  suppression?: IntegerSuppression,
): WrittenModel {
  const file = 'nlaec.c';
  const alignment = options.maxDelayMs
    ? `Keep the echo's delay within ${options.maxDelayMs} ms, which the library searches.`
    : `Delay the far end so that the echo's first path reaches the mic 0 to ${(3000 * LEAD) / SAMPLE_RATE} ms after it.`;
  return {
    file,
    holds: `the whole canceller: the integer network, ${suppression ? 'the int8 suppressor, ' : ''}and the adaptive filter in single precision`,
    frameSamples: HOP,
    latencySamples: lookaheadOf(options) + FRAME - HOP,
    inputs: [audio('mic', 'The microphone.'), audio('farEnd', 'What the loudspeaker plays.')],
    outputs: [audio('out', 'The microphone without the echo.')],
    hostMust: [
      `Run the mic and the loudspeaker from one clock, at ${SAMPLE_RATE} Hz: drift is not corrected.`,
      alignment,
    ],
    vectors: {
      ...cancellerVectors(network, options, recording, suppression),
      ...networkVectors(network, recording),
      ...(suppression && suppressorVectors(suppression.integer)),
    },
    async verify() {
      const report = await runSelfTest(folder);
      if (report === undefined) return NO_COMPILER;
      const differences = report.matchAll(/^(?:filter|canceller): .* is (\S+) dB below/gm);
      const belowDb = Math.min(...Array.from(differences, ([, db]) => Number(db)));
      const exact = suppression
        ? 'both networks equal their integer references'
        : 'the network equals the integer reference';
      const runtime = `this machine's C compiler (where ${exact} bit for bit)`;
      const against = `nlaec's own ${options.linearBranch ? 'canceller' : 'filter'}`;
      const barDb = requiredDb(options) - allowanceDb(options, recording.mic.length);
      return judge({ file, runtime, against, belowDb, requiredDb: barDb });
    },
  };
}

export async function writeC(job: ExportJob): Promise<Written> {
  const { checkpoint, network, folder } = job;
  if (network.kind !== 'gru-plu-int8') {
    throw new InputError(
      `${checkpoint} is a float checkpoint, and the C library runs an integer network. Quantize it first: ` +
        `nlaec quantize ${checkpoint} --data RECORDINGS --out DIR, then export DIR.`,
    );
  }
  const { architecture } = network;
  const suppression = job.suppression && integerSuppression(job.suppression);
  const profile = job.profile === undefined ? {} : loadProfile(job.profile, Boolean(suppression));
  const options = fitBuild(profile, architecture, suppression?.integer.architecture);
  await writeSources(folder, network, options, suppression);
  const [m4, m55] = await Promise.all([measureOnArm(folder, 'cortex-m4'), measureOnArm(folder, 'cortex-m55')]);
  const measured = [m4, m55].filter((arm) => typeof arm !== 'string');
  const memory: Memory =
    measured.sort((a, b) => totalBytes(b) - totalBytes(a))[0] ?? countMemory(architecture, options);
  checkBudgets(profile, architecture, options, memory);
  const { constants, state, stack } = memory;
  return {
    models: [cancellerModel(job, network, options, suppression)],
    usage: usageOf(architecture, options),
    notes: [
      `${describeBuild(options)}${profile.name ? '' : ' To fit a chip, add --profile mcu (128 KB), ndp120 (40 KB) or a profile file.'}`,
      budgetTable(profile, architecture, options, memory),
      ...describeArm(m4, m55),
      'No vendor package is made, and this code has never been run on an NDP120 or any other chip.',
    ],
    details: {
      profile,
      options,
      memoryBytes: { constants, state, stack },
      operationsPerSample: { ...countOperations(architecture, options) },
      cortexM4: typeof m4 === 'string' ? null : { ...m4 },
      cortexM55: typeof m55 === 'string' ? null : { ...m55 },
    },
  };
}

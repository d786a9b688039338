import type { IntegerNetwork } from '../../model/integer/format.js';
import { FRAME, HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import type { TensorInfo } from '../manifest.js';
import type { ExportJob, Written, WrittenModel } from '../target.js';
import { judge } from '../verification.js';
import { budgetTable, checkBudgets, fitBuild } from './budget.js';
import { countMemory, countOperations, LEAD, lookaheadOf } from './cost.js';
import { requiredDb, writeSources } from './generate.js';
import { type BuildOptions, loadProfile } from './profile.js';
import { type ArmFigures, measureOnArm, runSelfTest } from './toolchain.js';
import { usageOf } from './usage.js';
import { cancellerVectors, networkVectors } from './vectors.js';

const UNGUARDED_NOTE =
  'This checkpoint is made for many devices, and with no linear branch it can leave far more echo than the linear ' +
  'filter on one that it does not fit. Train on your own device, or compare "example" with "example --linear".';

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
): WrittenModel {
  const file = 'nlaec.c';
  const alignment = options.maxDelayMs
    ? `Keep the echo's delay within ${options.maxDelayMs} ms, which the library searches.`
    : `Delay the far end so that the echo's first path reaches the mic 0 to ${(3000 * LEAD) / SAMPLE_RATE} ms after it.`;
  return {
    file,
    holds: 'the whole canceller: the integer network, and the adaptive filter in single precision',
    frameSamples: HOP,
    latencySamples: lookaheadOf(options) + FRAME - HOP,
    inputs: [audio('mic', 'The microphone.'), audio('farEnd', 'What the loudspeaker plays.')],
    outputs: [audio('out', 'The microphone without the echo.')],
    hostMust: [
      `Run the mic and the loudspeaker from one clock, at ${SAMPLE_RATE} Hz: drift is not corrected.`,
      alignment,
    ],
    vectors: { ...cancellerVectors(network, options, recording), ...networkVectors(network, recording) },
    async verify() {
      const belowDb = await runSelfTest(folder);
      if (belowDb === undefined)
        return { status: 'unverified', runtime: 'cc or make', install: 'apt install gcc make' };
      const runtime = "this machine's C compiler (where the network equals the integer reference bit for bit)";
      const against = `nlaec's own ${options.linearBranch ? 'canceller' : 'filter'}`;
      return judge({ file, runtime, against, belowDb, requiredDb: requiredDb(options) });
    },
  };
}

function describeBuild({ filterLength, maxDelayMs, compact, linearBranch }: BuildOptions): string {
  const parts = [
    `a filter of ${filterLength} samples (${(1000 * filterLength) / SAMPLE_RATE} ms)`,
    maxDelayMs ? `a delay search up to ${maxDelayMs} ms` : 'no delay search',
    `${compact ? 16 : 32}-bit filter state`,
    linearBranch ? 'the linear branch' : 'no linear branch to fall back on',
  ];
  return `This build has ${parts.join(', ')}.`;
}

function describeArm(arm: ArmFigures | string): string {
  if (typeof arm === 'string') return `Memory is counted, not measured on an ARM build: ${arm}.`;
  const millions = Math.round((arm.instructions * SAMPLE_RATE) / 1e6);
  return (
    `Memory is measured on a Cortex-M4 build under QEMU. Its code takes another ${arm.code} bytes, and it runs ` +
    `${arm.instructions} instructions a sample (${arm.networkInstructions} in the network): ${millions} M a second.`
  );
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
  const profile = job.profile === undefined ? {} : loadProfile(job.profile);
  const options = fitBuild(profile, architecture);
  await writeSources(folder, network, options);
  const arm = await measureOnArm(folder);
  const memory = typeof arm === 'string' ? countMemory(architecture, options) : arm;
  checkBudgets(profile, architecture, options, memory);
  const { constants, state, stack } = memory;
  return {
    models: [cancellerModel(job, network, options)],
    usage: usageOf(architecture, options),
    notes: [
      `${describeBuild(options)}${profile.name ? '' : ' To fit a chip, such as in 40 KB, add --profile ndp120 or a profile file.'}`,
      ...(architecture.adaptiveGains && !options.linearBranch ? [UNGUARDED_NOTE] : []),
      budgetTable(profile, architecture, options, memory),
      describeArm(arm),
      'No vendor package is made, and this code has never been run on an NDP120 or any other chip.',
    ],
    details: {
      profile,
      options,
      memoryBytes: { constants, state, stack },
      operationsPerSample: { ...countOperations(architecture, options) },
      cortexM4: typeof arm === 'string' ? null : { ...arm },
    },
  };
}

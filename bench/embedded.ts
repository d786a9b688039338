import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fitBuild } from '../export/c/budget.js';
import { countOperations, totalBytes, totalOperations } from '../export/c/cost.js';
import { writeSources } from '../export/c/generate.js';
import { loadProfile, type Profile } from '../export/c/profile.js';
import { measureOnArm } from '../export/c/toolchain.js';
import { calibrate } from '../export/quantize/calibrate.js';
import { quantizeNetwork } from '../export/quantize/quantize-network.js';
import { loadFloatCheckpoint } from '../export/quantize/quantizer.js';
import { builtInRecording } from '../export/recording.js';
import type { IntegerNetwork } from '../model/integer/format.js';
import { SAMPLE_RATE } from '../signal/constants.js';

const HEADER = ['Cortex-M4', 'filter', 'memory B', 'code B', 'ops/sample', 'instr/sample', 'in network', 'M instr/s'];

async function measure(network: IntegerNetwork, profile: Profile): Promise<number[]> {
  const options = fitBuild(profile, network.architecture);
  const folder = await mkdtemp(join(tmpdir(), 'nlaec-bench-'));
  try {
    await writeSources(folder, network, options);
    const arm = await measureOnArm(folder);
    if (typeof arm === 'string') throw new Error(`Nothing was measured: ${arm}.`);
    const operations = totalOperations(countOperations(network.architecture, options));
    const speed = [arm.instructions, arm.networkInstructions, Math.round((arm.instructions * SAMPLE_RATE) / 1e6)];
    return [options.filterLength, totalBytes(arm), arm.code, operations, ...speed];
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** The C library's memory, code and instructions under QEMU. They are counts, so other load does not change them. */
export async function benchEmbedded(checkpoints: string[] = ['default', 'small']): Promise<string[][]> {
  const rows = [HEADER];
  for (const name of checkpoints) {
    const { network: float } = await loadFloatCheckpoint(name);
    const network = quantizeNetwork(float, await calibrate(float, [builtInRecording()]));
    for (const profile of [loadProfile('ndp120'), {} as Profile]) {
      rows.push([`${name}, ${profile.name ?? 'no profile'}`, ...(await measure(network, profile)).map(String)]);
    }
  }
  return rows;
}

import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Memory, totalBytes } from '../export/c/memory.js';
import type { BuildOptions } from '../export/c/profile.js';
import type { ArmFigures } from '../export/c/toolchain.js';
import { exportCheckpoint } from '../export/export-checkpoint.js';
import { SAMPLE_RATE } from '../signal/constants.js';

const HEADER = ['C build', 'filter', 'memory B', 'code B, M4 / M55', 'M instr/s', 'in the network', 'slowest frame'];

const BUILDS = [
  { checkpoint: 'tiny-int8', profile: 'ndp120', suppress: true },
  { checkpoint: 'tiny-int8', profile: 'mcu', suppress: true },
  { checkpoint: 'default-int8', profile: 'ndp120' },
];

interface Details {
  options: BuildOptions;
  memoryBytes: Memory;
  cortexM4: ArmFigures | null;
  cortexM55: ArmFigures | null;
}

function rowOf({ options, memoryBytes, cortexM4, cortexM55 }: Details): string[] {
  if (!cortexM4 || !cortexM55) throw new Error('Measuring needs make, gcc-arm-none-eabi and qemu-system-arm.');
  const both = (figure: keyof ArmFigures, unit = SAMPLE_RATE / 1e6): string =>
    [cortexM4, cortexM55].map((arm) => Math.round(unit * arm[figure])).join(' / ');
  const speeds = (['instructions', 'networkInstructions', 'slowestFrameInstructions'] as const).map((key) => both(key));
  return [`${options.filterLength}`, `${totalBytes(memoryBytes)}`, both('code', 1), ...speeds];
}

/** The C library's memory, code and instructions under QEMU. They are counts, so other load does not change them. */
export async function benchEmbedded(): Promise<string[][]> {
  const folder = await mkdtemp(join(tmpdir(), 'nlaec-bench-'));
  try {
    const rows = [HEADER];
    for (const [index, build] of BUILDS.entries()) {
      const { details } = await exportCheckpoint({ ...build, format: 'c', out: join(folder, `${index}`) });
      const name = `${build.checkpoint}, ${build.profile}${build.suppress ? ', suppressor' : ''}`;
      rows.push([name, ...rowOf(details as unknown as Details)]);
    }
    return rows;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

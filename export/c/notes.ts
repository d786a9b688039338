import { SAMPLE_RATE } from '../../signal/constants.js';
import type { BuildOptions } from './profile.js';
import type { ArmFigures } from './toolchain.js';

/** QEMU counts instructions. Loads, branches and vector operations take longer, so this is assumed. */
const CYCLES_PER_INSTRUCTION = 1.5;

/** Each kind of processor, with about the highest clock at which it is sold. */
const CLASSES = {
  cortexM4: [
    ['Cortex-M4 or M33', 300],
    ['Cortex-M7', 1000],
  ],
  cortexM55: [['Cortex-M55 or M85', 1000]],
} as const;

export function describeBuild({ filterLength, maxDelayMs, compact, linearBranch, suppressor }: BuildOptions): string {
  const parts = [
    `a filter of ${filterLength} samples (${(1000 * filterLength) / SAMPLE_RATE} ms)`,
    maxDelayMs ? `a delay search up to ${maxDelayMs} ms` : 'no delay search',
    `${compact ? 16 : 32}-bit filter state`,
    linearBranch ? 'the linear branch' : 'one filter, which drops the network wherever a trial finds it harmful',
    ...(suppressor ? ['the suppressor'] : []),
  ];
  const duty = maxDelayMs ? '' : " It removes no echo unless the host delays the far end by the echo's delay.";
  return `This build has ${parts.join(', ')}.${duty}`;
}

function describeProcessor(path: keyof typeof CLASSES, arm: ArmFigures | string): string {
  const name = path === 'cortexM4' ? 'Cortex-M4' : 'Cortex-M55, with Helium';
  if (typeof arm === 'string') return `${name}: not measured, since ${arm}.`;
  const millions = (instructions: number): number => (instructions * SAMPLE_RATE) / 1e6;
  const megahertz = 10 * Math.ceil((millions(arm.slowestFrameInstructions) * CYCLES_PER_INSTRUCTION) / 10);
  const fitting = CLASSES[path].find(([, fastest]) => megahertz <= fastest);
  const need = fitting ? `a ${fitting[0]} of about ${megahertz} MHz` : 'more than any such microcontroller has';
  return (
    `${name}: the code takes another ${arm.code} bytes, and runs ${arm.instructions} instructions a sample ` +
    `(${arm.networkInstructions} in the network), ${Math.round(millions(arm.instructions))} M a second. That needs ${need}.`
  );
}

export function describeArm(cortexM4: ArmFigures | string, cortexM55: ArmFigures | string): string[] {
  if (typeof cortexM4 === 'string') return [`Memory is counted, not measured on an ARM build: ${cortexM4}.`];
  return [
    `Memory and instructions are measured under QEMU. Clocks are estimates, at ${CYCLES_PER_INSTRUCTION} cycles an instruction.`,
    describeProcessor('cortexM4', cortexM4),
    describeProcessor('cortexM55', cortexM55),
  ];
}

import type { Architecture } from '../../model/network/architecture.js';
import { SUPPRESSOR_ARCHITECTURES, type SuppressorArchitecture } from '../../model/suppressor/architecture.js';
import { HOP, SAMPLE_RATE } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import { countMemory, type Memory, totalBytes } from './memory.js';
import { countOperations, totalOperations } from './operations.js';
import {
  type BuildOptions,
  FULL_BUILD,
  MIN_FILTER_LENGTH,
  OPS,
  type Op,
  type Profile,
  SMALL_SUPPRESSOR,
} from './profile.js';

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
const millions = (value: number): string => `${whole(value / 1e6)} M`;

interface Use {
  bytes: number;
  operationsPerSecond: number;
}

function useOf(architecture: Architecture, options: BuildOptions): Use {
  const operationsPerSecond = SAMPLE_RATE * totalOperations(countOperations(architecture, options));
  return { bytes: totalBytes(countMemory(architecture, options)), operationsPerSecond };
}

function excesses({ memoryBytes = Infinity, operationsPerSecond = Infinity }: Profile, use: Use): string[] {
  const memory = `${whole(use.bytes)} bytes of ${whole(memoryBytes)}`;
  const speed = `${millions(use.operationsPerSecond)} operations a second of ${millions(operationsPerSecond)}`;
  return [
    ...(use.bytes > memoryBytes ? [memory] : []),
    ...(use.operationsPerSecond > operationsPerSecond ? [speed] : []),
  ];
}

/** Every change that would make the canceller smaller, with what it saves. */
function savings(architecture: Architecture, options: BuildOptions): string[] {
  const before = useOf(architecture, options);
  const changes: [string, Partial<BuildOptions>, Partial<Architecture>?][] = [
    [`"filterLength": ${MIN_FILTER_LENGTH} in the profile`, { filterLength: MIN_FILTER_LENGTH }],
    ['"maxDelayMs": 0 in the profile', { maxDelayMs: 0 }],
    ['"compact": true in the profile', { compact: true }],
    ['"linearBranch": false in the profile', { linearBranch: false }],
    [
      `--suppressor ${SMALL_SUPPRESSOR}`,
      { suppressor: options.suppressor && SUPPRESSOR_ARCHITECTURES['suppressor-small'] },
    ],
    ['leaving out --suppress', { suppressor: undefined }],
    ['training with half the "cells"', {}, { cells: architecture.cells === 32 ? 16 : 8 }],
    ['training with one less of "grusPerNlm"', {}, { grusPerNlm: Math.max(1, architecture.grusPerNlm - 1) }],
  ];
  return changes.flatMap(([change, smaller, network]) => {
    const after = useOf({ ...architecture, ...network }, { ...options, ...smaller });
    const [bytes, speed] = [before.bytes - after.bytes, before.operationsPerSecond - after.operationsPerSecond];
    return bytes > 0 ? `  ${change} saves ${whole(bytes)} bytes and ${millions(speed)} operations a second` : [];
  });
}

/** Refuses a canceller that is over budget. `memory` replaces the counted figures with measured ones. */
export function checkBudgets(
  profile: Profile,
  architecture: Architecture,
  options: BuildOptions,
  memory?: Memory,
): void {
  const over = excesses(profile, { ...useOf(architecture, options), ...(memory && { bytes: totalBytes(memory) }) });
  if (over.length === 0) return;
  const ways = savings(architecture, options);
  throw new InputError(
    `The canceller does not fit ${profile.name}: with a filter of ${options.filterLength} samples it needs ` +
      `${over.join(', and ')}. ` +
      (ways.length > 0 ? `To shrink it:\n${ways.join('\n')}` : 'It is as small as it gets, so it needs a larger chip.'),
  );
}

/** The profile's options. Unless it sets the filter's length, that is the longest that fits. Spare memory keeps spectra. */
export function fitBuild(
  profile: Profile,
  architecture: Architecture,
  suppressor?: SuppressorArchitecture,
): BuildOptions {
  const { name, allowedOps, memoryBytes, operationsPerSecond, longestFilter, ...asked } = profile;
  const missing = (Object.keys(OPS) as Op[]).filter((op) => allowedOps && !allowedOps.includes(op));
  if (missing.length > 0) {
    throw new InputError(
      `${name} does not allow ${missing.map((op) => `"${op}" (for ${OPS[op]})`).join(' or ')}. ` +
        'No build does without: add to "allowedOps" what any core of the chip can do, or choose another chip.',
    );
  }
  const options: BuildOptions = {
    ...FULL_BUILD,
    filterLength: longestFilter ?? FULL_BUILD.filterLength,
    ...asked,
    ...(suppressor && { suppressor }),
  };
  const fits = (): boolean => {
    options.keptSpectra = options.filterLength / HOP;
    const isOver = (): boolean => totalBytes(countMemory(architecture, options)) > (memoryBytes ?? Infinity);
    while (options.keptSpectra > 0 && isOver()) options.keptSpectra--;
    return excesses(profile, useOf(architecture, options)).length === 0;
  };
  while (!fits() && !asked.filterLength && options.filterLength > MIN_FILTER_LENGTH) options.filterLength -= HOP;
  checkBudgets(profile, architecture, options);
  return options;
}

/** Each budget against its use. */
export function budgetTable(
  profile: Profile,
  architecture: Architecture,
  options: BuildOptions,
  memory: Memory,
): string {
  const { name, memoryBytes, operationsPerSecond, allowedOps } = profile;
  const operations = countOperations(architecture, options);
  const perSecond = (count: number): string => millions(count * SAMPLE_RATE);
  const needed = Object.keys(OPS).length;
  const rows = [
    ['', 'use', name ? `budget of ${name}` : ''],
    ['Memory, bytes', whole(totalBytes(memory)), memoryBytes ? whole(memoryBytes) : ''],
    ['  weights and tables', whole(memory.constants), ''],
    ['  state and buffers', whole(memory.state), ''],
    ['  stack', whole(memory.stack), ''],
    [
      'Operations a second',
      perSecond(totalOperations(operations)),
      operationsPerSecond ? millions(operationsPerSecond) : '',
    ],
    ['  matrix products', perSecond(operations.products), ''],
    ['  gates and rescaling', perSecond(operations.elementwise), ''],
    ['  floating point', perSecond(operations.filter), ''],
    ['Kinds of op', `${needed}`, allowedOps ? `all ${needed} allowed` : ''],
  ];
  return rows.map(([label, use, budget]) => `${label.padEnd(22)}${use.padStart(9)}   ${budget}`.trimEnd()).join('\n');
}

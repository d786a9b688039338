import { cp, mkdir, readdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as suppressorTuning from '../../canceller/suppressor/constants.js';
import * as tuning from '../../canceller/tuning.js';
import type { IntegerNetwork } from '../../model/integer/format.js';
import type { QuantizedSuppressor } from '../../model/integer/suppressor-format.js';
import { packagePath } from '../../support/package-path.js';
import { cNumber } from './c-text.js';
import type { BuildOptions } from './profile.js';
import { VENDOR_TENSORS, vendorManifest } from './vendor-manifest.js';
import { suppressorSource, weightsSource } from './weights-source.js';

/** How far below the mic the difference from nlaec's own output must lie, in dB. */
export const requiredDb = ({ compact }: Pick<BuildOptions, 'compact'>): number => (compact ? 35 : 60);

/** The same with the suppressor, where a feature that rounds the other way changes a gain. */
const SUPPRESSED_DB = 25;

/**
 * Over more than a second or so, coarse rounding can tip a decision, such as whether the volume has changed. Both
 * outputs are then as good, but differ for a while, so this much less is asked.
 */
const LONG_VECTORS = { samples: 16_384, allowanceDb: 10 };

export const allowanceDb = ({ compact }: BuildOptions, samples: number): number =>
  compact && samples > LONG_VECTORS.samples ? LONG_VECTORS.allowanceDb : 0;

const define = (name: string, value: number | number[]): string =>
  `#define ${name} ${Array.isArray(value) ? `{${value.map(cNumber).join(', ')}}` : cNumber(value)}`;

function tuningHeader(): string {
  const constants = Object.entries({ ...tuning, ...suppressorTuning }).map(([name, value]) => define(name, value));
  return `/* Written by nlaec export. The library's own constants, for the .c files alone. Rates are per frame. */
${constants.join('\n')}
`;
}

/** The constants that set the state's size, which the public headers therefore need. */
const SIZES = ['MIX_BANDS', 'LEAK_STEP', 'GAIN_STEP', 'CURVE_NODES', 'LAG_STEP', 'DELAY_BANDS'];

const sizeDefines = Object.entries(tuning).flatMap(([name, value]) =>
  SIZES.includes(name) ? define(`NLAEC_${name}`, value) : [],
);

const option = (name: string, value: number | boolean, meaning: string): string =>
  `/* ${meaning} */\n#ifndef NLAEC_${name}\n#define NLAEC_${name} ${Number(value)}\n#endif`;

const configHeader = (sections: string[]): string =>
  `/* Written by nlaec export. Build the library and its users with the same options. README.md gives their costs. */
#ifndef NLAEC_CONFIG_H
#define NLAEC_CONFIG_H

${sections.join('\n\n')}

#endif
`;

const cancellerConfig = ({ architecture }: IntegerNetwork, options: BuildOptions): string[] => [
  option('FILTER_LENGTH', options.filterLength, 'Samples of echo that the filter spans: a multiple of 64, from 256.'),
  option('MAX_DELAY_MS', options.maxDelayMs, 'The longest delay to search for. With 0, the host aligns the far end.'),
  option('COMPACT', options.compact, "1 keeps the filter's state in 16 bits."),
  option(
    'LINEAR_BRANCH',
    options.linearBranch,
    '1 adds a filter without the network, which takes over where the network does harm.',
  ),
  option(
    'KEPT_SPECTRA',
    options.keptSpectra,
    "Frames of the filter's input whose spectra are kept. Each spends memory to save time.",
  ),
  `/* These belong to the weights. */
#define NLAEC_CELLS ${architecture.cells}
#define NLAEC_GRUS ${architecture.grusPerNlm}
#define NLAEC_SKIPS ${Number(architecture.skips)}
#define NLAEC_ADAPTIVE_GAINS ${Number(architecture.adaptiveGains)}`,
  `/* These belong to the library. */\n${sizeDefines.join('\n')}`,
  `/* For the self-test. */
#define NLAEC_VECTOR_LENGTH ${options.filterLength}
#define NLAEC_REQUIRED_DB (NLAEC_COMPACT ? ${requiredDb({ compact: true })} : ${requiredDb({ compact: false })})
#define NLAEC_SUPPRESSED_DB ${SUPPRESSED_DB}
/* Coarse rounding can tip a decision in longer vectors, so less is asked of them. */
#define NLAEC_ALLOWANCE_DB(samples) ((samples) > ${LONG_VECTORS.samples} ? ${LONG_VECTORS.allowanceDb} : 0)`,
];

function suppressorConfig({ architecture }: QuantizedSuppressor): string {
  const macroOf = (key: string): string => `NLAEC_SUPPRESSOR_${key.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
  const sizes = Object.entries(architecture).map(([key, value]) => define(macroOf(key), value));
  return `/* These belong to the suppressor's weights. */\n${sizes.join('\n')}`;
}

export interface IntegerSuppression {
  integer: QuantizedSuppressor;
  denoise: boolean;
}

/** Copies the C of the canceller's parts whose names match, and the named files and folders of the template. */
async function copySources(folder: string, names: RegExp, template: string[]): Promise<void> {
  for (const name of template)
    await cp(packagePath('export/c/template', name), join(folder, name), { recursive: true });
  for (const path of await readdir(packagePath('canceller'), { recursive: true })) {
    if (names.test(basename(path))) await cp(packagePath('canceller', path), join(folder, basename(path)));
  }
}

async function writeFiles(folder: string, files: Record<string, string | Buffer>): Promise<void> {
  for (const [name, contents] of Object.entries(files)) await writeFile(join(folder, name), contents);
}

/** The hand-written library, and beside it what depends on the networks and the options. */
export async function writeSources(
  folder: string,
  network: IntegerNetwork,
  options: BuildOptions,
  suppression?: IntegerSuppression,
): Promise<void> {
  const vendor = vendorManifest(network);
  const template = [
    'Makefile',
    'cortex-m4',
    'cortex-m55',
    'example.c',
    'nlaec.c',
    'nlaec.h',
    'selftest.c',
    'vectors.h',
  ];
  await copySources(folder, /^nlaec_\w+\.[ch]$/, suppression ? [...template, 'accelerator.c'] : template);
  await mkdir(join(folder, 'vendor'));
  const suppressor = suppression
    ? [
        option('SUPPRESS', true, '0 leaves the suppressor out.'),
        option('DENOISE', suppression.denoise, '1 lets the suppressor turn down noise as well as echo.'),
        `${suppressorConfig(suppression.integer)}\n#define NLAEC_VECTOR_DENOISE ${Number(suppression.denoise)}`,
      ]
    : ['/* Export with --suppress for a suppressor. */\n#define NLAEC_SUPPRESS 0'];
  await writeFiles(folder, {
    'nlaec_config.h': configHeader([...cancellerConfig(network, options), ...suppressor]),
    'nlaec_tuning.h': tuningHeader(),
    'nlaec_weights.c': weightsSource(network),
    ...(suppression && { 'nlaec_suppressor_weights.c': suppressorSource(suppression.integer) }),
    'vendor/network.json': `${JSON.stringify(vendor.manifest, null, 1)}\n`,
    [VENDOR_TENSORS]: vendor.bytes,
  });
}

/** The suppressor's network alone. */
export async function writeSuppressorSources(folder: string, integer: QuantizedSuppressor): Promise<void> {
  const boards = ['cortex-m4/link.ld', 'cortex-m4/sections.ld', 'cortex-m4/startup.c', 'cortex-m55'];
  await copySources(folder, /^nlaec_(suppressor_network|processor)\./, ['Makefile', 'vectors.h', ...boards]);
  await cp(packagePath('export/c/template/selftest-suppressor.c'), join(folder, 'selftest.c'));
  await writeFiles(folder, {
    'nlaec_config.h': configHeader([define('NLAEC_SUPPRESS', 1), suppressorConfig(integer)]),
    'nlaec_suppressor_weights.c': suppressorSource(integer),
  });
}

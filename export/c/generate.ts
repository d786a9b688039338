import { cp, mkdir, readdir, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as tuning from '../../canceller/tuning.js';
import { type IntegerMatrix, type IntegerNetwork, TANH_TABLE } from '../../model/integer/format.js';
import { NLM_NAMES } from '../../model/network/architecture.js';
import { BINS, FRAME } from '../../signal/constants.js';
import { packagePath } from '../../support/package-path.js';
import type { BuildOptions } from './profile.js';
import { VENDOR_TENSORS, vendorManifest } from './vendor-manifest.js';

/** How far below the mic the difference from nlaec's own output must lie, in dB. */
export const requiredDb = ({ compact }: Pick<BuildOptions, 'compact'>): number => (compact ? 35 : 60);

function array(declaration: string, values: ArrayLike<number>, perLine = 16): string {
  const lines = Array.from({ length: Math.ceil(values.length / perLine) }, (_, line) =>
    Array.from(values)
      .slice(line * perLine, (line + 1) * perLine)
      .join(', '),
  );
  return `${declaration}[${values.length}] = {\n  ${lines.join(',\n  ')}\n};`;
}

const q15 = (length: number, value: (n: number) => number): number[] =>
  Array.from({ length }, (_, n) => Math.round(32768 * value(n)));
const halfWindow = (power: number, gain: number): number[] =>
  q15(BINS, (n) => gain * Math.sin((Math.PI * (n + 0.5)) / FRAME) ** power);

function weightsSource({ nlms }: IntegerNetwork): string {
  const arrays: string[] = [];
  const matrix = (name: string, { weights, multipliers, shift }: IntegerMatrix): string => {
    const columns = weights.length / multipliers.length;
    arrays.push(
      array(`static const int8_t ${name}`, weights, Math.min(16, 4 * columns)),
      array(`static const int8_t ${name}_multipliers`, multipliers),
    );
    return `{${name}, ${name}_multipliers, ${columns}, ${shift}}`;
  };
  const models = nlms.map((nlm, index) => {
    const grus = nlm.grus.map(({ input, recurrent, bias, biasShift }, layer) => {
      const name = `${NLM_NAMES[index]}_gru${layer}`;
      const matrices = [matrix(`${name}_input`, input), matrix(`${name}_recurrent`, recurrent)];
      arrays.push(array(`static const int16_t ${name}_bias`, bias));
      return `      {${matrices.join(',\n       ')},\n       ${name}_bias, ${biasShift}},`;
    });
    return `  {
    .grus = {
${grus.join('\n')}
    },
    .output = ${matrix(`${NLM_NAMES[index]}_output`, nlm.output)},
    .output_bias = ${nlm.outputBias}, .plu_knee = ${nlm.pluKnee}, .plu_slope = ${nlm.pluSlope}, .range_bits = ${nlm.rangeBits},
  },`;
  });
  return `${[
    '/* Written by nlaec export. */\n#include "nlaec.h"',
    ...arrays,
    `const nlaec_model nlaec_weights = {{\n${models.join('\n')}\n}};`,
    array('const int16_t nlaec_tanh_table', TANH_TABLE),
    array(
      'const uint16_t nlaec_sine',
      q15(BINS + 1, (n) => Math.sin((Math.PI * n) / FRAME)),
    ),
    array('const uint16_t nlaec_analysis_window', halfWindow(tuning.ANALYSIS_POWER, 1)),
    array('const uint16_t nlaec_synthesis_window', halfWindow(2 - tuning.ANALYSIS_POWER, 0.5)),
  ].join('\n\n')}\n`;
}

const cNumber = (value: number): string => (Number.isInteger(value) ? String(value) : `${value.toExponential()}f`);

function tuningHeader(): string {
  const constants = Object.entries(tuning).map(([name, value]) => `#define ${name} ${cNumber(value)}`);
  return `/* Written by nlaec export. The library's own constants, for the .c files alone. Rates are per frame. */
${constants.join('\n')}
`;
}

function configHeader({ architecture }: IntegerNetwork, options: BuildOptions): string {
  const option = (name: string, value: number | boolean, meaning: string): string =>
    `/* ${meaning} */\n#ifndef NLAEC_${name}\n#define NLAEC_${name} ${Number(value)}\n#endif`;
  return `/* Written by nlaec export. Build the library and its users with the same options. README.md gives their costs. */
#ifndef NLAEC_CONFIG_H
#define NLAEC_CONFIG_H

${option('FILTER_LENGTH', options.filterLength, 'Samples of echo that the filter spans: a multiple of 64, from 256.')}

${option('MAX_DELAY_MS', options.maxDelayMs, 'The longest delay to search for. With 0, the host aligns the far end.')}

${option('COMPACT', options.compact, "1 keeps the filter's state in 16 bits.")}

${option('LINEAR_BRANCH', options.linearBranch, '1 adds a filter without the network, which takes over where the network does harm.')}

/* These belong to the weights. */
#define NLAEC_CELLS ${architecture.cells}
#define NLAEC_GRUS ${architecture.grusPerNlm}
#define NLAEC_SKIPS ${Number(architecture.skips)}
#define NLAEC_ADAPTIVE_GAINS ${Number(architecture.adaptiveGains)}

/* For the self-test. */
#define NLAEC_VECTOR_LENGTH ${options.filterLength}
#define NLAEC_REQUIRED_DB (NLAEC_COMPACT ? ${requiredDb({ compact: true })} : ${requiredDb({ compact: false })})

#endif
`;
}

/** The hand-written library, and beside it what depends on the network and the options. */
export async function writeSources(folder: string, network: IntegerNetwork, options: BuildOptions): Promise<void> {
  const vendor = vendorManifest(network);
  await cp(packagePath('export/c/template'), folder, { recursive: true });
  for (const path of await readdir(packagePath('canceller'), { recursive: true })) {
    if (/\.[ch]$/.test(path)) await cp(packagePath('canceller', path), join(folder, basename(path)));
  }
  await mkdir(join(folder, 'vendor'));
  const files = {
    'nlaec_config.h': configHeader(network, options),
    'nlaec_tuning.h': tuningHeader(),
    'nlaec_weights.c': weightsSource(network),
    'vendor/network.json': `${JSON.stringify(vendor.manifest, null, 1)}\n`,
    [VENDOR_TENSORS]: vendor.bytes,
  };
  for (const [name, contents] of Object.entries(files)) await writeFile(join(folder, name), contents);
}

import { ANALYSIS_POWER } from '../../canceller/spectrum/constants.js';
import { type IntegerMatrix, type IntegerNetwork, TANH_TABLE } from '../../model/integer/format.js';
import type { IntegerLayer, QuantizedSuppressor } from '../../model/integer/suppressor-format.js';
import { fixedPoint, INT8_TABLE } from '../../model/integer/suppressor-reference.js';
import { NLM_NAMES } from '../../model/network/architecture.js';
import { BINS, FRAME } from '../../signal/constants.js';
import { cArray } from './c-text.js';

const floats = (name: string, values: number[]): string => cArray(`const float nlaec_${name}`, values, 6);
const halfWindow = (power: number): number[] =>
  Array.from({ length: BINS }, (_, n) => Math.sin((Math.PI * (n + 0.5)) / FRAME) ** power);

/** For each block of each radix-4 pass in nlaec_spectrum.c, the last pass first. */
const TWIDDLE_ANGLES = [32, 8, 2].flatMap((blocks) =>
  Array.from({ length: blocks }, (_, block) => (-Math.PI * (4 * block + 1)) / (8 * blocks)),
);

const tableDefinitions = (): string[] => [
  cArray('const int16_t nlaec_tanh_table', TANH_TABLE),
  floats('twiddle_re', TWIDDLE_ANGLES.map(Math.cos)),
  floats('twiddle_im', TWIDDLE_ANGLES.map(Math.sin)),
  floats('analysis_window', halfWindow(ANALYSIS_POWER)),
  `#if NLAEC_MAX_DELAY_MS\n${floats('search_window', halfWindow(2))}\n#endif`,
];

function networkDefinitions({ nlms }: IntegerNetwork): string[] {
  const arrays: string[] = [];
  const matrix = (name: string, { weights, multipliers, shift }: IntegerMatrix): string => {
    const columns = weights.length / multipliers.length;
    arrays.push(
      cArray(`NLAEC_ALIGNED static const int8_t ${name}`, weights, Math.min(16, 4 * columns)),
      cArray(`static const int8_t ${name}_multipliers`, multipliers),
    );
    return `{${name}, ${name}_multipliers, ${columns}, ${shift}}`;
  };
  const models = nlms.map((nlm, index) => {
    const grus = nlm.grus.map(({ input, recurrent, bias, biasShift }, layer) => {
      const name = `${NLM_NAMES[index]}_gru${layer}`;
      const matrices = [matrix(`${name}_input`, input), matrix(`${name}_recurrent`, recurrent)];
      arrays.push(cArray(`static const int16_t ${name}_bias`, bias));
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
  return [...arrays, `const nlaec_model nlaec_weights = {{\n${models.join('\n')}\n}};`];
}

/** nlaec_weights.c: all the constants that the library's headers declare. */
export function weightsSource(network: IntegerNetwork): string {
  const definitions = [...networkDefinitions(network), ...tableDefinitions()];
  return `/* Written by nlaec export. */\n#include "nlaec.h"\n\n${definitions.join('\n\n')}\n`;
}

/** nlaec_suppressor_weights.c */
export function suppressorSource(suppressor: QuantizedSuppressor): string {
  const arrays = [cArray('const int8_t nlaec_int8_table', INT8_TABLE)];
  const layer = (name: string, { weights, bias, scale }: IntegerLayer): string => {
    const { multiplier, shift } = fixedPoint(scale);
    arrays.push(cArray(`static const int8_t ${name}`, weights), cArray(`static const int32_t ${name}_bias`, bias, 8));
    return `{${name}, ${name}_bias, ${multiplier}, ${shift}}`;
  };
  const grus = suppressor.grus.map((gru, index) => {
    const layers = (['gates', 'input', 'recurrent'] as const).map((name) => layer(`gru${index}_${name}`, gru[name]));
    return `    {${layers.join(',\n     ')}, ${gru.coarseness}},`;
  });
  const layers = (['input', 'context', 'local', 'head', 'output'] as const).map(
    (name) => `  .${name} = ${layer(name, suppressor[name])},`,
  );
  return `/* Written by nlaec export. */
#include "nlaec_suppressor_network.h"

#if NLAEC_SUPPRESS
${arrays.join('\n\n')}

const nlaec_suppressor_model nlaec_suppressor_weights = {
${layers.join('\n')}
  .grus = {
${grus.join('\n')}
  },
  .coarseness = ${suppressor.coarseness},
};
#endif
`;
}

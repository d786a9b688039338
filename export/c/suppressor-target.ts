import { InputError } from '../../support/error.js';
import { suppressorInterface } from '../graph/suppressor-model.js';
import type { Suppression, SuppressorTarget } from '../target.js';
import { judge } from '../verification.js';
import { type IntegerSuppression, writeSuppressorSources } from './generate.js';
import { SMALL_SUPPRESSOR } from './profile.js';
import { NO_COMPILER, runSelfTest } from './toolchain.js';
import { suppressorVectors } from './vectors.js';

export function integerSuppression({ name, suppressor: { integer }, denoise }: Suppression): IntegerSuppression {
  if (integer) return { integer, denoise };
  throw new InputError(
    `${name} is a float suppressor, and the C library runs an int8 one. Use ${SMALL_SUPPRESSOR}, or quantize it first: ` +
      `nlaec quantize ${name} --data RECORDINGS --out DIR.`,
  );
}

const USAGE = `
\`\`\`sh
make all test
make test-cortex-m4 test-cortex-m55   # under QEMU
\`\`\`

In your program, compile both \`nlaec*.c\` files and call \`nlaec_suppressor_step(features, state, outputs)\`, which updates \`state\` in place. For a library that also computes the features and applies the gains, export a canceller's network with \`--suppressor\`.`;

export const writeCSuppressor: SuppressorTarget = async ({ folder, profile, suppression }) => {
  if (profile !== undefined) {
    throw new InputError(
      `A profile fits a whole canceller to a chip. Leave out --profile, or export a network with --suppressor ${suppression.name}.`,
    );
  }
  const { integer } = integerSuppression(suppression);
  const model = suppressorInterface('nlaec_suppressor_network.c', integer.architecture, true);
  await writeSuppressorSources(folder, integer);
  const exact = {
    file: model.file,
    runtime: "this machine's C compiler",
    against: 'the integer reference',
    belowDb: Infinity,
  };
  const verify = async () => ((await runSelfTest(folder)) === undefined ? NO_COMPILER : judge(exact));
  return { models: [{ ...model, vectors: suppressorVectors(integer), verify }], usage: USAGE };
};

import { readFileSync } from 'node:fs';
import yargs from 'yargs';
import { hideBin } from 'yargs/helpers';
import { InputError } from '../support/error.js';
import { packagePath } from '../support/package-path.js';
import { addCommands } from './commands.js';
import { refuseRepeats } from './flags.js';

const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };

const parser = yargs(hideBin(process.argv))
  .scriptName('nlaec')
  .version(version)
  .option('json', { type: 'boolean', default: false, describe: 'Print the result as one JSON object' })
  .demandCommand(1, 'Name a command.')
  .recommendCommands()
  .strict()
  .check(refuseRepeats)
  .wrap(Math.min(110, process.stdout.columns ?? 110))
  .fail((message, error) => {
    if (error && error.name !== 'YError') throw error;
    throw new InputError(`${message ?? error.message}\nRun "nlaec --help" or "nlaec COMMAND --help" for usage.`);
  });

try {
  await addCommands(parser).parseAsync();
} catch (error) {
  const { code, message, stack } = error as NodeJS.ErrnoException;
  // Errors with a code are about the input or the system; only a fault of ours earns a stack trace.
  console.error(`nlaec: ${code ? message : (stack ?? error)}`);
  process.exitCode = code === 'NLAEC_BAD_INPUT' ? 2 : 1;
}

import type { Argv } from 'yargs';
import { addCancelCommand } from './cancel.js';
import { addCheckCommand } from './check.js';
import { addCheckBackendCommand } from './check-backend.js';
import { addDemoCommand } from './demo.js';
import { addDiagnoseCommand } from './diagnose.js';
import { addEvaluateCommand } from './evaluate.js';
import { addExportCommand } from './export.js';
import { addInfoCommand } from './info.js';
import type { GlobalFlags } from './output.js';
import { addQuantizeCommand } from './quantize.js';
import { addRecordCommand } from './record.js';
import { addReproduceCommand } from './reproduce.js';
import { addSimulateCommand } from './simulate.js';
import { addStimulusCommand } from './stimulus.js';
import { addTrainCommand } from './train.js';

/** One line a command. Handlers import the library lazily, so that start-up stays quick. */
export function addCommands(parser: Argv<GlobalFlags>): Argv<GlobalFlags> {
  const commands: ((parser: Argv<GlobalFlags>) => unknown)[] = [
    // In the order of `--help`.
    addDemoCommand,
    addCancelCommand,
    addStimulusCommand,
    addRecordCommand,
    addDiagnoseCommand,
    addTrainCommand,
    addInfoCommand,
    addEvaluateCommand,
    addExportCommand,
    addQuantizeCommand,
    addCheckCommand,
    addCheckBackendCommand,
    addSimulateCommand,
    addReproduceCommand,
  ];
  for (const add of commands) add(parser);
  return parser;
}

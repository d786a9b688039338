import { existsSync } from 'node:fs';
import { sum } from 'd3-array';
import type { ChannelOptions } from '../../data/clip.js';
import { scanClips } from '../../data/dataset.js';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError, orInputError } from '../../support/error.js';
import { shellWord } from '../../support/shell-word.js';
import { checkOutputFile } from '../output-files.js';
import { type Conclusion, LIMITING_DB } from './conclude.js';
import { curvesOf } from './curves.js';
import type { Diagnosis } from './diagnosis.js';
import { echoClips, wholeClips } from './pieces.js';
import { DIAGNOSIS_OPENING, renderDiagnosis } from './report.js';
import { readStimulus } from './stimulus-readings.js';
import { survey } from './survey.js';
import { describeStimulus } from './wording.js';

/** Of longer recordings, this much is examined. */
const AUDIO_SECONDS = 200;

export interface DiagnoseOptions extends ChannelOptions {
  /** Folders of recordings, or CSV files that list them. */
  data: string[];
  /** An HTML file to write. */
  report?: string;
  /** Replaces an earlier report. */
  force?: boolean;
  onProgress?(fraction: number): void;
}

function nextCommand(
  { limit, remedies, measurements }: Conclusion,
  { data, micChannel, farChannel }: DiagnoseOptions,
): string {
  const channels = [micChannel && `--mic-channel ${micChannel}`, farChannel && `--far-channel ${farChannel}`];
  const command = (name: string, ...flags: (string | false)[]): string =>
    ['nlaec', name, ...data.map(shellWord), ...channels, ...flags].filter(Boolean).join(' ');
  if (limit === 'no-echo') return command('check');
  if (limit === 'loudspeaker') return command('train', '--out fitted');
  const apart = measurements && (measurements.delayMs < 0 || measurements.delayMs > 2000);
  if (limit === 'timing' && measurements)
    return command('cancel', apart ? '--offset-ms auto' : '--two-pass', '--out cleaned');
  if (limit === 'mic-clipping' || limit === 'processing' || limit === 'timing') {
    return existsSync('stimulus.wav')
      ? 'nlaec record --play stimulus.wav --out again'
      : 'nlaec stimulus --out stimulus.wav';
  }
  const longer = remedies.some(({ remedy, gainDb }) => remedy === 'tail-ms' && gainDb >= LIMITING_DB);
  return command('cancel', longer && `--tail-ms ${measurements?.tailMs}`, '--suppress --out cleaned');
}

/** Says what limits cancellation on some recordings, and what each remedy would gain. */
export async function diagnose(options: DiagnoseOptions): Promise<Diagnosis> {
  const { data, report, force = false, onProgress } = options;
  const { clips, problems } = scanClips(data, options);
  if (report) await checkOutputFile(report, DIAGNOSIS_OPENING, force);
  const found = await orInputError(() => survey(clips, { audioSeconds: AUDIO_SECONDS, suppress: true, onProgress }));
  if (found instanceof InputError) throw new InputError(`${data.join(', ')}: ${found.message}`);
  const { conclusion, examined, pieces, warnings } = found;
  const read = await orInputError(async () => readStimulus(await wholeClips(echoClips(clips), new Set())));
  const stimulus = read instanceof InputError ? undefined : read;
  const diagnosis: Diagnosis = {
    data,
    ...conclusion,
    findings: [...conclusion.findings, ...(stimulus ? describeStimulus(stimulus.readings) : [])],
    examined: {
      clips: new Set(pieces.map(({ clip }) => clip.id)).size,
      pieces: pieces.length,
      piecesWithEcho: examined.length,
      seconds: sum(pieces, ({ seconds }) => seconds),
    },
    stimulus: stimulus?.readings,
    warnings: [...problems.filter(({ severity }) => severity === 'error').map(({ message }) => message), ...warnings],
    next: nextCommand(conclusion, options),
  };
  if (report) {
    await writeFileAtomically(
      report,
      renderDiagnosis(diagnosis, examined.length > 0 ? curvesOf(examined, stimulus) : undefined),
    );
  }
  return diagnosis;
}

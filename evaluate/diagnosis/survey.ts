import type { Clip } from '../../data/clip.js';
import { InputError, orInputError } from '../../support/error.js';
import { type Conclusion, conclude, concludeUnaligned } from './conclude.js';
import { type Examined, examine, type Unaligned } from './examine.js';
import { echoClips, type Piece, samplePieces } from './pieces.js';

export interface SurveyOptions {
  /** How much audio is examined. */
  audioSeconds: number;
  /** Whether the suppressor is tried. */
  suppress: boolean;
  /** No new piece is begun once this says no. */
  inTime?(): boolean;
  onProgress?(fraction: number): void;
}

export interface Survey {
  conclusion: Conclusion;
  examined: Examined[];
  /** Those with a far end that could be read, with or without an echo. */
  pieces: Piece[];
  warnings: string[];
}

/** Examines an even sample of the clips, and draws the conclusion. Throws if none of them can be examined. */
export async function survey(clips: readonly Clip[], options: SurveyOptions): Promise<Survey> {
  const { audioSeconds, suppress, inTime = () => true, onProgress } = options;
  const warnings = new Set<string>();
  const sample = await samplePieces(echoClips(clips), audioSeconds, warnings);
  const [examined, unaligned]: [Examined[], Unaligned[]] = [[], []];
  for (const [index, piece] of sample.entries()) {
    const result = await orInputError(() => examine(piece));
    if (result instanceof InputError) warnings.add(result.message);
    else if (result && 'steady' in result) examined.push(result);
    else if (result) unaligned.push(result);
    // The remedies that are tried afterwards take about a fifth of the time.
    onProgress?.((0.8 * (index + 1)) / sample.length);
    if (!inTime()) break;
  }
  const pieces = [...examined, ...unaligned].map(({ piece }) => piece);
  if (pieces.length === 0) {
    const [
      why = 'It needs 2 s or more of far-end single talk, or of double talk whose talker is in a file of its own.',
    ] = warnings;
    throw new InputError(`No clip can be diagnosed. ${why}`);
  }
  const conclusion =
    unaligned.length > examined.length ? concludeUnaligned(unaligned) : await conclude(examined, suppress, inTime);
  if (Math.min(unaligned.length, examined.length) > 0) {
    conclusion.findings.push(`An echo path was found in ${examined.length} of the ${pieces.length} pieces examined.`);
  }
  return { conclusion, examined, pieces, warnings: [...warnings] };
}

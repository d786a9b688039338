import { SILENT_RMS } from '../../signal/levels.js';
import type { Clip } from '../clip.js';
import { type Problem, type ProblemKind, problem } from '../problem.js';
import { type Analysis, delayMsOf, echoComesFirst } from './analysis.js';

/** What the canceller follows. */
const MAX_DELAY_MS = 2000;
const MAX_DRIFT_PPM = 200;
/** Less drift than this costs nothing, and is not worth a line. */
const NOTABLE_DRIFT_PPM = 20;
const NOTABLE_CLIPPED_SHARE = 0.001;
const NOTABLE_TALK_SHARE = 0.3;

/** What the analysis of a clip, or of a piece of one, shows to be wrong. */
export function diagnose(clip: Clip, analysis: Analysis): Problem[] {
  const { micPath, farPath, span, scenario } = clip;
  const { mic, farEnd, alignment, overload } = analysis;
  const problems: Problem[] = [];
  const during = span ? `(${span.startSeconds.toFixed(0)} to ${(span.startSeconds + span.seconds).toFixed(0)} s) ` : '';
  const warn = (kind: ProblemKind, path: string, text: string): Problem[] => {
    problems.push(problem('warning', kind, path, during + text));
    return problems;
  };

  if (mic.rms <= SILENT_RMS) warn('silent', micPath, 'is silent. Check that the mic was on and the channel is right.');
  else if (mic.clippedShare > NOTABLE_CLIPPED_SHARE) {
    const percent = (100 * mic.clippedShare).toFixed(1);
    warn('clipped', micPath, `is clipped in ${percent}% of its samples. Record again with less mic gain.`);
  } else if (overload && overload.share > 5 * NOTABLE_CLIPPED_SHARE) {
    const rail = (overload.rails.upper ?? overload.rails.lower ?? 1).toFixed(2);
    warn('clipped', micPath, `overloads at ${rail} of full scale. Record again with less mic gain.`);
  }
  if (!farPath || scenario === 'nearend-singletalk') return problems;
  if (farEnd.rms <= SILENT_RMS) {
    return warn(
      'silent',
      farPath,
      'is silent. Record what the loudspeaker plays, or name the clip nearend_singletalk.',
    );
  }
  if (mic.rms <= SILENT_RMS) return problems;
  if (!alignment) {
    const text = `has no echo of ${farPath} that could be found. Check that the two belong together and the loudspeaker was on.`;
    return warn('no-echo', micPath, text);
  }

  const delayMs = delayMsOf(alignment.delaySamples);
  const ms = `${Math.abs(delayMs).toFixed(0)} ms`;
  if (echoComesFirst(analysis)) {
    // A real mic has the room's noise and reverberation in its pauses, and so the higher floor.
    if (mic.floor / mic.rms < farEnd.floor / farEnd.rms) {
      const text = `comes ${ms} before ${farPath}, so mic and far end seem to be swapped. Exchange them, or if they are right, start both at the same time.`;
      return warn('swapped', micPath, text);
    }
    const text = `has a delay out of range: its echo comes ${ms} before ${farPath}. Cut that much from the start of the far end, or exchange the two if they are swapped.`;
    return warn('delay', micPath, text);
  }
  if (delayMs > MAX_DELAY_MS) {
    const text = `has a delay of ${ms}, out of the canceller's range of 0 to ${MAX_DELAY_MS} ms. Training removes it; cancel needs --offset-ms auto, and evaluate needs the start of this file cut.`;
    warn('delay', micPath, text);
  }
  if (Math.abs(alignment.driftPpm) >= NOTABLE_DRIFT_PPM) {
    const remedy =
      Math.abs(alignment.driftPpm) > MAX_DRIFT_PPM
        ? `Training removes it, but the canceller follows only ${MAX_DRIFT_PPM} ppm: play and record on one clock.`
        : 'Training removes it and the canceller follows it; one clock for both would avoid it.';
    warn('drift', micPath, `drifts by ${alignment.driftPpm.toFixed(0)} ppm against its far end. ${remedy}`);
  }
  if (farEnd.clippedShare > 10 * NOTABLE_CLIPPED_SHARE) {
    const percent = (100 * farEnd.clippedShare).toFixed(1);
    warn(
      'clipped',
      farPath,
      `is clipped in ${percent}% of its samples. Unless it was played so, record it with less gain.`,
    );
  }
  if (clip.scenarioAssumed && analysis.talkShare > NOTABLE_TALK_SHARE) {
    const text =
      'is loud while the far end pauses, but nothing labels it as double talk. If someone talks in it, name it X_doubletalk_mic.wav or give its scenario in the table, so that it is not trained on.';
    warn('double-talk', micPath, text);
  }
  return problems;
}

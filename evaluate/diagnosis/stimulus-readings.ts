import { type Clip, clipSeconds, loadClip, partOf } from '../../data/clip.js';
import { bestMark, MARK, MARK_TO_SWEEP, resembles, SWEEP } from '../../data/stimulus/signals.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { excerpt } from '../../signal/samples.js';
import type { Point } from '../chart.js';
import type { StimulusReadings } from './diagnosis.js';
import type { Piece } from './pieces.js';
import { AFTER_SWEEP, BEFORE_SWEEP, readSweep } from './sweep.js';

/** Every stretch of the stimulus this long holds a mark. Sections are 20 s or more, so no page holds two. */
const FIRST_MARK_SECONDS = 29;
const PAGE_SECONDS = 18;
/** What is read past a page: a sweep and its echo. */
const OVERLAP_SECONDS = 11;
const MAX_SECONDS = 20 * 60;
const PLAYED_CORRELATION = 0.9;
const HEARD_CORRELATION = 0.25;
/** A mark's echo is sought from this long before it to this long after. */
const EARLIEST = SAMPLE_RATE / 4;
const LATEST = 2 * SAMPLE_RATE;

export interface StimulusFindings {
  readings: StimulusReadings;
  /** Each mark's time in seconds and its delay in milliseconds. */
  delays: Point[];
  /** The impulse response from the first sweep. */
  response?: Float32Array;
}

async function readClip(clip: Clip, atSeconds: number, found: StimulusFindings): Promise<void> {
  const seconds = Math.min(MAX_SECONDS, clipSeconds(clip));
  for (let from = 0, unmarked = 0; from + 1 < seconds && unmarked < FIRST_MARK_SECONDS; from += PAGE_SECONDS) {
    const { farEnd, mic } = await loadClip(partOf(clip, from, PAGE_SECONDS + OVERLAP_SECONDS));
    const page = farEnd.subarray(0, PAGE_SECONDS * SAMPLE_RATE + MARK.length - 1);
    const { at, correlation } = bestMark(page);
    // Digital silence may be the time before the stimulus began.
    if (page.some(Boolean)) unmarked = correlation < PLAYED_CORRELATION ? unmarked + PAGE_SECONDS : 0;
    if (correlation < PLAYED_CORRELATION) continue;
    found.readings.marks++;
    const heard = bestMark(highPass(excerpt(mic, at - EARLIEST, EARLIEST + LATEST + MARK.length)));
    if (heard.correlation < HEARD_CORRELATION) continue;
    const delay = heard.at - EARLIEST;
    found.readings.marksHeard++;
    found.delays.push([atSeconds + from + at / SAMPLE_RATE, (1000 * delay) / SAMPLE_RATE]);
    const [start, length] = [at + MARK_TO_SWEEP + delay - BEFORE_SWEEP, BEFORE_SWEEP + SWEEP.length + AFTER_SWEEP];
    if (found.response || start + length > mic.length || !resembles(farEnd.subarray(at + MARK_TO_SWEEP), SWEEP))
      continue;
    const sweep = readSweep(excerpt(mic, start, length));
    [found.response, found.readings.sweep] = [sweep.response, sweep.readings];
  }
}

/** Reads the marks and the first sweep of the clips, as far as their far ends are the stimulus. */
export async function readStimulus(wholeClips: Piece[]): Promise<StimulusFindings | undefined> {
  const found: StimulusFindings = { readings: { marks: 0, marksHeard: 0 }, delays: [] };
  for (const { clip, atSeconds } of wholeClips) {
    await readClip(clip, atSeconds, found);
    if (found.readings.marks === 0) return undefined;
  }
  return found.readings.marks > 0 ? found : undefined;
}

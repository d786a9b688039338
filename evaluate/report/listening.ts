import { sort } from 'd3-array';
import type { ClipResult, Evaluation } from '../evaluation.js';
import { clipGain } from '../gains.js';
import { type Markup, markup } from '../markup.js';
import type { Measure } from '../measures.js';
import { isLearned, LINEAR, type System } from '../systems.js';
import { lowestGain } from '../verdict.js';
import { signed } from '../wording.js';
import { SPECTROGRAM_RANGE_DB } from './spectrogram.js';
import { trainedTags } from './tables.js';
import { type Scene, SHOWN_SECONDS, takes } from './takes.js';

const CLIPS_PER_REASON = 2;
const SHOWN_CHECKPOINTS = 2;

type Sources = Parameters<typeof takes>[2];

interface Choice {
  result: ClipResult;
  scene: Scene;
  reason: string;
}

/** Where the subject gains least over linear, and where it leaves most echo. */
function worstPicks(clips: ClipResult[], subject: string): Choice[] {
  const scored = clips.filter(({ scores }) => scores[subject].erle !== undefined);
  const harmed = subject === LINEAR ? [] : sort(scored, (clip) => lowestGain(clip, subject)).slice(0, CLIPS_PER_REASON);
  const others = scored.filter((clip) => !harmed.includes(clip));
  const echoing = sort(others, ({ scores }) => scores[subject].erle).slice(0, CLIPS_PER_REASON);
  return [...harmed, ...echoing].map((result) => ({
    result,
    scene: 'echo',
    reason: harmed.includes(result)
      ? `Echo alone. Among the lowest gains of ${subject} over linear, in ERLE or SDR: ${signed(lowestGain(result, subject))} dB.`
      : `Echo alone. Among the lowest in ERLE for ${subject}.`,
  }));
}

/** A typical clip without and with a talker, and then where the suppressor treats the talker worst. */
function stagePicks(clips: ClipResult[], { name, base = LINEAR }: System): Choice[] {
  const heldOut = clips.filter(({ trainedOn }) => !trainedOn.includes(name));
  const ranked = (measure: Measure): ClipResult[] => {
    const gain = (clip: ClipResult): number | undefined => clipGain(clip, name, base, measure);
    const [unseen, all] = [heldOut, clips].map((some) => some.filter((clip) => gain(clip) !== undefined));
    return sort(unseen.length > 0 ? unseen : all, gain);
  };
  const byErle = ranked('erle');
  const [typical, hardest] = [byErle[byErle.length >> 1], ranked('sdr')[0]];
  const picks: [ClipResult | undefined, Scene, string][] = [
    [typical, 'echo', 'Echo alone, in the clip with the suppressor’s median gain in ERLE.'],
    [typical, 'talker', 'The same clip with a talker as loud as the echo.'],
    [hardest === typical ? undefined : hardest, 'talker', 'With a talker, where the suppressor gains least SDR.'],
    [ranked('aecmosOther')[0], 'recorded', 'The real double talk in which AECMOS finds the suppressor most harmful.'],
  ];
  return picks.flatMap(([result, scene, reason]) => (result ? [{ result, scene, reason }] : []));
}

async function section(title: string, picks: Choice[], sources: Sources): Promise<Markup> {
  if (picks.length === 0) return markup``;
  const parts: Markup[] = [];
  for (const { result, scene, reason } of picks) {
    parts.push(markup`<h3>${result.clip}${trainedTags(result)}</h3><p class="note">${reason}</p>
<div class="takes">${await takes(result, scene, sources)}</div>`);
  }
  return markup`<h2>${title}</h2><p class="note">Up to the last ${SHOWN_SECONDS} s of each clip. Spectrograms run from 0 to 8 kHz and
span ${SPECTROGRAM_RANGE_DB} dB. A row's pictures share one colour scale, and its players one gain.</p>${parts}`;
}

/** The mic, the filter, and all that follows it on the way to the first suppressors. */
export function stageListening({ clips }: Evaluation, sources: Sources): Promise<Markup> {
  const first = sources.systems.find(({ kind }) => kind === 'suppressor');
  const systems = sources.systems.filter(
    ({ name, kind }) =>
      kind === 'unprocessed' ||
      kind === 'linear' ||
      name === first?.base ||
      (kind === 'suppressor' && name.startsWith(`${first?.base}+`)),
  );
  return section('Listen to each stage', first ? stagePicks(clips, first) : [], { ...sources, systems });
}

export function worstClips({ clips }: Evaluation, subject: string, sources: Sources): Promise<Markup> {
  const systems = [...sources.systems.slice(0, 2), ...sources.systems.filter(isLearned).slice(0, SHOWN_CHECKPOINTS)];
  return section('Worst clips', worstPicks(clips, subject), { ...sources, systems });
}

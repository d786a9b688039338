import { sort } from 'd3-array';
import { encodeWav } from '../../data/audio.js';
import type { Clip } from '../../data/clip.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { peak, scale } from '../../signal/levels.js';
import type { ClipResult, Evaluation } from '../evaluation.js';
import { type Markup, markup } from '../markup.js';
import { loadMaterial } from '../scoring/material.js';
import { outputOf } from '../scoring/score-system.js';
import { createCanceller, LINEAR, type System } from '../systems.js';
import { lowestGain } from '../verdict.js';
import { fixed, signed } from '../wording.js';
import { SPECTROGRAM_RANGE_DB, spectrograms } from './spectrogram.js';
import { trainedTags } from './tables.js';

const CLIPS_PER_REASON = 2;
/** With the next, this keeps the page to a few megabytes. */
const SHOWN_SECONDS = 12;
const SHOWN_CHECKPOINTS = 2;

const dataUrl = (type: string, bytes: Uint8Array): string =>
  `data:${type};base64,${Buffer.from(bytes).toString('base64')}`;

/** Where the subject gains least over linear, and where it leaves most echo; each with the reason. */
function chooseClips(clips: ClipResult[], subject: string): Map<ClipResult, string> {
  const scored = clips.filter(({ scores }) => scores[subject].erle !== undefined);
  const chosen = new Map<ClipResult, string>();
  if (subject !== LINEAR) {
    for (const clip of sort(scored, (one) => lowestGain(one, subject)).slice(0, CLIPS_PER_REASON)) {
      chosen.set(
        clip,
        `Among the lowest gains of ${subject} over linear, in ERLE or SDR: ${signed(lowestGain(clip, subject))} dB.`,
      );
    }
  }
  const others = scored.filter((clip) => !chosen.has(clip));
  for (const clip of sort(others, ({ scores }) => scores[subject].erle).slice(0, CLIPS_PER_REASON)) {
    chosen.set(clip, `Among the lowest in ERLE for ${subject}.`);
  }
  return chosen;
}

async function takes(result: ClipResult, clip: Clip, systems: System[]): Promise<Markup[]> {
  const material = await loadMaterial(clip);
  const signals: Float32Array[] = [];
  for (const system of systems) {
    const canceller = await createCanceller(system);
    const output = await outputOf({ ...system, canceller }, material, material.micWithoutTalker ?? material.mic);
    canceller?.dispose?.();
    signals.push(highPass(output).slice(-SHOWN_SECONDS * SAMPLE_RATE));
  }
  const gain = 0.9 / Math.max(...signals.map(peak));
  const images = spectrograms(signals);
  return systems.map(({ name, kind }, i) => {
    const { erle = 0, sdr } = result.scores[name];
    const figures = `ERLE ${fixed(erle, 1)} dB${sdr === undefined ? '' : `, SDR ${fixed(sdr, 1)} dB`}`;
    const [label, detail] =
      kind === 'unprocessed' ? ['mic', `${fixed(signals[i].length / SAMPLE_RATE, 1)} s`] : [name, figures];
    const wav = encodeWav(scale(signals[i], gain), SAMPLE_RATE, 'pcm16');
    return markup`<figure><figcaption><b>${label}</b> <span class="note">${detail}</span></figcaption>
<img alt="Spectrogram of ${label}" src="${dataUrl('image/png', images[i])}">
<audio controls preload="metadata" aria-label="${label}" src="${dataUrl('audio/wav', wav)}"></audio></figure>`;
  });
}

/** Runs the worst clips again, since no audio is kept while scoring. */
export async function worstClips(
  evaluation: Evaluation,
  subject: string,
  clips: Clip[],
  systems: System[],
): Promise<Markup> {
  const own = systems.filter(({ kind }) => kind !== 'baseline' && kind !== 'folder').slice(0, 2 + SHOWN_CHECKPOINTS);
  const sections: Markup[] = [];
  for (const [result, reason] of chooseClips(evaluation.clips, subject)) {
    const clip = clips.find(({ id }) => id === result.clip) as Clip;
    const shown = own.filter(({ name }) => result.scores[name].erle !== undefined);
    sections.push(markup`<h3>${result.clip}${trainedTags(result)}</h3><p class="note">${reason}</p>
<div class="takes">${await takes(result, clip, shown)}</div>`);
  }
  return markup`<p class="note">Echo alone, up to the last ${SHOWN_SECONDS} s of each clip. Spectrograms run from 0 to 8 kHz and
span ${SPECTROGRAM_RANGE_DB} dB. A clip's pictures share one colour scale, and its players one gain: darker and quieter is better.</p>${sections}`;
}

import { encodeWav } from '../../data/audio.js';
import type { Clip } from '../../data/clip.js';
import type { NearEndSources } from '../../data/examples/near-end.js';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { highPass } from '../../signal/filters.js';
import { peak, scale } from '../../signal/levels.js';
import { ratedSpan } from '../aecmos/aecmos.js';
import type { ClipResult } from '../evaluation.js';
import { type Markup, markup } from '../markup.js';
import { type ByMeasure, MEASURES, type Measure } from '../measures.js';
import { loadMaterial, withTalker } from '../scoring/material.js';
import { outputOf } from '../scoring/run-system.js';
import { soundsFor } from '../scoring/trial.js';
import { createCanceller, type System } from '../systems.js';
import { fixed, formatValue } from '../wording.js';
import { spectrograms } from './spectrogram.js';

/** This keeps the page to a few megabytes. */
export const SHOWN_SECONDS = 12;

/** What the mic holds: the echo alone, the echo and SDR's talker, or real double talk. */
export type Scene = 'echo' | 'talker' | 'recorded';

const CAPTIONS: Record<Scene, Measure[]> = {
  echo: ['erle', 'sdr'],
  talker: ['sdr', 'pesq'],
  recorded: ['aecmosEcho', 'aecmosOther'],
};

const dataUrl = (type: string, bytes: Uint8Array): string =>
  `data:${type};base64,${Buffer.from(bytes).toString('base64')}`;

const caption = (scores: ByMeasure<number>, scene: Scene): string =>
  CAPTIONS[scene]
    .flatMap((measure) => {
      const [value, { label, unit }] = [scores[measure], MEASURES[measure]];
      return value === undefined ? [] : `${label} ${formatValue(value, measure)}${unit === 'dB' ? ' dB' : ''}`;
    })
    .join(', ');

/** Runs a clip again, since no audio is kept while scoring. Returns a spectrogram and a player for each system. */
export async function takes(
  result: ClipResult,
  scene: Scene,
  sources: { clips: Clip[]; systems: System[]; sounds: NearEndSources },
): Promise<Markup[]> {
  const material = await loadMaterial(sources.clips.find(({ id }) => id === result.clip) as Clip);
  let mic = material.micWithoutTalker ?? material.mic;
  const { length } = mic;
  const start = { echo: 0, talker: length >> 1, recorded: ratedSpan('doubletalk', length).start }[scene];
  if (scene === 'talker') mic = withTalker(mic, (await soundsFor(material, sources.sounds)).speech, start, 0).mic;
  const systems = sources.systems.filter(({ name }) => result.scores[name][CAPTIONS[scene][0]] !== undefined);
  const signals: Float32Array[] = [];
  for (const system of systems) {
    const output = await outputOf({ ...system, canceller: await createCanceller(system) }, material, mic);
    signals.push(highPass(output).slice(Math.max(start, length - SHOWN_SECONDS * SAMPLE_RATE)));
  }
  const gain = 0.9 / Math.max(...signals.map(peak));
  const images = spectrograms(signals);
  return systems.map(({ name, kind }, i) => {
    const [label, detail] =
      kind === 'unprocessed'
        ? ['mic', `${fixed(signals[i].length / SAMPLE_RATE, 1)} s`]
        : [name, caption(result.scores[name], scene)];
    const wav = encodeWav(scale(signals[i], gain), SAMPLE_RATE, 'pcm16');
    return markup`<figure><figcaption><b>${label}</b><br><span class="note">${detail}</span></figcaption>
<img alt="Spectrogram of ${label}" src="${dataUrl('image/png', images[i])}">
<audio controls preload="metadata" aria-label="${label}" src="${dataUrl('audio/wav', wav)}"></audio></figure>`;
  });
}

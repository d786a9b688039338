import { max, mean, range, rollups, sum } from 'd3-array';
import { SAMPLE_RATE } from '../../signal/constants.js';
import { ratioDb } from '../../signal/ratios.js';
import type { Point } from '../chart.js';
import type { Curves } from './diagnosis.js';
import type { Examined } from './examine.js';
import { powerOf, SPECTRUM_FRAME } from './profile.js';
import type { StimulusFindings } from './stimulus-readings.js';

const PATH_BLOCK = 32;
const LEVEL_STEP_DB = 3;
/** Fainter stretches hold more of the last word's echo than of their own. */
const LEVEL_RANGE_DB = 30;
const MIN_LEVEL_SAMPLES = 4;

const msOf = (samples: number): number => (1000 * samples) / SAMPLE_RATE;

function pathCurve(path: Float32Array): Point[] {
  const powers = range(0, Math.min(path.length, 0.8 * SAMPLE_RATE), PATH_BLOCK).map((at) =>
    powerOf(path.subarray(at, at + PATH_BLOCK)),
  );
  const strongest = max(powers) ?? 0;
  return powers.map((power, block) => [msOf(block * PATH_BLOCK), ratioDb(power, strongest)]);
}

/** A piece's delays, and a gap after them. */
function delayCurve({ piece, alignment, steady }: Examined): Point[] {
  const delayAt = (at: number, lag: number): Point => [
    piece.atSeconds + at / SAMPLE_RATE,
    msOf(alignment.delaySamples + 1e-6 * alignment.driftPpm * at + lag),
  ];
  const knots = steady.retimed ? steady.knots : [0, steady.mic.length].map((at) => ({ at, lag: 0 }));
  return [...knots.map(({ at, lag }) => delayAt(at, lag)), [Number.NaN, Number.NaN]];
}

function levelCurves(pieces: Examined[]): Pick<Curves, 'residueByLevel' | 'noiseByLevel'> {
  const samples = pieces.flatMap(({ levels, powers }) => levels.map((level) => ({ ...level, noise: powers.noise })));
  const lowest = (max(samples, ({ farDb }) => farDb) ?? 0) - LEVEL_RANGE_DB;
  const steps = rollups(
    samples,
    (alike) => alike,
    ({ farDb }) => LEVEL_STEP_DB * Math.round(farDb / LEVEL_STEP_DB),
  )
    .filter(([farDb, alike]) => farDb >= lowest && alike.length >= MIN_LEVEL_SAMPLES)
    .sort(([a], [b]) => a - b);
  const curve = (key: 'residue' | 'noise'): Point[] =>
    steps.map(([farDb, alike]) => [farDb, sum(alike, (sample) => ratioDb(sample[key], sample.echo)) / alike.length]);
  return { residueByLevel: curve('residue'), noiseByLevel: curve('noise') };
}

/** What the report draws. */
export function curvesOf(pieces: Examined[], stimulus?: StimulusFindings): Curves {
  const typical = pieces.toSorted((a, b) => a.steadyErleDb - b.steadyErleDb)[pieces.length >> 1];
  const spectrum = (key: keyof Curves['spectra']): Point[] =>
    range(2, SPECTRUM_FRAME / 2).map((bin) => [
      (bin * SAMPLE_RATE) / SPECTRUM_FRAME,
      mean(pieces, ({ spectra }) => 10 * Math.log10(spectra[key][bin] + 1e-14)) ?? 0,
    ]);
  return {
    path: pathCurve(stimulus?.response ?? typical.steady.path),
    delay: pieces.flatMap(delayCurve),
    markDelay: stimulus?.delays ?? [],
    ...levelCurves(pieces),
    spectra: { echo: spectrum('echo'), residue: spectrum('residue'), noise: spectrum('noise') },
  };
}

import { mean, rollup } from 'd3-array';
import type { ClipProblem, ClipResult, SweepPoint, SystemResult } from '../evaluation.js';
import { type ByMeasure, MEASURE_NAMES, MEASURES, type Measure } from '../measures.js';
import { type Summary, summarize } from '../statistics.js';
import type { System } from '../systems.js';
import type { SystemReadings } from './run-system.js';
import { CURVE_STEP_SECONDS } from './score-system.js';

/** The curve goes on only while this share of the clips does, so that its end is not one long clip's. */
const CURVE_QUORUM = 1 / 3;

function meanSweep(points: SweepPoint[]): SweepPoint[] {
  const average = (alike: SweepPoint[]): SweepPoint => ({
    db: alike[0].db,
    sdr: mean(alike, ({ sdr }) => sdr) ?? null,
    pesq: mean(alike, ({ pesq }) => pesq) ?? null,
  });
  return [...rollup(points, average, ({ db }) => db).values()];
}

/** Gathers one system's readings as the clips come in. Of each clip, only its figures are kept. */
export class Tally {
  private readonly gaps: ByMeasure<string> = {};
  private readonly curve: { sum: number; clips: number }[] = [];
  private readonly serSweep: SweepPoint[] = [];
  private readonly snrSweep: SweepPoint[] = [];
  private readonly failed: ClipProblem[] = [];

  constructor(readonly system: System) {}

  /** Returns the clip's figures. */
  add(clip: string, { readings, erleCurve, serSweep, snrSweep, failure }: SystemReadings): ByMeasure<number> {
    if (failure) this.failed.push({ clip, reason: failure });
    this.serSweep.push(...serSweep);
    this.snrSweep.push(...snrSweep);
    erleCurve.forEach((erle, step) => {
      const { sum, clips } = this.curve[step] ?? { sum: 0, clips: 0 };
      this.curve[step] = Number.isNaN(erle) ? { sum, clips } : { sum: sum + erle, clips: clips + 1 };
    });
    const figures: ByMeasure<number> = {};
    for (const measure of MEASURE_NAMES) {
      const reading = readings[measure];
      if (typeof reading === 'number') figures[measure] = reading;
      else if (reading) this.gaps[measure] ??= reading;
    }
    return figures;
  }

  result(clips: ClipResult[]): SystemResult {
    const { name, kind, description } = this.system;
    const scores = this.summaries(clips);
    const quorum = Math.max(1, CURVE_QUORUM * (scores.erle?.clips ?? 0));
    const curve = this.curve.slice(0, this.curve.findLastIndex((step) => step.clips >= quorum) + 1);
    const absences = MEASURE_NAMES.map((measure) => [measure, this.absence(measure, scores[measure], clips)]);
    return {
      name,
      kind,
      description,
      scores,
      absent: Object.fromEntries(absences.filter(([, reason]) => reason)),
      withoutPathChange: this.summaries(clips.filter(({ pathChange }) => !pathChange)),
      withPathChange: this.summaries(clips.filter(({ pathChange }) => pathChange)),
      erleOverTime: curve.map(({ sum, clips }, step) => ({
        seconds: (step + 0.5) * CURVE_STEP_SECONDS,
        erle: clips > 0 ? sum / clips : null,
      })),
      serSweep: meanSweep(this.serSweep),
      snrSweep: meanSweep(this.snrSweep),
      failed: this.failed,
    };
  }

  private summaries(clips: ClipResult[]): ByMeasure<Summary> {
    const entries = MEASURE_NAMES.map((measure) => [
      measure,
      summarize(clips.flatMap(({ scores }) => scores[this.system.name][measure] ?? [])),
    ]);
    return Object.fromEntries(entries.filter(([, summary]) => summary));
  }

  private absence(measure: Measure, summary: Summary | undefined, clips: ClipResult[]): string | undefined {
    const gap = this.gaps[measure];
    if (summary) return gap && `some clips are left out, as ${gap}`;
    const othersHaveIt = clips.some(({ scores }) => Object.values(scores).some((figures) => measure in figures));
    return gap ?? (othersHaveIt ? 'none of the clips that it could score has it' : MEASURES[measure].needs);
  }
}

import type { Chart } from '../evaluate/chart.js';

/** One of a paper's claims, beside what this run measured. */
export interface Finding {
  claim: string;
  paper: string;
  ours: string;
  /** What `reproduced` was computed from. */
  criterion: string;
  reproduced: boolean;
}

export interface Table {
  title: string;
  /** The header first. */
  rows: string[][];
}

export interface Outcome {
  /** What was run, and where that departs from the paper. */
  setup: string[];
  findings: Finding[];
  tables?: Table[];
  charts: Chart[];
}

/** Trains a preset for some passes over the data, and leaves the run in `out`. */
export type Trainer = (job: {
  data: string[];
  out: string;
  preset: string;
  epochs: number;
  seed: number;
  onProgress(fraction: number): void;
}) => Promise<void>;

export interface Context {
  /** Recordings; none means that everything is simulated. */
  data: string[];
  out: string;
  seed: number;
  threads?: number;
  /** Scales the number of trials, passes or epochs. */
  effort: number;
  train: Trainer;
  /** `fraction` runs from 0 to 1 over one experiment. */
  onProgress(fraction: number): void;
}

export type Experiment = (context: Context) => Outcome | Promise<Outcome>;

/** `count` at an effort of 1, and at least `least`. */
export const scaled = ({ effort }: Context, count: number, least = 1): number =>
  Math.max(least, Math.round(effort * count));

export const decibels = (value: number): string => `${value.toFixed(1)} dB`;

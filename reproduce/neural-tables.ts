import type { SweepPoint, SystemResult } from '../evaluate/evaluation.js';
import type { Measure } from '../evaluate/measures.js';
import type { Summary } from '../evaluate/statistics.js';
import { formatSummary } from '../evaluate/wording.js';
import type { Finding, Outcome, Table } from './reproduction.js';

/** The paper's columns. */
const LABELS = ['Proposed', 'Halimeh', 'Malek', 'Linear'];

interface PaperTable {
  title: string;
  clips: 'withoutPathChange' | 'withPathChange';
  /** Its label, our measure of it, and the paper's means. */
  rows: [string, Measure, number[]][];
}

const TABLES: PaperTable[] = [
  {
    title: 'Table 2, no echo-path change',
    clips: 'withoutPathChange',
    rows: [
      ['ERLE', 'frameErleAfterConvergence', [26.4, 23.1, 22.6, 21.3]],
      ['PESQ', 'pesq', [3.17, 2.88, 2.64, 2.02]],
      ['SDR', 'frameSdr', [5.37, 4.83, 4.37, 3.01]],
    ],
  },
  {
    title: 'Table 3, with echo-path change',
    clips: 'withPathChange',
    rows: [
      ['ERLE', 'frameErleAfterConvergence', [23.2, 19.2, 18.0, 16.9]],
      ['PESQ', 'pesq', [2.92, 2.54, 2.31, 1.91]],
      ['SDR', 'frameSdr', [5.08, 4.25, 3.82, 2.52]],
    ],
  },
  {
    title: 'Table 4, before convergence',
    clips: 'withoutPathChange',
    rows: [
      ['ERLE', 'frameErleBeforeConvergence', [19.7, 14.9, 13.8, 11.0]],
      ['PESQ', 'pesqBeforeConvergence', [2.56, 1.98, 1.91, 1.75]],
      ['SDR', 'frameSdrBeforeConvergence', [4.71, 3.58, 3.04, 1.54]],
    ],
  },
  {
    title: 'Table 5, convergence time',
    clips: 'withoutPathChange',
    rows: [['Seconds', 'convergenceSeconds', [4.6, 6.6, 7.3, 7.9]]],
  },
];

const leads = ([first, ...rivals]: number[]): boolean => rivals.every((rival) => first > rival);

function compare({ title, clips, rows }: PaperTable, systems: SystemResult[]): { table: Table; finding?: Finding } {
  const summaries = (measure: Measure): (Summary | undefined)[] => systems.map((system) => system[clips][measure]);
  const table = {
    title: `${title}: ours (the paper's)`,
    rows: [
      ['', ...LABELS],
      ...rows.map(([label, measure, paper]) => [
        label,
        ...summaries(measure).map(
          (summary, i) =>
            `${formatSummary(summary, measure)} (${paper[i].toFixed(label === 'PESQ' || label === 'SDR' ? 2 : 1)})`,
        ),
      ]),
    ],
  };
  const measured = rows.filter(([, measure]) => summaries(measure).every(Boolean));
  if (measured.length === 0) return { table };
  const winners = measured.map(([, measure]) => {
    const merits = summaries(measure).map(
      (summary) => (measure === 'convergenceSeconds' ? -1 : 1) * (summary?.mean ?? 0),
    );
    return LABELS.filter((_, i) => merits[i] === Math.max(...merits)).join(' and ');
  });
  return {
    table,
    finding: {
      claim: `${title}: the proposed network is best`,
      paper: 'Proposed, by every measure',
      ours: measured.map(([label], i) => `${label}: ${winners[i]}`).join(', '),
      criterion: 'the best mean of the four in every row',
      reproduced: winners.every((winner) => winner === LABELS[0]),
    },
  };
}

function gainOverLinear(systems: SystemResult[]): Finding {
  const [erle, sdr] = (['frameErleAfterConvergence', 'frameSdr'] as const).map(
    (measure) => (systems[0].scores[measure]?.mean ?? Number.NaN) - (systems[3].scores[measure]?.mean ?? Number.NaN),
  );
  return {
    claim: 'The proposed network gains over the linear filter',
    paper: '5.1 dB ERLE, 2.4 dB SDR',
    ours: `${erle.toFixed(1)} dB ERLE, ${sdr.toFixed(1)} dB SDR`,
    criterion: "at least half of the paper's gains",
    reproduced: erle >= 5.1 / 2 && sdr >= 2.36 / 2,
  };
}

function sweeps(systems: SystemResult[]): Pick<Outcome, 'findings' | 'charts'> {
  const panels = (['SER', 'SNR'] as const).flatMap((level) =>
    (['pesq', 'sdr'] as const).map((measure) => {
      const sweepOf = (system: SystemResult): SweepPoint[] => (level === 'SER' ? system.serSweep : system.snrSweep);
      const values = systems.map((system) => sweepOf(system).map((point) => point[measure] ?? Number.NaN));
      return { level, measure, values, levels: sweepOf(systems[0]).map(({ db }) => db) };
    }),
  );
  const led = panels.flatMap(({ levels, values }) => levels.map((_, i) => leads(values.map((curve) => curve[i]))));
  return {
    findings: [
      {
        claim: 'Figure 3: it has the best PESQ and SDR at every SER and SNR',
        paper: 'at every point',
        ours: `at ${led.filter(Boolean).length} of ${led.length} points`,
        criterion: 'at every point',
        reproduced: led.length > 0 && led.every(Boolean),
      },
    ],
    charts: panels.map(({ level, measure, values, levels }) => ({
      title: `${measure.toUpperCase()} against ${level} (figure 3)`,
      xLabel: `${level} (dB)`,
      yLabel: measure === 'sdr' ? 'SDR (dB)' : 'PESQ',
      dots: true,
      series: LABELS.map((name, method) => ({
        name,
        points: levels.map((db, i) => [db, values[method][i]]),
        dashed: name === 'Linear',
      })),
    })),
  };
}

/** Tables 2 to 5 and figure 3, from the scores of the four methods in the paper's order. */
export function compareWithPaper(systems: SystemResult[]): Omit<Outcome, 'setup'> {
  const comparisons = TABLES.map((table) => compare(table, systems));
  const figure = sweeps(systems);
  return {
    findings: [gainOverLinear(systems), ...comparisons.flatMap(({ finding }) => finding ?? []), ...figure.findings],
    tables: comparisons.map(({ table }) => table),
    charts: figure.charts,
  };
}

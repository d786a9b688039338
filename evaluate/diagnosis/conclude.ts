import { greatest, median, min, sum } from 'd3-array';
import { delayMsOf } from '../../data/checks/analysis.js';
import { ratioDb } from '../../signal/ratios.js';
import { findChange, isOneDevice, latePieces } from './change.js';
import type { Diagnosis, Limit, Measurements, Remedy } from './diagnosis.js';
import type { Examined, Unaligned } from './examine.js';
import { bestTail, estimateGains, type Gains, meanOf, tryOptions } from './gains.js';
import { countJumps } from './timing.js';
import { actionOf, describeChange, describeMeasurements, HEADLINES, NO_ECHO_ACTION } from './wording.js';

export type Conclusion = Pick<
  Diagnosis,
  'limit' | 'summary' | 'findings' | 'remedies' | 'oneDevice' | 'deviceChanges' | 'measurements'
>;

/** A fault limits cancellation only if its remedy gains this much, or if it is plain to see. */
export const LIMITING_DB = 1.5;
const PLAIN = { railedShare: 0.001, driftPpm: 100 };
/** Other remedies are not even listed under this. */
const NOTABLE_DB = 0.5;
const ALWAYS_LISTED: Remedy['remedy'][] = ['train', 'tail-ms', 'mic-gain', 'suppress'];

const LIMIT_OF: Partial<Record<Remedy['remedy'], Limit>> = {
  train: 'loudspeaker',
  'tail-ms': 'reverberation',
  'mic-gain': 'mic-clipping',
  timing: 'timing',
  'processing-off': 'processing',
  'quieter-room': 'noise',
};

function measure(pieces: Examined[], tailMs: number | null): Measurements {
  const railed = ({ steady }: Examined): number => (steady.railed ? sum(steady.railed) / steady.railed.length : 0);
  return {
    erleDb: meanOf(pieces, ({ erleDb }) => erleDb),
    echoToNoiseDb: meanOf(pieces, ({ powers }) => ratioDb(powers.echo, powers.noise)),
    delayMs: delayMsOf(median(pieces, ({ alignment }) => alignment.delaySamples) ?? 0),
    driftPpm: median(pieces, ({ alignment }) => alignment.driftPpm) ?? 0,
    delayJumps: sum(pieces, ({ steady }) => (steady.retimed ? countJumps(steady.knots) : 0)),
    rail: min(pieces, ({ steady }) => steady.rails?.upper ?? steady.rails?.lower) ?? null,
    railedShare: meanOf(pieces, railed),
    simpleModelDb: meanOf(pieces, ({ repairs }) => repairs.distortion),
    tailMs,
  };
}

/** Faults that are plain to see, however well the canceller copes with them. */
function plainFaults(
  pieces: Examined[],
  { railedShare, delayJumps, driftPpm }: Measurements,
): Partial<Record<Limit, boolean>> {
  return {
    'mic-clipping': railedShare > PLAIN.railedShare,
    timing: delayJumps >= pieces.length / 2 || Math.abs(driftPpm) > PLAIN.driftPpm,
    processing: meanOf(pieces, ({ isRidden }) => Number(isRidden)) >= 0.5,
  };
}

function limitOf(remedies: Remedy[], plain: ReturnType<typeof plainFaults>): { limit: Limit; gainDb: number } {
  const faults = remedies.flatMap(({ remedy, gainDb }) => {
    const limit = LIMIT_OF[remedy];
    return limit ? [{ limit, gainDb, weight: gainDb + (plain[limit] ? LIMITING_DB : 0) }] : [];
  });
  const worst = greatest(faults, ({ weight }) => weight);
  return worst && worst.weight >= LIMITING_DB ? worst : { limit: 'unknown', gainDb: 0 };
}

/** For recordings in most of which no one echo path holds. */
export function concludeUnaligned(pieces: Unaligned[]): Conclusion {
  const count = (kind: Unaligned['echo']): number => pieces.filter(({ echo }) => echo === kind).length;
  const causes = [
    { limit: 'no-echo', count: count('none'), finding: NO_ECHO_ACTION },
    {
      limit: 'timing',
      count: count('scattered'),
      finding: `The echo holds still for a second or two at most. ${actionOf('timing')}.`,
    },
    {
      limit: 'processing',
      count: count('garbled'),
      finding: `The mic gets loud with the far end, but no echo path leads from one to the other. ${actionOf('processing-off')}.`,
    },
  ] as const;
  const { limit, finding } = greatest(causes, (cause) => cause.count) ?? causes[0];
  return {
    limit,
    summary: HEADLINES[limit],
    findings: [finding],
    remedies: [],
    oneDevice: false,
    deviceChanges: false,
  };
}

/** Weighs the remedies, and names the fault whose remedy gains most. The suppressor mends none, and is only listed. */
export async function conclude(pieces: Examined[], suppress: boolean, inTime: () => boolean): Promise<Conclusion> {
  const tail = await bestTail(pieces, inTime);
  const measurements = measure(pieces, tail.tailMs);
  const oneDevice = isOneDevice(pieces);
  const change = oneDevice ? findChange(pieces) : undefined;
  const estimate = (key: keyof Gains, of = pieces): number =>
    meanOf(of, (piece) => estimateGains(piece, tail.gainDb)[key]);
  const gains: [Remedy['remedy'], number][] = [
    ['train', estimate('training', change ? latePieces(pieces) : pieces)],
    ['tail-ms', tail.gainDb],
    ['mic-gain', estimate('micGain')],
    ['timing', estimate('timing')],
    ['processing-off', estimate('processing')],
    ['quieter-room', estimate('noise')],
  ];
  if (suppress) gains.push(['suppress', await tryOptions(pieces, { suppress })]);
  const all = gains
    .map(([remedy, gainDb]) => ({
      remedy,
      gainDb,
      measured: remedy === 'tail-ms' || remedy === 'suppress',
      action: actionOf(remedy, measurements),
    }))
    .sort((a, b) => b.gainDb - a.gainDb);
  const { limit, gainDb } = limitOf(all, plainFaults(pieces, measurements));
  const remedies = all.filter(
    (one) => one.gainDb >= NOTABLE_DB || ALWAYS_LISTED.includes(one.remedy) || LIMIT_OF[one.remedy] === limit,
  );
  const findings = describeMeasurements(measurements, limit);
  if (limit !== 'unknown' && gainDb < LIMITING_DB)
    findings.push('The canceller already copes with most of this fault.');
  if (change) findings.push(describeChange(change));
  if (!oneDevice) {
    findings.push(
      'The recordings seem to come from several devices or rooms. The figures are means, and that for training supposes a network for each device.',
    );
  }
  return {
    limit,
    summary: HEADLINES[limit],
    findings,
    remedies,
    oneDevice,
    deviceChanges: change !== undefined,
    measurements,
  };
}

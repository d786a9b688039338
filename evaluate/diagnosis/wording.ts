import { counted } from '../../support/counted.js';
import type { Change } from './change.js';
import type { Limit, Measurements, Remedy, StimulusReadings } from './diagnosis.js';
import { QUIETER_DB } from './gains.js';

export const HEADLINES: Record<Limit, string> = {
  noise: 'Noise limits cancellation: much of what is left is not echo.',
  loudspeaker: "The loudspeaker's distortion limits cancellation.",
  'mic-clipping': "The mic's overload limits cancellation.",
  reverberation: "The room's reverberation limits cancellation: it outlasts the filter.",
  timing: 'Timing limits cancellation: the echo does not keep step with the far end.',
  processing:
    "Processing on the mic's signal limits cancellation: a gain control, gate, or noise or echo suppressor seems to be on.",
  'no-echo': 'These recordings hold no echo that could be found.',
  unknown: 'No one fault stands out.',
};

export const NO_ECHO_ACTION =
  'Check that the loudspeaker was on, that each far end belongs to its mic, and that the device cancels no echo itself. ' +
  'If two tracks began many seconds apart, "nlaec record --play FAR --from MIC --out DIR" lines them up.';

const db = (value: number): string => `${value.toFixed(1)} dB`;

/** Tracks that began apart need a flag; a delay that moves needs a change to the device. */
const offsetOnly = ({ delayJumps, delayMs }: Measurements): boolean =>
  delayJumps === 0 && (delayMs < 0 || delayMs > 2000);

export function actionOf(remedy: Remedy['remedy'], measured?: Measurements): string {
  const actions: Record<Remedy['remedy'], string> = {
    train: 'Train a network on this device',
    'tail-ms': `Lengthen the filter with --tail-ms ${measured?.tailMs ?? ''}`.trim(),
    'mic-gain': "Turn the mic's gain down",
    timing:
      measured && offsetOnly(measured)
        ? 'Start both tracks together, or cancel with --offset-ms auto'
        : 'Play and record on one clock, with no dropped buffers',
    'processing-off': "Turn the device's own voice processing off",
    'quieter-room': `Make the room or the mic ${QUIETER_DB} dB quieter`,
    suppress: 'Turn down what is left with --suppress',
  };
  return actions[remedy];
}

export function describeGain({ gainDb, measured }: Remedy): string {
  if (gainDb < 0.25) return 'nothing';
  return measured ? `+${db(gainDb)}` : `about +${gainDb.toFixed(gainDb < 3 ? 1 : 0)} dB`;
}

export function describeMeasurements(measured: Measurements, limit: Limit): string[] {
  const { erleDb, echoToNoiseDb, delayMs, driftPpm, delayJumps, rail, railedShare, simpleModelDb } = measured;
  const timing = [
    delayMs < 0
      ? `The echo comes ${(-delayMs).toFixed(0)} ms before the far end`
      : `The echo comes after ${delayMs.toFixed(0)} ms`,
    Math.abs(driftPpm) >= 1 && `the clocks differ by ${Math.abs(driftPpm).toFixed(0)} ppm`,
    delayJumps > 0 && `the delay jumps ${counted(delayJumps, 'time')}`,
  ];
  const unexplained =
    erleDb >= 25
      ? 'That is near what the canceller reaches on a clean device.'
      : 'What is left follows none of the faults tested: the device may move or rattle, or someone may talk. Listen to it.';
  return [
    `The linear filter makes the echo ${db(erleDb)} quieter (ERLE), and the noise would allow ${db(echoToNoiseDb)}.`,
    limit === 'unknown' && unexplained,
    simpleModelDb >= 0.1
      ? `A simple model of the loudspeaker's distortion alone is worth about ${db(simpleModelDb)}.`
      : "A simple model of the loudspeaker's distortion adds nothing.",
    rail !== null &&
      `The mic overloads at ${rail.toFixed(2)} of full scale, around ${(100 * railedShare).toFixed(1)}% of its samples.`,
    `${timing.filter(Boolean).join(', and ')}.`,
  ].filter((line) => line !== false);
}

export function describeChange({ measure, earlyDb, lateDb }: Change): string {
  const how =
    measure === 'distortion'
      ? `it distorts ${lateDb < earlyDb ? 'less' : 'more'}, and the simple model is worth ${db(earlyDb)} at the start but ${db(lateDb)} at the end`
      : `its echo ends ${db(Math.abs(lateDb - earlyDb))} ${lateDb < earlyDb ? 'quieter' : 'louder'} than it starts`;
  return `The device changes as the recordings go on: ${how}. A trained network may not hold its gain, so the estimate for training is for the end. Let the device warm up, and leave its volume alone.`;
}

export function describeStimulus({ marks, marksHeard, sweep }: StimulusReadings): string[] {
  const lines = [`The mic heard ${marksHeard} of the stimulus's ${counted(marks, 'timing mark')}.`];
  if (!sweep) return lines;
  const { noiseDb, rt60Seconds, harmonicsDb } = sweep;
  const parts = [
    `In its silence the noise is at ${noiseDb.toFixed(0)} dBFS.`,
    rt60Seconds !== null && `The room takes ${rt60Seconds.toFixed(2)} s to ring out by 60 dB (RT60).`,
    harmonicsDb === null
      ? 'The sweep shows no harmonics above the noise.'
      : `The sweep's harmonics lie ${harmonicsDb.toFixed(0)} dB below its echo.`,
  ];
  return [...lines, parts.filter(Boolean).join(' ')];
}

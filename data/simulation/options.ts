import { z } from 'zod';
import { rangeSchema, shareSchema } from '../../support/settings.js';
import { DEVICES } from './device.js';
import { OVERLOAD_KINDS } from './mic-overload.js';

export const DEVICE_NAMES = [...(Object.keys(DEVICES) as (keyof typeof DEVICES)[]), 'varied', 'staged'] as const;

const paths = z.array(z.string()).default([]);

export const simulationSchema = z.strictObject({
  seed: z.int().default(0),
  /** The length of each clip. */
  seconds: z.number().min(1).max(3600).default(10),
  /** A named device is the same in every clip; `varied` and `staged` draw a new one for each. */
  device: z.enum(DEVICE_NAMES).default('clipping'),
  /** For `varied` and `staged`: how far the distortion lies below the echo. */
  distortionDb: rangeSchema(3, 60, [8, 30]),
  /** The far end's RMS in dBFS, lowered where its peak would pass full scale. */
  farLevelDb: rangeSchema(-80, 0, [-26, -20]),
  /** The echo's RMS in dBFS. All that the mic hears is lowered where it would pass full scale. */
  echoLevelDb: rangeSchema(-80, 0, [-32, -22]),
  /** The kind of image-method room, where `rooms` gives no measured ones. */
  room: z.enum(['hands-free', 'lively']).default('hands-free'),
  /** Files or folders of impulse responses: loudspeakers if named `speaker_*`, else rooms. */
  rooms: paths,
  /** Files or folders of speech and of noise. Without them, both are synthesized. */
  speech: paths,
  noise: paths,
  /** The share of clips with a near-end talker. */
  doubleTalk: shareSchema(0.25),
  /** The talker over the echo, while the talker speaks. */
  serDb: rangeSchema(-40, 40, [-10, 10]),
  /** The echo over the noise. */
  enrDb: rangeSchema(-20, 200, [45, 60]),
  /** The share of clips whose echo path changes once, near the middle. */
  pathChange: shareSchema(0),
  delayMs: rangeSchema(0, 5000, [10, 100]),
  /** Positive where the delay grows. */
  driftPpm: rangeSchema(-2000, 2000, [0, 0]),
  /** The share of clips whose mic overloads. Their level follows from the next two, not from `echoLevelDb`. */
  micOverload: shareSchema(0),
  /** The level in dBFS at which the mic limits. */
  railDb: rangeSchema(-40, 0, [-3, 0]),
  /** How far the highest peak passes the rail. */
  overloadDb: rangeSchema(0, 40, [6, 15]),
  overloadKind: z.enum([...OVERLOAD_KINDS, 'varied']).default('varied'),
});

export type SimulationOptions = z.input<typeof simulationSchema>;
export type SimulationSettings = z.output<typeof simulationSchema>;

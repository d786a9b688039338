import { z } from 'zod';
import { HOPS_PER_FRAME } from '../../../model/suppressor/architecture.js';
import { HOP } from '../../../signal/constants.js';
import { shareSchema } from '../../../support/settings.js';

/** 16 s. */
export const SCENE_FRAMES = 2000;
export const FRAME_SAMPLES = HOPS_PER_FRAME * HOP;
export const SCENE_SAMPLES = SCENE_FRAMES * FRAME_SAMPLES;

const paths = z.array(z.string()).default([]);

/** docs/suppress.md explains each key. */
export const sceneSettingsSchema = z.strictObject({
  /** Unless given, two for each recording and at least 400. Never more than the cache holds. */
  count: z.int().min(1).max(1e7).optional(),
  /** The bound on all cached scenes together. */
  cacheMb: z.number().positive().max(1e7).default(4096),
  /** Of the scenes with an echo, those whose echo is one of the recordings. The others' is simulated. */
  recordedShare: shareSchema(0.6),
  /** The scenes whose canceller runs the network of `checkpoint`. The others' is linear, which is far quicker. */
  networkShare: shareSchema(0),
  checkpoint: z.string().default('default'),
  /** Files or folders of speech, noise and impulse responses, as the simulator takes them. */
  speech: paths,
  noise: paths,
  rooms: paths,
  /** How many times worse it is to turn the talker down than to leave echo. */
  talkerWeight: z.number().min(0.1).max(100).default(2.5),
});
export type SceneSettings = z.output<typeof sceneSettingsSchema>;

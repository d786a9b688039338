import { z } from 'zod';
import { type Network, networkSchema } from '../network/network.js';
import { type StoredSuppressor, storedSuppressorSchema } from '../suppressor/suppressor.js';
import { packedArray } from './packed-array.js';

const historyEntrySchema = z.strictObject({
  step: z.int().min(0),
  audioSeconds: z.number().min(0),
  /** Echo left, in dB against the echo at the mic, over the steps since the entry before. For a suppressor, its loss. */
  trainLossDb: z.number().nullable(),
  /** The same on the validation clips. */
  validationLossDb: z.number(),
  /** How much lower that is than with the linear filter or, for a suppressor, than with no suppression. */
  validationGainDb: z.number(),
});
export type HistoryEntry = z.infer<typeof historyEntrySchema>;

export const modelSchema = z.discriminatedUnion('kind', [networkSchema, storedSuppressorSchema]);

export const checkpointSchema = z.strictObject({
  network: modelSchema,
  training: z.strictObject({
    /** The settings of the run, for the record. */
    recipe: z.record(z.string(), z.json()),
    /** Fingerprints of every clip that these weights have trained on, in this run or one they came from. */
    clips: z.array(z.string()),
    history: z.array(historyEntrySchema),
  }),
  /** What a run needs to go on exactly where it stopped. */
  resume: z
    .strictObject({
      round: z.int().min(0),
      step: z.int().min(0),
      /** Identifies the data, which must not change within a run. */
      data: z.string(),
      /** The optimizer's own weights, and their running average, which is what a checkpoint's network holds. */
      weights: packedArray<Float32Array>(Float32Array),
      average: packedArray<Float32Array>(Float32Array),
      firstMoment: packedArray<Float32Array>(Float32Array),
      secondMoment: packedArray<Float32Array>(Float32Array),
      eigenbasis: packedArray<Float32Array>(Float32Array),
      /** A suppressor's cells in each sequence of the batch, most of which are in the middle of a scene. */
      carried: packedArray<Float32Array>(Float32Array).optional(),
    })
    .optional(),
});

export type AnyCheckpoint = z.infer<typeof checkpointSchema>;
export type Checkpoint = Omit<AnyCheckpoint, 'network'> & { network: Network };
export type SuppressorCheckpoint = Omit<AnyCheckpoint, 'network'> & { network: StoredSuppressor };

export const isSuppressor = (checkpoint: AnyCheckpoint): checkpoint is SuppressorCheckpoint =>
  checkpoint.network.kind.startsWith('suppressor');

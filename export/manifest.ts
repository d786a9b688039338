import { join } from 'node:path';
import { z } from 'zod';
import { architectureSchema } from '../model/network/architecture.js';
import { suppressorArchitectureSchema } from '../model/suppressor/architecture.js';
import { readText } from '../support/text.js';

export const MANIFEST_FILE = 'manifest.json';
export const MANIFEST_HEADER = { format: 'nlaec-export', version: 1 } as const;

/** A path inside the export. No part may start with a dot, so that it cannot lead out of the folder. */
const fileSchema = z.string().regex(/^\w[\w.-]*(\/\w[\w.-]*)*$/);

const tensorSchema = z.strictObject({
  name: z.string(),
  type: z.enum(['float32', 'int16', 'int8']),
  shape: z.array(z.int().min(1)),
  /** For integers: the real value of one step. */
  scale: z.number().positive().optional(),
  /** For integers: the value that stands for zero, if not 0. */
  zeroPoint: z.int().optional(),
  meaning: z.string(),
  /** For a state input: the output that feeds it on the next frame. Every state starts as zeros. */
  fedBy: z.string().optional(),
});
export type TensorInfo = z.infer<typeof tensorSchema>;

const verificationSchema = z.discriminatedUnion('status', [
  z.strictObject({
    status: z.literal('verified'),
    runtime: z.string(),
    /** What the runtime's output was compared with. */
    against: z.string(),
    /** How far the difference lies below the signal; null when there is no difference at all. */
    differenceBelowDb: z.number().nullable(),
    /** For a network: the same against what an NLM adds to its input, for the worst of the four. */
    additionsBelowDb: z.number().optional(),
  }),
  z.strictObject({ status: z.literal('unverified'), runtime: z.string(), install: z.string() }),
]);
export type Verification = z.infer<typeof verificationSchema>;

const modelSchema = z.strictObject({
  file: fileSchema,
  /** What the file computes, in a phrase. */
  holds: z.string(),
  frameSamples: z.int().min(1),
  latencySamples: z.int().min(0),
  inputs: z.array(tensorSchema),
  outputs: z.array(tensorSchema),
  /** What is left for the host to do, a sentence each. */
  hostMust: z.array(z.string()),
  /** By tensor name: a file of raw little-endian values, one frame after another, from a fresh state. */
  vectors: z.record(z.string(), fileSchema),
  verification: verificationSchema,
});
export type ModelInfo = z.infer<typeof modelSchema>;

const sourceSchema = z.strictObject({
  name: z.string(),
  id: z.string(),
  kind: z.string(),
  architecture: z.union([architectureSchema, suppressorArchitectureSchema]),
});

export const manifestSchema = z.strictObject({
  format: z.literal(MANIFEST_HEADER.format),
  version: z.literal(MANIFEST_HEADER.version),
  target: z.string(),
  sampleRate: z.int(),
  source: sourceSchema,
  /** The suppressor that the export holds, if any. */
  suppressor: sourceSchema.extend({ denoise: z.boolean() }).optional(),
  models: z.array(modelSchema).min(1),
  notes: z.array(z.string()),
  /** Whatever else the target records. */
  details: z.json().optional(),
  /** Every file of the export but the manifest. */
  files: z.array(fileSchema),
});
export type Manifest = z.infer<typeof manifestSchema>;

/** All that is needed of an earlier manifest, so that one of any release will do. */
const listSchema = z.object({ format: z.literal(MANIFEST_HEADER.format), files: z.array(fileSchema) });

/** The files of the export in `folder`, its manifest first. None if it holds no export. */
export function exportedFiles(folder: string): string[] {
  try {
    return [MANIFEST_FILE, ...listSchema.parse(JSON.parse(readText(join(folder, MANIFEST_FILE), 1 << 24))).files];
  } catch {
    return [];
  }
}

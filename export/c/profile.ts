import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { z } from 'zod';
import { DEFAULT_SHAPE } from '../../canceller/core/frame-core.js';
import type { SuppressorArchitecture } from '../../model/suppressor/architecture.js';
import { HOP } from '../../signal/constants.js';
import { InputError } from '../../support/error.js';
import { describeSettingsError, readSettingsFile } from '../../support/settings-file.js';

export const MIN_FILTER_LENGTH = 4 * HOP;

/** The shipped suppressor that the C library gets unless another is named. */
export const SMALL_SUPPRESSOR = 'suppressor-small-int8';

/** Everything that the canceller asks of a chip, and what for. */
export const OPS = {
  'matmul-int8-int16': "the network's kernels, with 32-bit sums",
  'elementwise-int32': "the network's rescaling, gating and PLUs",
  'table-lookup': "the network's sigmoid and tanh",
  float32: 'the adaptive filter',
} as const;
export type Op = keyof typeof OPS;

const optionsSchema = z.strictObject({
  filterLength: z.int().min(MIN_FILTER_LENGTH).max(8192).multipleOf(HOP),
  maxDelayMs: z.int().min(0).max(2000),
  compact: z.boolean(),
  linearBranch: z.boolean(),
});
/** The C library's compile-time options. docs/run-on-a-chip.md gives their costs. */
export type BuildOptions = z.infer<typeof optionsSchema> & {
  /** The taps whose input is transformed once, not twice every frame. */
  keptSpectra: number;
  suppressor?: SuppressorArchitecture;
};

/** The same canceller as the library's. */
export const FULL_BUILD: BuildOptions = {
  filterLength: DEFAULT_SHAPE.taps * HOP,
  maxDelayMs: 1000,
  compact: false,
  linearBranch: true,
  keptSpectra: DEFAULT_SHAPE.taps,
};

const profileSchema = z.strictObject({
  name: z
    .string()
    .regex(/^[\w .+-]{1,60}$/, 'must be up to 60 letters, digits, spaces and .+-_')
    .optional(),
  memoryBytes: z.int().positive().optional(),
  operationsPerSecond: z.number().positive().optional(),
  allowedOps: z.array(z.string()).optional(),
  ...optionsSchema.partial().shape,
});
export type Profile = z.infer<typeof profileSchema> & {
  /** Where the length is left open, the memory beyond this is better spent on speed. */
  longestFilter?: number;
};

const builtIn = (suppresses: boolean): Record<string, Profile> => ({
  // The memory is the paper's. The rest is assumed, since the vendor's toolchain is closed.
  ndp120: {
    name: 'ndp120',
    memoryBytes: 40_000,
    operationsPerSecond: 1e9,
    allowedOps: Object.keys(OPS),
    maxDelayMs: 0,
    compact: true,
    // A suppressor takes care of the echo's tail, so memory is then better spent on a second filter than on a longer one.
    linearBranch: suppresses,
    ...(suppresses && { longestFilter: 7 * HOP }),
  },
  mcu: { name: 'mcu', memoryBytes: 131_072, filterLength: 24 * HOP, maxDelayMs: 500, compact: true },
});

/** A built-in profile by name, or a JSON or YAML file. */
export function loadProfile(source: string, suppresses = false): Profile {
  const profiles = builtIn(suppresses);
  if (Object.hasOwn(profiles, source)) return profiles[source];
  if (!existsSync(source)) {
    throw new InputError(`${source}: no such profile. Give ${Object.keys(profiles).join(', ')} or a profile file.`);
  }
  const parsed = profileSchema.safeParse(readSettingsFile(source, ['name']));
  if (parsed.success) return { name: basename(source), ...parsed.data };
  const problems = describeSettingsError(parsed.error, Object.keys(profileSchema.shape));
  throw new InputError(`${source}: ${problems} docs/run-on-a-chip.md shows a profile.`);
}

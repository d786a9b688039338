import { energy } from '../signal/levels.js';
import type { Verification } from './manifest.js';

/** How far below the signal the difference of a floating-point export must lie. */
export const REQUIRED_DB = 60;

/** An export that ran in its runtime and gave the wrong result. */
export class VerificationError extends Error {
  override readonly name = 'VerificationError';
  readonly code = 'NLAEC_EXPORT_FAILED';

  constructor(file: string, cause: string) {
    super(`${file} failed verification: ${cause}. Nothing was written.`);
  }
}

/** How far `actual − expected` lies below `expected`, in dB: Infinity if they are equal, NaN if incomparable. */
export function differenceBelowDb(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  if (actual.length !== expected.length) return Number.NaN;
  const signal = Float32Array.from(expected);
  const difference = energy(signal.map((value, i) => actual[i] - value));
  return difference === 0 ? Number.POSITIVE_INFINITY : 10 * Math.log10(energy(signal) / difference);
}

export interface Measurement {
  file: string;
  runtime: string;
  against: string;
  belowDb: number;
  /** Infinity asks for the same bits. */
  requiredDb?: number;
  /** See the manifest's `additionsBelowDb`. */
  additionsDb?: number;
  requiredAdditionsDb?: number;
}

/** What an NLM adds is a small part of its stage, so the same difference counts for more against it. */
const REQUIRED_ADDITIONS_DB = 40;

const rounded = (db: number): number | undefined => (Number.isFinite(db) ? Math.round(10 * db) / 10 : undefined);

/** The verdict on a measured difference. Throws `VerificationError` if it is too large. */
export function judge(measurement: Measurement): Verification {
  const {
    file,
    runtime,
    against,
    belowDb,
    requiredDb = REQUIRED_DB,
    additionsDb = Number.POSITIVE_INFINITY,
  } = measurement;
  if (Number.isNaN(belowDb)) {
    throw new VerificationError(file, `its output in ${runtime} is not finite or has the wrong length`);
  }
  const demand = (measuredDb: number, barDb: number, yardstick: string): void => {
    if (measuredDb >= barDb) return;
    const bar = Number.isFinite(barDb) ? `${barDb} dB is required` : 'there must be none';
    const found = `its difference from ${against} is ${measuredDb.toFixed(1)} dB below ${yardstick}`;
    throw new VerificationError(file, `in ${runtime}, ${found}, and ${bar}`);
  };
  demand(belowDb, requiredDb, 'the signal');
  demand(additionsDb, measurement.requiredAdditionsDb ?? REQUIRED_ADDITIONS_DB, 'what an NLM adds');
  const differenceBelowDb = rounded(belowDb) ?? null;
  return { status: 'verified', runtime, against, differenceBelowDb, additionsBelowDb: rounded(additionsDb) };
}

export function describeVerification(verification: Verification): string {
  if (verification.status === 'unverified') {
    return `UNVERIFIED: ${verification.runtime} is not installed. To verify it, run "${verification.install}" and export again.`;
  }
  const { runtime, against, differenceBelowDb, additionsBelowDb } = verification;
  if (differenceBelowDb === null) return `Verified in ${runtime}: identical to ${against}.`;
  const additions = additionsBelowDb ? `, and ${additionsBelowDb.toFixed(1)} dB below what any one NLM adds to it` : '';
  return `Verified in ${runtime}: the difference from ${against} is ${differenceBelowDb.toFixed(1)} dB below the signal${additions}.`;
}

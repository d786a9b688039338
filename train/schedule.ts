import type { ScheduleResult, TrainProgress } from './result.js';
import type { Run } from './run.js';

/** A validation takes about this share of the time that training on as much audio does. */
const VALIDATION_COST = 0.5;
/** A run that is a moment late should not lose its last validation for that. */
const LEAST_VALIDATION_MS = 3000;

export interface Schedule {
  /** The round at which the epochs are done. */
  rounds: number;
  /** On `performance.now()`'s clock. */
  deadline: number;
  /** When a validation is given up. */
  lastMoment: number;
  /** The validation set's size against a batch's. */
  validationShare: number;
  /** Whether the first weights compete for best. */
  baseline: boolean;
  signal?: AbortSignal;
  onProgress?(progress: TrainProgress): void;
}

/** Every few rounds at first, then ever more seldom. It depends on the round alone, so all ranks agree. */
const isValidationRound = (round: number): boolean =>
  round % (round < 24 ? 3 : 2 ** Math.floor(Math.log2(round / 3))) === 0;

/** Trains until the epochs or the time are up or a signal comes, and leaves the run validated and saved. */
export async function runSchedule(run: Run, schedule: Schedule): Promise<ScheduleResult> {
  const { rounds, deadline, signal, onProgress } = schedule;
  const first = { round: run.round, audioSeconds: run.audioSeconds, time: performance.now() };
  const validate = (): Promise<void> => {
    const end = Math.max(schedule.lastMoment, performance.now() + LEAST_VALIDATION_MS);
    return run.validate(() => performance.now() > end);
  };
  if (schedule.baseline && run.history.length === 0) await validate();
  let trainMs = 0;
  let stopped = false;
  while (!stopped && run.round < rounds) {
    const began = performance.now();
    const roundsBefore = run.round - first.round;
    let firstStep: number | undefined;
    const shouldStop = (fractionDone: number): boolean => {
      const now = performance.now();
      firstStep ??= now;
      const roundMs = (trainMs + now - firstStep) / (roundsBefore + fractionDone);
      const end = deadline - VALIDATION_COST * schedule.validationShare * roundMs;
      const byTime = (now - first.time) / Math.max(1, end - first.time);
      const fraction = Math.min(1, Math.max(byTime, (roundsBefore + fractionDone) / (rounds - first.round)));
      onProgress?.({ fraction, step: run.step + 1, validationGainDb: run.history.at(-1)?.validationGainDb });
      // A validation that is due between rounds must not push the last one past the deadline.
      const reserve = fractionDone === 1 ? deadline - end + firstStep - began : 0;
      return now + reserve >= end || signal?.aborted === true;
    };
    stopped = await run.trainRound({
      shouldStop,
      isOverdue: () => performance.now() >= deadline || signal?.aborted === true,
    });
    await run.saveIfDue();
    trainMs += performance.now() - began;
    if (stopped || run.round === rounds || isValidationRound(run.round)) {
      await validate();
      await run.save();
    }
  }
  const endedBy = run.round >= rounds ? 'epochs' : signal?.aborted ? 'signal' : 'minutes';
  return { audioSeconds: run.audioSeconds - first.audioSeconds, trainSeconds: trainMs / 1000, endedBy };
}

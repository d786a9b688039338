import { Tinypool } from 'tinypool';
import { type ClipOutcome, ClipScorer, type ClipTask, type ScorerSettings } from './clip-scorer.js';

let scorer: ClipScorer | undefined;

export default async function scoreClip(task: ClipTask): Promise<ClipOutcome> {
  scorer ??= await ClipScorer.create(Tinypool.workerData as ScorerSettings);
  return scorer.score(task);
}

import { createHash } from 'node:crypto';
import { InputError } from '../../support/error.js';
import type { Cluster } from '../cluster.js';

/** Three bytes of a hash, which a float holds exactly. */
const digestOf = (fact: unknown): number =>
  createHash('sha256')
    .update(fact instanceof Float32Array ? fact : JSON.stringify(fact))
    .digest()
    .readUIntBE(0, 3);

/** Ranks share only gradients, so any that began from other facts would spoil the run without a sign. */
export function checkAgreement(cluster: Cluster, facts: Record<string, unknown>): void {
  for (const [name, fact] of Object.entries(facts)) {
    const digests = new Float32Array(cluster.size);
    digests[cluster.rank] = digestOf(fact);
    cluster.sum(digests);
    const odd = digests.findIndex((digest) => digest !== digests[0]);
    if (odd < 0) continue;
    throw new InputError(
      `Ranks 0 and ${odd} have different ${name}. Give every rank the same arguments, and let all see the same data and run folder.`,
    );
  }
}

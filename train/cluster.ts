/** The processes of one data-parallel run. Each takes a share of every batch, and rank 0 alone writes. */
export interface Cluster {
  rank: number;
  size: number;
  /** The same among the ranks on this machine. */
  localRank: number;
  localSize: number;
  /** Replaces the values by their sums over all ranks. Every rank must call it, in the same order. */
  sum(values: Float32Array): void;
}

export const SINGLE_PROCESS: Cluster = { rank: 0, size: 1, localRank: 0, localSize: 1, sum: () => undefined };

/** For choosing a GPU: ranks that share a machine take one each. */
export const placeOf = ({ localRank, localSize }: Cluster): { localRank?: number } =>
  localSize > 1 ? { localRank } : {};

/** This rank's part of `count` items. */
export function shareOf({ rank, size }: Cluster, count: number): number[] {
  const first = Math.floor((count * rank) / size);
  return Array.from({ length: Math.floor((count * (rank + 1)) / size) - first }, (_, i) => first + i);
}

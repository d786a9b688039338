import { deviation, group, mean, pairs, sum } from 'd3-array';

export interface Summary {
  mean: number;
  /** Sample standard deviation over the clips; null for one clip. */
  deviation: number | null;
  clips: number;
}

/** A mean with its 95% confidence interval. */
export interface Interval {
  mean: number;
  low: number;
  high: number;
}

export function summarize(values: number[]): Summary | undefined {
  const average = mean(values);
  return average === undefined
    ? undefined
    : { mean: average, deviation: deviation(values) ?? null, clips: values.length };
}

/** P(|T| < √ν tan θ) for Student's T with ν degrees of freedom (Abramowitz and Stegun, 26.7.3 and 26.7.4). */
function studentCoverage(theta: number, freedom: number): number {
  const odd = freedom % 2;
  let series = 0;
  for (let power = odd, term = Math.cos(theta) ** odd; power <= freedom - 2; power += 2) {
    series += term;
    term *= (Math.cos(theta) ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? (2 / Math.PI) * (theta + Math.sin(theta) * series) : Math.sin(theta) * series;
}

/** The t for which P(|T| < t) = 0.95. */
export function studentT95(freedom: number): number {
  let [low, high] = [0, Math.PI / 2];
  while (high - low > 1e-12) {
    const middle = (low + high) / 2;
    if (studentCoverage(middle, freedom) < 0.95) low = middle;
    else high = middle;
  }
  return Math.sqrt(freedom) * Math.tan(low);
}

/**
 * Student's interval with a cluster-robust error, since clips of one device rise and fall together. With a single
 * device, the clips are the sample and the interval speaks of that device. It takes two clips.
 */
export function confidenceInterval(samples: { value: number; device: string }[]): Interval | undefined {
  if (samples.length < 2) return undefined;
  const average = sum(samples, ({ value }) => value) / samples.length;
  const devices = [...group(samples, ({ device }) => device).values()];
  const clusters = devices.length > 1 ? devices : samples.map((sample) => [sample]);
  const squares = sum(clusters, (cluster) => sum(cluster, ({ value }) => value - average) ** 2);
  const error = Math.sqrt((squares * clusters.length) / (clusters.length - 1)) / samples.length;
  const margin = studentT95(clusters.length - 1) * error;
  return { mean: average, low: average - margin, high: average + margin };
}

/** However alike they are, the values of a series count as this many independent ones: the interval then spans them. */
const MIN_INDEPENDENT = 3;

/**
 * Student's interval for successive values, each of which partly follows from the last. With a correlation ρ between
 * neighbours, n of them are worth n (1 − ρ) / (1 + ρ) independent ones. It takes three values.
 */
export function seriesInterval(values: number[]): Interval | undefined {
  const n = values.length;
  if (n < MIN_INDEPENDENT) return undefined;
  const average = sum(values) / n;
  const squares = sum(values, (value) => (value - average) ** 2);
  const measured = sum(pairs(values), ([a, b]) => (a - average) * (b - average)) / (squares || 1);
  // A short series shows less correlation than it has, by about (1 + 4ρ) / n. Another 2 / n allows for
  // the estimate's own error.
  const correlation = Math.min(1, Math.max(0, measured + (3 + 4 * measured) / n));
  const independent = Math.max(MIN_INDEPENDENT, Math.round((n * (1 - correlation)) / (1 + correlation)));
  const margin = studentT95(independent - 1) * Math.sqrt(squares / n / (independent - 1));
  return { mean: average, low: average - margin, high: average + margin };
}

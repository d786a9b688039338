/** A window's height at a position from −1 to 1. */
export type Window = (position: number) => number;

/** For a stop band 85 dB down. */
const KAISER_BETA = 8.4;

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-9 * sum; k++) {
    term *= (x * x) / (4 * k * k);
    sum += term;
  }
  return sum;
}

const KAISER_PEAK = besselI0(KAISER_BETA);

export const kaiser: Window = (position) => besselI0(KAISER_BETA * Math.sqrt(1 - position ** 2)) / KAISER_PEAK;

/** Stops only 74 dB, but costs one cosine, so that it can be computed afresh for every hop. */
export const blackman: Window = (position) => {
  const cos = Math.cos(Math.PI * position);
  return 0.34 + 0.5 * cos + 0.16 * cos * cos;
};

/** sin(πx)/πx under a window that ends at ±`reach`. */
export function windowedSinc(x: number, reach: number, window: Window = blackman): number {
  if (Math.abs(x) > reach) return 0;
  return window(x / reach) * (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
}

// Keeps the output from being louder than the mic. graph.ts states it in plain ops.
import { add, addressOf, clamp, energyOf, Floats, floats, IMAGINARY, mul, powerAt } from '../../signal/assembly/math';
import { BINS, FRAME, HOP, TAIL } from '../../signal/constants';
import * as tuning from './constants';

/** With two empty bins at each end. */
const micPower = floats(BINS + 4);
const errorPower = floats(BINS + 4);

/** Each of four bins and its neighbours, and half of the next ones out. */
function around(powers: Floats, bytes: usize): v128 {
  const at = addressOf(powers) + bytes;
  const near = add(add(v128.load(at, 4), v128.load(at, 8)), v128.load(at, 12));
  return add(near, mul(f32x4.splat(0.5), add(v128.load(at), v128.load(at, 16))));
}

export function guardSpectrum(mic: Floats, error: Floats, output: Floats): void {
  for (let at: usize = 0; at < IMAGINARY; at += 16) {
    v128.store(addressOf(micPower, 2) + at, powerAt(mic, at));
    v128.store(addressOf(errorPower, 2) + at, powerAt(error, at));
  }
  for (let at: usize = 0; at < IMAGINARY; at += 16) {
    const allowed = mul(f32x4.splat(tuning.GUARD_MARGIN), around(micPower, at));
    const share = f32x4.pmin(f32x4.div(allowed, add(around(errorPower, at), f32x4.splat(1e-20))), f32x4.splat(1));
    const gain = f32x4.sqrt(share);
    v128.store(addressOf(output) + at, mul(gain, v128.load(addressOf(error) + at)));
    v128.store(addressOf(output) + at, mul(gain, v128.load(addressOf(error) + at, IMAGINARY)), IMAGINARY);
  }
}

export class Limiter {
  private debt: f32 = 0;
  /** The mic's energy in the hops before this one. */
  private past: Floats = floats(TAIL / HOP);

  /** Changes the first hop of `output`, which belongs to the first hop of `micFrame`. */
  run(micFrame: Floats, output: Floats): void {
    const past = this.past;
    const credit = tuning.LIMIT_CREDIT * min(past[0] + past[1] + past[2], energyOf(micFrame, HOP, FRAME));
    let debt = this.debt;
    let overdrawn = false;
    for (let n = 0; n < HOP; n++) {
      const size = abs<f32>(micFrame[n]);
      const income = tuning.LIMIT_RATIO * size * size;
      overdrawn = overdrawn || debt + output[n] * output[n] - income > credit;
      if (overdrawn) output[n] = clamp(output[n], -size, size);
      debt += output[n] * output[n] - income;
      if (debt < 0) debt = 0;
    }
    this.debt = debt;
    past[0] = past[1];
    past[1] = past[2];
    past[2] = energyOf(micFrame, 0, HOP);
  }
}

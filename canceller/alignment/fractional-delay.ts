import { HOP } from '../../signal/constants.js';
import type { History } from '../history.js';
import { Kernels, type StreamWasm } from '../kernels.js';

/** Samples that interpolation needs on each side, and so the least delay that can be read. */
export const INTERPOLATOR_REACH = 16;

/** sin(πx)/πx under a Blackman window that ends at ±`reach`. */
export function windowedSinc(x: number, reach: number): number {
  if (Math.abs(x) >= reach) return 0;
  const cos = Math.cos((Math.PI * x) / reach);
  return (0.34 + 0.5 * cos + 0.16 * cos * cos) * (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
}

const TAPS = 2 * INTERPOLATOR_REACH;

/** Reads a hop from a history at any delay. A whole delay gives the very samples that went in. */
export class FractionalDelay {
  private readonly kernels: Kernels;
  private readonly taps: Float32Array;
  private readonly span: Float32Array;

  constructor(wasm: StreamWasm) {
    this.kernels = new Kernels(wasm);
    const address = this.kernels.call.allocate(2 * TAPS + HOP);
    this.taps = this.kernels.view(address, TAPS);
    this.span = this.kernels.view(address + 4 * TAPS, HOP + TAPS - 1);
  }

  read(history: History, out: Float32Array, age: number): void {
    const { taps, span } = this;
    const whole = Math.floor(age);
    if (whole === age) {
      history.read(out, age);
      return;
    }
    history.read(span, whole + 1 - INTERPOLATOR_REACH);
    for (let j = 0; j < TAPS; j++) taps[j] = windowedSinc(j - INTERPOLATOR_REACH + age - whole, INTERPOLATOR_REACH);
    const { dot } = this.kernels.call;
    const { byteOffset } = taps;
    for (let i = 0; i < HOP; i++) out[i] = dot(byteOffset, byteOffset + 4 * (TAPS + i), TAPS);
  }
}

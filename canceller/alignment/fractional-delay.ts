import { HOP } from '../../signal/constants.js';
import { windowedSinc } from '../../signal/sinc.js';
import type { History } from '../history.js';
import { Kernels, type StreamWasm } from '../kernels.js';

/** Samples that interpolation needs on each side, and so the least delay that can be read. */
export const INTERPOLATOR_REACH = 16;

const TAPS = 2 * INTERPOLATOR_REACH;

/** Reads a hop from a history at any delay. A whole delay gives the very samples that went in. */
export class FractionalDelay {
  private readonly kernels: Kernels;
  private readonly taps: Float32Array;
  private readonly span: Float32Array;
  private fraction = Number.NaN;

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
    // Only drift changes the fraction from hop to hop.
    if (!(Math.abs(age - whole - this.fraction) < 1e-9)) {
      this.fraction = age - whole;
      for (let j = 0; j < TAPS; j++) taps[j] = windowedSinc(j - INTERPOLATOR_REACH + this.fraction, INTERPOLATOR_REACH);
    }
    const { dot } = this.kernels.call;
    const { byteOffset } = taps;
    for (let i = 0; i < HOP; i++) out[i] = dot(byteOffset, byteOffset + 4 * (TAPS + i), TAPS);
  }
}

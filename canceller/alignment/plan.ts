/** Enough for a day of glitches, and for many changes of device. Past these a plan takes no more, so memory is bounded. */
const MAX_STEPS = 100_000;
const MAX_PATHS = 24;

/** At `hop`, the delay moves by `shift` samples at 16 kHz, from about `from`. */
export interface PlannedJump {
  hop: number;
  from: number;
  shift: number;
}

/** From `hop` on, the echo takes another path. The arrays have an entry for each frame core. */
export interface PlannedPath {
  hop: number;
  delays: number[];
  drift: number;
  learned: Float32Array[];
}

/** What a first pass over a recording found out, each thing dated back to when it happened. */
export class Plan {
  readonly steps: (PlannedJump | PlannedPath)[] = [];
  private paths = 0;

  /** The hop before which no further step can be dated. */
  get lastHop(): number {
    return this.steps.at(-1)?.hop ?? 0;
  }

  addJump(jump: PlannedJump): void {
    const last = this.steps.at(-1);
    // A jump that reaches back to the one before corrects it.
    if (last && 'shift' in last && jump.hop <= last.hop + 2) last.shift += jump.shift;
    else if (this.steps.length < MAX_STEPS) this.steps.push(jump);
  }

  /** Returns false if the plan is full. Whatever was planned from the path's start on gives way to it. */
  addPath(path: PlannedPath): boolean {
    if (this.paths >= MAX_PATHS) return false;
    while (this.steps.length > 0 && this.lastHop >= path.hop) {
      if ('learned' in (this.steps.pop() ?? {})) this.paths--;
    }
    this.paths++;
    this.steps.push(path);
    return true;
  }
}

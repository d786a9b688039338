import { HOP } from '../../signal/constants.js';
import type { Aligner, AlignerWatcher } from './aligner.js';
import { Plan, type PlannedJump, type PlannedPath } from './plan.js';

/** Blocks that a path must have cancelled to be worth planning with, and after which it has settled. */
const WORTHWHILE_BLOCKS = 6;
const SETTLED_BLOCKS = 96;

/** The first pass: writes down each path once it has been learned, and each jump at the time that it happened. */
export class Survey implements AlignerWatcher {
  readonly plan = new Plan();
  /** The path being learned, what it has been through, and the last hop that any worthwhile path cancelled. */
  private path?: PlannedPath;
  private blocks = 0;
  private jumps: PlannedJump[] = [];
  private lastGoodHop = 0;

  constructor(private readonly aligner: Aligner) {}

  restarting(): void {
    if (this.blocks >= WORTHWHILE_BLOCKS) this.lastGoodHop = this.aligner.lastGoodHop;
    this.path = undefined;
    this.blocks = 0;
    this.jumps = [];
  }

  jumping(lag: number, shift: number): void {
    const { hops, jumpFinder, streams } = this.aligner;
    const since = Math.max(this.plan.lastHop, this.jumps.at(-1)?.hop ?? 0);
    const age = jumpFinder.ageOfJump(lag, (hops - since) * HOP) + streams[0].timing.lead;
    const jump = {
      hop: Math.max(since, hops - Math.round(age / HOP)),
      from: streams[0].delay,
      shift: this.aligner.snapped(shift),
    };
    if (this.blocks >= WORTHWHILE_BLOCKS) this.plan.addJump({ ...jump });
    if (this.blocks < SETTLED_BLOCKS && this.jumps.length < SETTLED_BLOCKS) this.jumps.push(jump);
  }

  kept(): void {
    this.blocks++;
    if (this.blocks === WORTHWHILE_BLOCKS) this.begin();
    if (this.path && this.blocks <= SETTLED_BLOCKS) this.improve(this.path);
  }

  private begin(): void {
    const path = {
      hop: this.lastGoodHop,
      delays: [],
      drift: 0,
      learned: this.aligner.streams.map(({ kept }) => kept.slice()),
    };
    if (!this.plan.addPath(path)) return;
    this.path = path;
    for (const jump of this.jumps) this.plan.addJump({ ...jump, hop: Math.max(jump.hop, path.hop) });
  }

  /** Takes the path as it is now, and undoes what has moved its delay since it began. */
  private improve(path: PlannedPath): void {
    const { streams, hops, driftTracker } = this.aligner;
    path.drift = driftTracker.drift;
    const moved = this.jumps.reduce((sum, { shift }) => sum + shift, path.drift * (hops - path.hop) * HOP);
    path.delays = streams.map(({ delay, timing }) => delay - moved * timing.ratio);
    for (const [index, { kept }] of streams.entries()) path.learned[index].set(kept);
  }
}

/** The second pass: takes each of the plan's steps when its time comes. The aligner goes on mending what the plan missed. */
export class Replay {
  private next = 0;

  constructor(
    private readonly aligner: Aligner,
    private readonly plan: Plan,
  ) {}

  beforeHop(): void {
    const { steps } = this.plan;
    for (; this.next < steps.length && steps[this.next].hop <= this.aligner.hops; this.next++) {
      const step = steps[this.next];
      if ('shift' in step) this.jump(step);
      else this.begin(step);
    }
  }

  /** The filter's inputs stay: what was played before the jump still rings in the room. */
  private jump({ from, shift }: PlannedJump): void {
    const { streams } = this.aligner;
    const astray = from - streams[0].delay;
    const move = shift + (Math.abs(astray) > 2 ? astray : 0);
    for (const stream of streams) stream.delay += move * stream.timing.ratio;
    this.aligner.moved();
  }

  private begin({ delays, drift, learned }: PlannedPath): void {
    for (const [index, stream] of this.aligner.streams.entries()) {
      stream.kept.set(learned[index]);
      stream.resume(delays[index]);
    }
    this.aligner.driftTracker.drift = drift;
    this.aligner.adopt(false);
  }
}

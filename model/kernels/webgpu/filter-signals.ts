import { FRAME } from '../../../signal/constants.js';
import { PROBES } from '../../filter/constants.js';
import { BINS, PROBE_BINS, windowAt } from '../../filter/layout.js';
import { forEach, type Shader } from './shader.js';

/** A frame's spectra are a row of series: the bins of the filter's input, the mic and the target, then the probes. */
export const SERIES = 3 * BINS + PROBES * PROBE_BINS;

/** (cos, −sin) of 2πn / FRAME, and the window. A GPU's own sine need only be right to 11 bits. */
export function waveTable(): Float32Array<ArrayBuffer> {
  const entry = (_: unknown, n: number): number[] => {
    const angle = (2 * Math.PI * n) / FRAME;
    return [Math.cos(angle), -Math.sin(angle), windowAt(n), 0];
  };
  return Float32Array.from(Array.from({ length: FRAME }, entry).flat());
}

export const SPECTRA = /* wgsl */ `
const MIC_SERIES = BINS;
const TARGET_SERIES = 2 * BINS;
const PROBE_SERIES = 3 * BINS;

fn spectrumAt(frame: u32, series: u32, b: u32) -> u32 { return (frame * SERIES + series) * BATCH + b; }
fn isProbed(bin: u32) -> bool { return (bin + FIRST_BIN) % PROBE_STEP == 0; }
fn probeBin(bin: u32) -> u32 { return (bin + FIRST_BIN) / PROBE_STEP - 1; }`;

/** Needs `state` and `spectra`. */
export const HISTORY = /* wgsl */ `${SPECTRA}
// A series of the filter's input or of a probe, oldest first: TAPS − 1 frames from the state, then this window's.
fn spectrum(series: u32, position: u32, b: u32) -> vec2f {
  if (position >= TAPS - 1) { return spectra[spectrumAt(position - (TAPS - 1), series, b)]; }
  var row = HISTORY_ROW + series * 2 * (TAPS - 1);
  if (series >= PROBE_SERIES) { row = PROBES_ROW + (series - PROBE_SERIES) * 2 * (TAPS - 1); }
  let at = (row + 2 * position) * BATCH + b;
  return vec2f(state[at], state[at + BATCH]);
}`;

/** Needs `farEnd` and `stages`. */
export const INCREMENTS = /* wgsl */ `
fn column(first: u32, b: u32) -> vec4u { return (first + vec4u(0, 1, 2, 3)) * BATCH + b; }

fn increments(n: u32, b: u32) -> vec4f {
  let at = column(4 * n, b);
  let stage = vec4f(stages[at.x], stages[at.y], stages[at.z], stages[at.w]);
  return stage - vec4f(farEnd[n * BATCH + b], stage.xyz);
}`;

const GAINS = /* wgsl */ `${INCREMENTS}
fn gainsOf(b: u32) -> vec4f {
  let at = column(0, b);
  return vec4f(gains[at.x], gains[at.y], gains[at.z], gains[at.w]);
}`;

const SIGNAL_READS = { farEnd: 'f32', stages: 'f32', gains: 'f32', mic: 'f32', nearEnd: 'f32', state: 'f32' };

const SIGNALS = /* wgsl */ `${GAINS}
// (filter's input, mic, target, far end) and the increments: TAIL samples from the state, then this window's.
fn signals(position: u32, b: u32) -> mat2x4f {
  if (position < TAIL) {
    var tails = mat2x4f();
    for (var s = 0u; s < 8; s++) { tails[s / 4][s % 4] = state[(s * TAIL + position) * BATCH + b]; }
    return tails;
  }
  let at = (position - TAIL) * BATCH + b;
  let added = increments(position - TAIL, b);
  return mat2x4f(vec4f(farEnd[at] + dot(gainsOf(b), added), mic[at], nearEnd[at], farEnd[at]), added);
}`;

/** A windowed DFT of all eight signals: a workgroup for each frame of each sequence, an invocation for each bin. */
export const ANALYZE: Shader = {
  reads: { ...SIGNAL_READS, waves: 'vec4f' },
  writes: { spectra: 'vec2f' },
  code: /* wgsl */ `${SPECTRA}${SIGNALS}
var<workgroup> windowed: array<mat2x4f, FRAME>;
var<workgroup> turns: array<vec2f, FRAME>;

@compute @workgroup_size(BINS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) bin: u32) {
  let frame = group.x;
  let b = group.y;
  for (var n = bin; n < FRAME; n += BINS) {
    windowed[n] = signals(frame * HOP + n, b) * waves[n].z;
    turns[n] = waves[n].xy;
  }
  workgroupBarrier();

  var re = mat2x4f();
  var im = mat2x4f();
  for (var n = 0u; n < FRAME; n++) {
    let turn = turns[(bin + FIRST_BIN) * n % FRAME];
    let values = windowed[n];
    re += values * turn.x;
    im += values * turn.y;
  }
  for (var s = 0u; s < 8; s++) {
    let value = vec2f(re[s / 4][s % 4], im[s / 4][s % 4]);
    if (s < 3) {
      spectra[spectrumAt(frame, s * BINS + bin, b)] = value;
    } else if (isProbed(bin)) {
      spectra[spectrumAt(frame, PROBE_SERIES + (s - 3) * PROBE_BINS + probeBin(bin), b)] = value;
    }
  }
}`,
};

/** Moves the newest samples and spectra into the next state. The bins write the rest of it. */
export const CARRY: Shader = {
  reads: { ...SIGNAL_READS, spectra: 'vec2f' },
  writes: { nextState: 'f32' },
  code: /* wgsl */ `${HISTORY}${SIGNALS}
fn newest(firstSeries: u32, row: u32, b: u32) -> f32 {
  return spectrum(firstSeries + row / 2 / (TAPS - 1), FRAMES + row / 2 % (TAPS - 1), b)[row % 2];
}
${forEach(
  'STATE_ROWS * BATCH',
  /* wgsl */ `
    let row = i / BATCH;
    let b = i % BATCH;
    if (row < HISTORY_ROW) {
      nextState[i] = signals(SAMPLES + row % TAIL, b)[row / TAIL / 4][row / TAIL % 4];
    } else if (row < WEIGHTS_ROW) {
      nextState[i] = newest(0, row - HISTORY_ROW, b);
    } else if (row >= PROBES_ROW) {
      nextState[i] = select(state[i], newest(PROBE_SERIES, row - PROBES_ROW, b), STATISTICS);
    }`,
)}`,
};

/** The adjoint of ANALYZE for the filter's input, at this window's samples. */
export const SYNTHESIZE: Shader = {
  reads: { atSpectra: 'vec2f', waves: 'vec4f' },
  writes: { sensitivity: 'f32' },
  code: forEach(
    'SAMPLES * BATCH',
    /* wgsl */ `
    let position = TAIL + i / BATCH;
    var total = 0.0;
    for (var frame = i / BATCH / HOP; frame < min(FRAMES, position / HOP + 1); frame++) {
      let n = position - frame * HOP;
      var sum = 0.0;
      for (var bin = 0u; bin < BINS; bin++) {
        sum += dot(atSpectra[(frame * BINS + bin) * BATCH + i % BATCH], waves[(bin + FIRST_BIN) * n % FRAME].xy);
      }
      total += sum * waves[n].z;
    }
    sensitivity[i] = total;`,
  ),
};

export const STAGE_GRADIENT: Shader = {
  reads: { farEnd: 'f32', stages: 'f32', gains: 'f32', sensitivity: 'f32', energyGradient: 'f32' },
  writes: { gradient: 'f32' },
  code: `${GAINS}${forEach(
    'SAMPLES * BATCH',
    /* wgsl */ `
    let n = i / BATCH;
    let b = i % BATCH;
    let atIncrements = energyGradient[b] * sensitivity[i] * gainsOf(b) + 2 * energyGradient[BATCH + b] * increments(n, b);
    let atStages = atIncrements - vec4f(atIncrements.yzw, 0);
    for (var m = 0u; m < 4; m++) { gradient[(4 * n + m) * BATCH + b] = atStages[m]; }`,
  )}`,
};

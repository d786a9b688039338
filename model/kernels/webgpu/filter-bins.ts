import { PROBES } from '../../filter/constants.js';
import { BINS, PROBE_BINS } from '../../filter/layout.js';
import { HISTORY, INCREMENTS } from './filter-signals.js';
import { forEach, type Shader } from './shader.js';

/** Entries of the normal equations. */
export const EQUATIONS = PROBES * (PROBES + 1);
/** Rows of `sums`: each bin's residual energy, then each probed bin's normal equations. */
export const SUM_ROWS = BINS + PROBE_BINS * EQUATIONS;

/** A row for each frame and one more. It holds each tap's (w, P) before the frame, then the frame's (e, 1 / d). */
export const tapeFloatsPerBin = (frames: number, taps: number): number => 4 * (frames + 1) * (taps + 1);

/**
 * The recursion of model/filter/graph.ts and its exact adjoint, an invocation for each bin of each sequence. An
 * invocation is a slot with a tape of its own, and takes several bins in turn when there is no room for a slot each.
 */
export const ADAPT: Shader = {
  reads: { state: 'f32', spectra: 'vec2f' },
  writes: { nextState: 'f32', tape: 'vec3f', sums: 'f32', atSpectra: 'vec2f' },
  code: /* wgsl */ `${HISTORY}
var<private> slot: u32;
var<private> bin: u32;
var<private> b: u32;

fn times(p: vec2f, q: vec2f) -> vec2f { return vec2f(p.x * q.x - p.y * q.y, p.x * q.y + p.y * q.x); }
fn conjugate(p: vec2f) -> vec2f { return vec2f(p.x, -p.y); }
fn onTape(frame: u32, tap: u32) -> u32 { return (frame * (TAPS + 1) + tap) * SLOTS + slot; }
fn delayed(series: u32, frame: u32, tap: u32) -> vec2f { return spectrum(series, frame + TAPS - 1 - tap, b); }
fn present(firstSeries: u32, frame: u32) -> vec2f { return spectra[spectrumAt(frame, firstSeries + bin, b)]; }

fn inState(tap: u32) -> vec3u {
  let index = bin * TAPS + tap;
  return vec3u(WEIGHTS_ROW + 2 * index, WEIGHTS_ROW + 2 * index + 1, VARIANCES_ROW + index) * BATCH + b;
}

fn forward() {
  for (var tap = 0u; tap < TAPS; tap++) {
    let at = inState(tap);
    tape[onTape(0, tap)] = vec3f(state[at.x], state[at.y], state[at.z]);
  }
  var noise = state[(NOISE_ROW + bin) * BATCH + b];
  var energy = 0.0;
  for (var frame = 0u; frame < FRAMES; frame++) {
    var estimate = vec2f();
    var uncertainty = 0.0;
    for (var tap = 0u; tap < TAPS; tap++) {
      let old = tape[onTape(frame, tap)];
      let x = delayed(bin, frame, tap);
      estimate += times(old.xy, x);
      uncertainty += old.z * dot(x, x);
    }
    let error = present(MIC_SERIES, frame) - estimate;
    let residual = error - present(TARGET_SERIES, frame);
    energy += dot(residual, residual);
    noise = SMOOTHING * noise + (1 - SMOOTHING) * dot(error, error);
    let reciprocal = 1 / (noise + uncertainty + 1e-10);
    tape[onTape(frame, TAPS)] = vec3f(error, reciprocal);
    for (var tap = 0u; tap < TAPS; tap++) {
      let old = tape[onTape(frame, tap)];
      let x = delayed(bin, frame, tap);
      let gain = old.z * reciprocal;
      let w = old.xy + gain * times(conjugate(x), error);
      tape[onTape(frame + 1, tap)] = vec3f(w, old.z * (1 - gain * dot(x, x)) + PROCESS_NOISE * dot(w, w));
    }
  }
  for (var tap = 0u; tap < TAPS; tap++) {
    let at = inState(tap);
    let last = tape[onTape(FRAMES, tap)];
    for (var part = 0; part < 3; part++) { nextState[at[part]] = last[part]; }
  }
  nextState[(NOISE_ROW + bin) * BATCH + b] = noise;
  sums[bin * BATCH + b] = energy;
}

// Re(p q*) / d, for p among the filtered probes, and q among them and the mic.
fn equations() {
  var totals = array<f32, EQUATIONS>();
  for (var frame = 0u; frame < FRAMES; frame++) {
    // Without the initializer, Dawn on SwiftShader zeroes this only on the first turn of the loop.
    var filtered = array<vec2f, PROBES + 1>();
    for (var tap = 0u; tap < TAPS; tap++) {
      let w = tape[onTape(frame, tap)].xy;
      for (var p = 0u; p < PROBES; p++) {
        filtered[p] += times(w, delayed(PROBE_SERIES + p * PROBE_BINS + probeBin(bin), frame, tap));
      }
    }
    filtered[PROBES] = present(MIC_SERIES, frame);
    let reciprocal = tape[onTape(frame, TAPS)].z;
    for (var e = 0u; e < EQUATIONS; e++) {
      totals[e] += dot(filtered[e / (PROBES + 1)], filtered[e % (PROBES + 1)]) * reciprocal;
    }
  }
  for (var e = 0u; e < EQUATIONS; e++) { sums[(BINS + probeBin(bin) * EQUATIONS + e) * BATCH + b] = totals[e]; }
}

// The gradient of the energy, over FRAME, with respect to this window's spectra of the filter's input.
fn backward() {
  var atTaps = array<vec3f, TAPS>();
  var atNoise = 0.0;
  for (var frame = 0u; frame < FRAMES; frame++) { atSpectra[(frame * BINS + bin) * BATCH + b] = vec2f(); }
  for (var left = u32(FRAMES); left > 0; left--) {
    let frame = left - 1;
    let error = tape[onTape(frame, TAPS)].xy;
    let reciprocal = tape[onTape(frame, TAPS)].z;
    let correction = error * reciprocal;

    var atCorrection = vec2f();
    var atShrinkage = 0.0;
    for (var tap = 0u; tap < TAPS; tap++) {
      let variance = tape[onTape(frame, tap)].z;
      let x = delayed(bin, frame, tap);
      let atVariance = atTaps[tap].z;
      let atWeight = atTaps[tap].xy + 2 * PROCESS_NOISE * atVariance * tape[onTape(left, tap)].xy;
      atTaps[tap] = vec3f(atWeight, atVariance);
      atCorrection += variance * times(atWeight, x);
      atShrinkage += atVariance * variance * variance * dot(x, x);
    }
    let atDenominator = (atShrinkage * reciprocal - dot(atCorrection, correction)) * reciprocal;
    atNoise += atDenominator;
    let atError = atCorrection * reciprocal + 2 * (1 - SMOOTHING) * atNoise * error
      + 2.0 / FRAME * (error - present(TARGET_SERIES, frame));
    atNoise *= SMOOTHING;

    for (var tap = 0u; tap < TAPS; tap++) {
      let old = tape[onTape(frame, tap)];
      let x = delayed(bin, frame, tap);
      let at = atTaps[tap];
      let shrinking = at.z * old.z * reciprocal;
      if (tap <= frame) {
        atSpectra[((frame - tap) * BINS + bin) * BATCH + b] +=
          old.z * (times(conjugate(at.xy), correction) + 2 * (atDenominator - shrinking) * x)
          - times(conjugate(old.xy), atError);
      }
      atTaps[tap] = vec3f(
        at.xy - times(conjugate(x), atError),
        at.z + (atDenominator - 2 * shrinking) * dot(x, x) + dot(times(at.xy, x), correction),
      );
    }
  }
}
${forEach(
  'BINS * BATCH',
  /* wgsl */ `
    slot = id.x;
    bin = i / BATCH;
    b = i % BATCH;
    forward();
    if (STATISTICS && isProbed(bin)) { equations(); }
    if (SENSITIVITY) { backward(); }`,
)}`,
};

/** Each sequence's two energies, and its normal equations. */
export const TOTAL: Shader = {
  reads: { farEnd: 'f32', stages: 'f32', sums: 'f32' },
  writes: { energies: 'f32', statistics: 'f32' },
  code: `${INCREMENTS}${forEach(
    '(2 + EQUATIONS) * BATCH',
    /* wgsl */ `
    let row = i / BATCH;
    let b = i % BATCH;
    var total = 0.0;
    if (row == 0) {
      for (var bin = 0u; bin < BINS; bin++) { total += sums[bin * BATCH + b]; }
      energies[i] = total / FRAME;
    } else if (row == 1) {
      for (var n = 0u; n < SAMPLES; n++) {
        let added = increments(n, b);
        total += dot(added, added);
      }
      energies[i] = total;
    } else if (STATISTICS) {
      for (var bin = 0u; bin < PROBE_BINS; bin++) { total += sums[(BINS + bin * EQUATIONS + row - 2) * BATCH + b]; }
      statistics[i - 2 * BATCH] = total;
    }`,
  )}`,
};

/* One bin of the adaptive filter over a window: the recursion of model/filter/graph.ts, and its exact adjoint. */

typedef struct {
  Complex weight;
  vec variance;
} Tap;

typedef struct {
  Complex error;
  vec reciprocal; /* 1 / d */
} Innovation;

/*
 * Spectra run oldest first, so tap i of frame f meets reference[f + taps − 1 − i]. `tape` has a row per frame, plus one,
 * `rowStep` taps apart. Where nothing will read the old rows that is 0, and the taps stay in the first-level cache.
 */
typedef struct {
  int taps, frames, rowStep;
  float smoothing, processNoise;
  const Complex *reference, *mic, *target;
  const vec *power;
  Tap *tape;
  Innovation *innovations;
} Bin;

/* Σ w x as four real products, whose additions need not wait for each other, and Σ P |x|². */
typedef struct {
  vec rr, ii, ri, ir, uncertainty;
} Prediction;

INLINE void predict(Prediction *sums, Tap tap, Complex x, vec power) {
  sums->rr += tap.weight.re * x.re, sums->ii += tap.weight.im * x.im;
  sums->ri += tap.weight.re * x.im, sums->ir += tap.weight.im * x.re;
  sums->uncertainty += tap.variance * power;
}

INLINE Prediction firstPrediction(Bin bin) {
  Prediction sums = {0};
  for (int i = 0, n = bin.taps - 1; i < bin.taps; i++, n--) predict(&sums, bin.tape[i], bin.reference[n], bin.power[n]);
  return sums;
}

/*
 * Returns the residual's energy in frame f. Each new tap goes into the next frame's prediction while it is in
 * registers. After the last frame, that reads one spectrum too far and is not used.
 */
INLINE vec frameForward(Bin bin, int f, Prediction *prediction, vec *noise) {
  const Complex *x = bin.reference + f + bin.taps - 1;
  const vec *p = bin.power + f + bin.taps - 1;
  Tap *const old = bin.tape + f * bin.rowStep, *const next = old + bin.rowStep;
  const Complex error = subtract(bin.mic[f], (Complex){prediction->rr - prediction->ii, prediction->ri + prediction->ir});
  *noise = bin.smoothing * *noise + (1 - bin.smoothing) * dot(error, error);
  const vec reciprocal = 1 / (*noise + prediction->uncertainty + 1e-10f);
  const Complex step = scale(error, reciprocal), residual = subtract(error, bin.target[f]);
  bin.innovations[f] = (Innovation){error, reciprocal};
  Prediction sums = {0};
  Complex newer = x[1];
  vec newerPower = p[1];
  _Pragma("GCC unroll 2") for (int i = 0; i < bin.taps; i++) {
    const Complex input = x[-i];
    const vec variance = old[i].variance, power = p[-i];
    const Complex weight = addProduct(old[i].weight, scale(conjugate(input), variance), step);
    const Tap tap = {weight, variance + bin.processNoise * dot(weight, weight) - variance * variance * (power * reciprocal)};
    next[i] = tap;
    predict(&sums, tap, newer, newerPower);
    newer = input, newerPower = power;
  }
  *prediction = sums;
  return dot(residual, residual);
}

/* Writes the gradient of the window's residual energy, over FRAME, with respect to each reference spectrum. */
static void binBackward(Bin bin, Complex *referenceGradient) {
  Tap gradients[MAX_TAPS];
  vec noiseGradient = {0};
  memset(gradients, 0, bin.taps * sizeof(Tap));
  memset(referenceGradient, 0, (bin.taps - 1 + bin.frames) * sizeof(Complex));
  for (int f = bin.frames - 1; f >= 0; f--) {
    const Complex *x = bin.reference + f + bin.taps - 1;
    const vec *p = bin.power + f + bin.taps - 1;
    Complex *atX = referenceGradient + f + bin.taps - 1;
    const Tap *old = bin.tape + f * bin.taps, *next = old + bin.taps;
    const vec reciprocal = bin.innovations[f].reciprocal;
    const Complex error = bin.innovations[f].error, step = scale(error, reciprocal);
    /* The taps' history reaches back before the window, where no gradient is wanted. */
    const int inWindow = f + 1 < bin.taps ? f + 1 : bin.taps;

    Complex atStep = {{0}, {0}};
    vec atShrinkage = {0};
    for (int i = 0; i < bin.taps; i++) {
      const vec variance = old[i].variance, atVariance = gradients[i].variance, shrinkage = atVariance * variance * p[-i];
      const Complex atWeight = add(gradients[i].weight, scale(next[i].weight, 2 * bin.processNoise * atVariance));
      const Complex product = multiply(atWeight, x[-i]);
      atStep = add(atStep, scale(product, variance));
      atShrinkage += shrinkage * variance;
      if (i < inWindow) {
        atX[-i] = add(atX[-i], scale(subtract(multiply(conjugate(atWeight), step), scale(x[-i], 2 * reciprocal * atVariance * variance)), variance));
      }
      gradients[i] = (Tap){atWeight, atVariance - 2 * reciprocal * shrinkage + product.re * step.re + product.im * step.im};
    }
    const vec atDenominator = (atShrinkage * reciprocal - dot(atStep, step)) * reciprocal;
    noiseGradient += atDenominator;
    const Complex atError = add(add(scale(atStep, reciprocal), scale(error, 2 * (1 - bin.smoothing) * noiseGradient)),
                                scale(subtract(error, bin.target[f]), splat(2.0f / FRAME)));
    const Complex atEstimate = {-atError.re, -atError.im};
    noiseGradient *= bin.smoothing;
    for (int i = 0; i < bin.taps; i++) {
      gradients[i].weight = addProduct(gradients[i].weight, conjugate(x[-i]), atEstimate);
      gradients[i].variance += atDenominator * p[-i];
    }
    for (int i = 0; i < inWindow; i++)
      atX[-i] = addProduct(add(atX[-i], scale(x[-i], 2 * atDenominator * old[i].variance)), conjugate(old[i].weight), atEstimate);
  }
}

/* Adds Re(a b*) / d for a among the filtered probes, and b among them and the mic. Probes lie `stride` apart. */
static void addBinStatistics(Bin bin, const Complex *probes, size_t stride, vec statistics[PROBES][PROBES + 1]) {
  for (int f = 0; f < bin.frames; f++) {
    Complex filtered[PROBES + 1] = {{{0}, {0}}};
    const Tap *taps = bin.tape + f * bin.taps;
    for (int i = 0; i < bin.taps; i++) {
      UNROLL for (int a = 0; a < PROBES; a++)
        filtered[a] = addProduct(filtered[a], taps[i].weight, probes[a * stride + f + bin.taps - 1 - i]);
    }
    filtered[PROBES] = bin.mic[f];
    UNROLL for (int a = 0; a < PROBES; a++) {
      UNROLL for (int b = a; b <= PROBES; b++) statistics[a][b] += dot(filtered[a], filtered[b]) * bin.innovations[f].reciprocal;
    }
  }
}

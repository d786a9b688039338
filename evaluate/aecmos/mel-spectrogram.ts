import { SAMPLE_RATE } from '../../signal/constants.js';
import { fftOf } from '../../signal/spectrum.js';

export const MELS = 160;
const FRAME = 513;
const HOP = 256;
const BINS = 257;
/** Holds the linear convolution of a frame with the chirp, at the bins that are wanted. */
const FFT_SIZE = 1024;
const FLOOR_DB = -80;

/** Slaney's scale: linear up to 1 kHz (15 mels), then 27 mels for each factor of 6.4. */
const hertzOf = (mel: number): number => (mel < 15 ? (200 * mel) / 3 : 1000 * 6.4 ** ((mel - 15) / 27));
const TOP_MEL = 15 + (27 * Math.log(SAMPLE_RATE / 2000)) / Math.log(6.4);

/** Triangles of unit area. */
const FILTERS = Array.from({ length: MELS }, (_, band) => {
  const [low, centre, high] = [0, 1, 2].map((edge) => hertzOf(((band + edge) * TOP_MEL) / (MELS + 1)));
  const first = Math.ceil((low * FRAME) / SAMPLE_RATE);
  const last = Math.min(BINS - 1, Math.floor((high * FRAME) / SAMPLE_RATE));
  const weights = Float64Array.from({ length: last - first + 1 }, (_, i) => {
    const hertz = ((first + i) * SAMPLE_RATE) / FRAME;
    return (Math.min((hertz - low) / (centre - low), (high - hertz) / (high - centre)) * 2) / (high - low);
  });
  return { first, weights };
});

/** The frame's length is odd, so its spectrum is Bluestein's: |X[k]| = |Σ x[n] c*[n] c[k − n]|, c[n] = exp(iπn²/N). */
function framePowerMeter(): (signal: Float32Array, start: number) => Float64Array {
  const fft = fftOf(FFT_SIZE);
  const [chirp, chirpSpectrum, taper, frame, spectrum, result] = Array.from(
    { length: 6 },
    () => new Float64Array(2 * FFT_SIZE),
  );
  for (let n = 1 - FRAME; n < BINS; n++) {
    const angle = (Math.PI * n * n) / FRAME;
    chirp.set([Math.cos(angle), Math.sin(angle)], 2 * ((n + FFT_SIZE) % FFT_SIZE));
    const hann = Math.sin((Math.PI * n) / FRAME) ** 2;
    if (n <= 0) taper.set([hann * Math.cos(angle), -hann * Math.sin(angle)], -2 * n);
  }
  fft.transform(chirpSpectrum, chirp);
  const power = new Float64Array(BINS);
  return (signal, start) => {
    for (let i = 0; i < 2 * FRAME; i++) {
      const at = start + (i >> 1);
      frame[i] = at >= 0 && at < signal.length ? taper[i] * signal[at] : 0;
    }
    fft.transform(spectrum, frame);
    for (let i = 0; i < spectrum.length; i += 2) {
      const real = spectrum[i] * chirpSpectrum[i] - spectrum[i + 1] * chirpSpectrum[i + 1];
      spectrum[i + 1] = spectrum[i] * chirpSpectrum[i + 1] + spectrum[i + 1] * chirpSpectrum[i];
      spectrum[i] = real;
    }
    fft.inverseTransform(result, spectrum);
    for (let k = 0; k < BINS; k++) power[k] = result[2 * k] ** 2 + result[2 * k + 1] ** 2;
    return power;
  };
}

/** [frames, MELS] of centred Hann frames, in dB below the signal's own maximum and floored at −80. */
export function melSpectrogramDb(signal: Float32Array): Float32Array {
  const frames = Math.ceil(signal.length / HOP);
  const levels = new Float32Array(frames * MELS);
  const powerAt = framePowerMeter();
  for (let frame = 0; frame < frames; frame++) {
    const power = powerAt(signal, frame * HOP - (FRAME >> 1));
    for (let band = 0; band < MELS; band++) {
      const { first, weights } = FILTERS[band];
      let sum = 0;
      for (let i = 0; i < weights.length; i++) sum += weights[i] * power[first + i];
      levels[frame * MELS + band] = 10 * Math.log10(Math.max(sum, 1e-10));
    }
  }
  const peak = levels.reduce((a, b) => Math.max(a, b), -Infinity);
  return levels.map((level) => Math.max(FLOOR_DB, level - peak));
}

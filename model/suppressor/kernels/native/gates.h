/* The arithmetic of a GRU between its matrix products. */

static void gatesForward(float *gates, size_t stride, float *hidden, const float *recurrent, int rows, int cells) {
  for (int row = 0; row < rows; row++, gates += stride, hidden += cells, recurrent += 3 * cells) {
    for (int i = 0; i < cells; i += LANES) {
      vec update = get(gates + cells + i) + get(recurrent + i), reset = get(gates + 2 * cells + i) + get(recurrent + cells + i);
      sigmoids(&update, &reset);
      const vec remembered = get(recurrent + 2 * cells + i);
      const vec candidate = hyperbolicTangent(get(gates + i) + reset * remembered);
      put(gates + i, candidate);
      put(gates + cells + i, update);
      put(gates + 2 * cells + i, reset);
      put(gates + 3 * cells + i, remembered);
      put(hidden + rows * cells + i, candidate + update * (get(hidden + i) - candidate));
    }
  }
}

static void gatesBackward(float *gates, size_t stride, const float *hidden, float *gradient, int rows, int cells) {
  for (int row = 0; row < rows; row++, gates += stride, hidden += cells, gradient += cells) {
    for (int i = 0; i < cells; i += LANES) {
      const vec candidate = get(gates + i), update = get(gates + cells + i), reset = get(gates + 2 * cells + i);
      const vec later = get(gradient + rows * cells + i), kept = later * update;
      const vec ofCandidate = (later - kept) * (1 - candidate * candidate), ofRemembered = ofCandidate * reset;
      put(gates + i, ofCandidate);
      put(gates + cells + i, kept * (1 - update) * (get(hidden + i) - candidate));
      put(gates + 2 * cells + i, ofRemembered * (1 - reset) * get(gates + 3 * cells + i));
      put(gates + 3 * cells + i, ofRemembered);
      put(gradient + i, get(gradient + i) + kept);
    }
  }
}

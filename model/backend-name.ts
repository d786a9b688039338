export const BACKEND_NAMES = ['auto', 'native', 'wasm', 'webgpu', 'tensorflow', 'plain'] as const;

/** Apart from backend.ts, so that the library's types do not bring in those of tfjs, which fail a strict check. */
export type BackendName = (typeof BACKEND_NAMES)[number];

/** Settings that a backend needs in place of a preset's. The user's own still come first. */
export const BACKEND_DEFAULTS: Partial<Record<BackendName, { windowMs: number; segmentSeconds: number }>> = {
  // Their time and memory for a step grow with the window, and a run can resume only after a whole segment.
  tensorflow: { windowMs: 32, segmentSeconds: 4 },
  plain: { windowMs: 4, segmentSeconds: 4 },
};

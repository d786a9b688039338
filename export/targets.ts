import type { SuppressorTarget, Target } from './target.js';

/** One line a format. Each is loaded only when it is asked for. */
export const TARGETS = {
  tfjs: async () => (await import('./tfjs/target.js')).writeTfjs,
  onnx: async () => (await import('./onnx/target.js')).writeOnnx,
  tflite: async () => (await import('./tflite/target.js')).writeTflite,
  web: async () => (await import('./web/target.js')).writeWeb,
  c: async () => (await import('./c/target.js')).writeC,
} satisfies Record<string, () => Promise<Target>>;

export type ExportFormat = keyof typeof TARGETS;

/** For a suppressor's checkpoint, which is exported alone. */
export const SUPPRESSOR_TARGETS: Record<ExportFormat, () => Promise<SuppressorTarget>> = {
  tfjs: async () => (await import('./tfjs/target.js')).writeTfjsSuppressor,
  onnx: async () => (await import('./onnx/target.js')).writeOnnxSuppressor,
  tflite: async () => (await import('./tflite/target.js')).writeTfliteSuppressor,
  web: async () => (await import('./web/target.js')).writeWebSuppressor,
  c: async () => (await import('./c/suppressor-target.js')).writeCSuppressor,
};

export const FORMATS = Object.keys(TARGETS) as ExportFormat[];

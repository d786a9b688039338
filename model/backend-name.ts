/** Apart from backend.ts, so that the library's types do not bring in those of tfjs, which fail a strict check. */
export type BackendName = 'auto' | 'native' | 'wasm' | 'webgpu' | 'tensorflow' | 'plain';

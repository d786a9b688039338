// biome-ignore-all lint/style/useConst: the host assigns them
// What the host sets before a kernel runs. Each thread has its own copy. Addresses are in bytes, and null when absent.
// The module has no data of its own, so the whole of the shared memory is the host's to lay out.

export let samples: i32 = 0;
/** Bytes from one row of a [rows, batch] tensor to the next. The batch is padded to whole groups of four sequences. */
export let rowBytes: i32 = 0;
export let farEnd: usize = 0;
export let mic: usize = 0;
export let stages: usize = 0;
/** Updated in place. */
export let state: usize = 0;

export let cells: i32 = 0;
export let grusPerNlm: i32 = 0;
export let skips: bool = false;
export let inputScale: f32 = 0;
export let micScale: f32 = 0;
/** Without it, the weights of Δ[n−1] must be zero. */
export let feedback: bool = false;
export let weights: usize = 0;
export let dropoutMask: usize = 0;
export let stageGradient: usize = 0;
/** Multiplies the stage gradient, to lift it clear of the level at which values are flushed. */
export let gradientScale: f32 = 0;

export let taps: i32 = 0;
export let smoothing: f32 = 0;
export let processNoise: f32 = 0;
export let gains: usize = 0;
export let target: usize = 0;
export let energies: usize = 0;
export let sensitivity: usize = 0;
export let statistics: usize = 0;
/** sin(πn / FRAME) for n up to 2 FRAME: the window, and the FFT's sines and cosines. */
export let sines: usize = 0;

import type { Architecture } from '../../model/network/architecture.js';
import { HOP } from '../../signal/constants.js';
import { countMemory, totalBytes } from './memory.js';
import type { BuildOptions } from './profile.js';

const suppressorUsage = (bytes: number): string => `| \`NLAEC_SUPPRESS\` | 1 | 0 saves ${bytes} bytes |

## With a neural processor

\`nlaec_use_accelerator\` hands the step of the suppressor's network to your driver, which runs the same suppressor as exported with \`--format tflite\`. \`accelerator.c\` shows how, and checks that the output stays the same.
`;

/** The "Try it" part of the export's README, with what each option costs in this very build. */
export function usageOf(architecture: Architecture, options: BuildOptions): string {
  const bytes = (changes: Partial<BuildOptions>): number =>
    totalBytes(countMemory(architecture, { ...options, ...changes }));
  const perTap = bytes({ filterLength: 33 * HOP, keptSpectra: 0 }) - bytes({ filterLength: 32 * HOP, keptSpectra: 0 });
  const perLag = bytes({ maxDelayMs: 16 }) - bytes({ maxDelayMs: 8 });
  const searchBase = bytes({ maxDelayMs: 8 }) - perLag - bytes({ maxDelayMs: 0 });
  const delay = options.maxDelayMs ? '' : ' 35   # the echo comes 35 ms after the far end';
  return `
\`\`\`sh
make all test
./example mic.wav far.wav clean.wav${delay}
make test-cortex-m4 measure-cortex-m4   # under QEMU; cortex-m55 too
\`\`\`

In your program, compile every \`nlaec*.c\` file, or link \`libnlaec.a\`. It calls only \`memcpy\`, \`memmove\`, \`memset\` and \`sqrtf\`. Compiled for a Cortex-M4, M7 or M33 it uses their dual multiply-add, and for an M55 or M85 Helium; \`-DNLAEC_PORTABLE\` keeps to plain C99.

\`\`\`c
#include "nlaec.h"

static nlaec_state state;

void start(void) { nlaec_init(&state, &nlaec_weights); }

/* Every 4 ms, with 64 samples of each. */
void on_frame(const int16_t *mic, const int16_t *far_end, int16_t *out) { nlaec_process(&state, mic, far_end, out); }
\`\`\`

## Options

Set them in \`nlaec_config.h\`, or with \`make clean all OPTIONS=-D...\`. nlaec's docs/run-on-a-chip.md says what each is for.

| Option | Here | Memory |
|---|---|---|
| \`NLAEC_FILTER_LENGTH\` | ${options.filterLength} | ${perTap} bytes for every ${HOP} samples |
| \`NLAEC_MAX_DELAY_MS\` | ${options.maxDelayMs} | none for 0, else ${searchBase} bytes and ${perLag} for every 8 ms |
| \`NLAEC_COMPACT\` | ${Number(options.compact)} | 1 saves ${bytes({ compact: false }) - bytes({ compact: true })} bytes |
| \`NLAEC_LINEAR_BRANCH\` | ${Number(options.linearBranch)} | 1 takes ${bytes({ linearBranch: true }) - bytes({ linearBranch: false })} bytes |
| \`NLAEC_KEPT_SPECTRA\` | ${options.keptSpectra} | ${bytes({ keptSpectra: 2 }) - bytes({ keptSpectra: 1 })} bytes each, for fewer instructions |
${options.suppressor ? suppressorUsage(bytes({}) - bytes({ suppressor: undefined })) : ''}
## For a vendor's compiler

\`vendor/network.json\` lists the network's layers, arithmetic, tensors, scales and layouts, and \`vendor/tensors.bin\` holds the tensors. To test the result, feed it the \`networkFarEnd\` and \`networkMic\` vectors: \`networkStages\` holds each sample's four stages, divided by 2^20.`;
}

/* Cleans a pair of 16 kHz, 16-bit mono WAV files, on a little-endian machine. */
#include <stdio.h>
#include <stdlib.h>

#include "nlaec.h"

typedef struct {
  FILE *file;
  uint32_t samples_left;
} wav;

static void refuse(const char *subject, const char *advice) {
  fprintf(stderr, "%s: %s\n", subject, advice);
  exit(2);
}

static wav open_wav(const char *path) {
  wav in = {fopen(path, "rb"), 0};
  char name[12];
  uint16_t format[20] = {0};
  uint32_t bytes;
  if (!in.file) refuse(path, "cannot be opened.");
  if (!fread(name, 12, 1, in.file) || memcmp(name + 8, "WAVE", 4)) refuse(path, "is not a WAV file.");
  while (fread(name, 4, 1, in.file) && fread(&bytes, 4, 1, in.file)) {
    long skipped = (long)bytes + (long)(bytes % 2);
    if (!memcmp(name, "fmt ", 4)) skipped -= (long)fread(format, 1, bytes < 40 ? bytes : 40, in.file);
    if (!memcmp(name, "data", 4)) {
      const int is_pcm = format[0] == 1 || (format[0] == 0xFFFE && format[12] == 1);
      if (!is_pcm || format[1] != 1 || format[2] != NLAEC_SAMPLE_RATE || format[3] || format[7] != 16) {
        refuse(path, "is not 16 kHz, 16-bit mono. Convert it: sox IN.wav -r 16000 -b 16 -c 1 OUT.wav");
      }
      /* A recorder that writes to a pipe leaves the length open. */
      in.samples_left = (bytes ? bytes : UINT32_MAX) / 2;
      return in;
    }
    if (skipped < 0 || fseek(in.file, skipped, SEEK_CUR)) break;
  }
  refuse(path, "holds no audio.");
  return in;
}

/* Returns how many samples there were. The rest is silence. */
static uint32_t read_samples(wav *in, int16_t *samples, uint32_t count) {
  memset(samples, 0, count * sizeof *samples);
  const uint32_t got = (uint32_t)fread(samples, 2, count < in->samples_left ? count : in->samples_left, in->file);
  in->samples_left -= got;
  return got;
}

static int write_header(FILE *out, uint32_t samples) {
  uint32_t words[] = {0, 36 + 2 * samples, 0, 0, 16, 0x10001, NLAEC_SAMPLE_RATE, 2 * NLAEC_SAMPLE_RATE, 0x100002,
                      0, 2 * samples};
  memcpy(&words[0], "RIFF", 4);
  memcpy(&words[2], "WAVEfmt ", 8);
  memcpy(&words[9], "data", 4);
  return !fseek(out, 0, SEEK_SET) && fwrite(words, sizeof words, 1, out);
}

/* With no search in the library, the host delays the far end. Returns by how many samples. */
static long take_delay(nlaec_state *state, const char *text) {
  char *end;
  const double ms = strtod(text, &end);
  if (end == text || *end || !(ms >= 0 && ms <= 10000)) refuse(text, "is not a delay. Give 0 to 10000 ms.");
  const long samples = (long)(ms * NLAEC_SAMPLE_RATE / 1000 + 0.5);
#if NLAEC_MAX_DELAY_MS
  nlaec_fix_delay(state, 0);
#else
  (void)state;
#endif
  return samples > NLAEC_LEAD ? samples - NLAEC_LEAD : 0;
}

int main(int count, char **arguments) {
  static nlaec_state state;
  const int linear = count > 1 && !strcmp(arguments[1], "--linear");
  count -= linear, arguments += linear;
  if (count != 4 && count != 5) refuse("usage", "example [--linear] MIC.wav FAR.wav OUT.wav [ECHO_DELAY_MS]");
  nlaec_init(&state, linear ? NULL : &nlaec_weights);
  long far_silence = count == 5 ? take_delay(&state, arguments[4]) : 0;
  wav mic_file = open_wav(arguments[1]), far_file = open_wav(arguments[2]);
  if (fopen(arguments[3], "rb")) refuse(arguments[3], "exists already. Remove it, or choose another name.");
  FILE *out = fopen(arguments[3], "wb");
  if (!out || !write_header(out, 0)) refuse(arguments[3], "cannot be written.");

  /* `at` is the mic sample that the next output sample belongs to. */
  long long length = 0, at = -NLAEC_LATENCY;
  do {
    int16_t mic[NLAEC_FRAME], far_end[NLAEC_FRAME] = {0}, clean[NLAEC_FRAME];
    const long silent = far_silence < NLAEC_FRAME ? far_silence : NLAEC_FRAME;
    far_silence -= silent;
    length += read_samples(&mic_file, mic, NLAEC_FRAME);
    read_samples(&far_file, far_end + silent, (uint32_t)(NLAEC_FRAME - silent));
    nlaec_process(&state, mic, far_end, clean);
    for (int n = 0; n < NLAEC_FRAME; n++, at++) {
      if (at >= 0 && at < length) fwrite(&clean[n], sizeof clean[n], 1, out);
    }
  } while (at < length);

  fclose(mic_file.file), fclose(far_file.file);
  if (ferror(out) || !write_header(out, (uint32_t)length) || fclose(out)) refuse(arguments[3], "cannot be written.");
#if NLAEC_MAX_DELAY_MS
  if (count == 4 && nlaec_delay_samples(&state) < 0) puts("No echo was found.");
  else if (count == 4) printf("The echo's delay is %.1f ms.\n", nlaec_delay_samples(&state) * 1000.0 / NLAEC_SAMPLE_RATE);
#else
  if (count == 4) {
    fputs(
        "No delay was given, and this build does not search for one. Unless the far end is already aligned, so that "
        "its "
        "echo follows within 6 ms, the echo is still there. Give the delay in ms after OUT.wav: \"nlaec cancel\" "
        "prints "
        "it, and so does the example of a build with a search, such as --profile mcu.\n",
        stderr);
  }
#endif
  return 0;
}

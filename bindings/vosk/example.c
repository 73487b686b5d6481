/* Prints what Vosk hears in a WAV file, which is mono, with 16 bits a sample and a plain header.
 * "Other languages" in docs/vosk.md tells how to build it. */

#include <stdint.h>
#include <stdio.h>

/* Vosk's Python package has the library, but not its header. */
typedef struct VoskModel VoskModel;
typedef struct VoskRecognizer VoskRecognizer;
VoskModel *vosk_model_new(const char *folder);
void vosk_model_free(VoskModel *model);
VoskRecognizer *vosk_recognizer_new(VoskModel *model, float sample_rate);
int vosk_recognizer_accept_waveform(VoskRecognizer *recognizer, const char *bytes, int size);
const char *vosk_recognizer_result(VoskRecognizer *recognizer);
const char *vosk_recognizer_final_result(VoskRecognizer *recognizer);
void vosk_recognizer_free(VoskRecognizer *recognizer);

/* All that a program needs of fstlza. */
const char *fstlza_vosk_load(void);

enum { HEADER_WORDS = 11, RATE_WORD = 6 };

int main(int argc, char **argv) {
    FILE *speech = argc == 3 ? fopen(argv[2], "rb") : NULL;
    uint32_t header[HEADER_WORDS];
    if (!speech || fread(header, sizeof header, 1, speech) != 1) {
        fputs("usage: example MODEL SPEECH.wav\n", stderr);
        return 2;
    }
    const char *error = fstlza_vosk_load();
    if (error) {
        fprintf(stderr, "%s\n", error);
        return 1;
    }
    VoskModel *model = vosk_model_new(argv[1]);
    VoskRecognizer *recognizer = model ? vosk_recognizer_new(model, header[RATE_WORD]) : NULL;
    if (!recognizer) return 1;

    char samples[8000];
    for (int size; (size = fread(samples, 1, sizeof samples, speech)) > 0;) {
        if (vosk_recognizer_accept_waveform(recognizer, samples, size) == 1) {
            puts(vosk_recognizer_result(recognizer));
        }
    }
    puts(vosk_recognizer_final_result(recognizer));
    vosk_recognizer_free(recognizer);
    vosk_model_free(model);
    return fclose(speech) != 0;
}

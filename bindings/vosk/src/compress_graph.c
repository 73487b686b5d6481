/* compress-graph DELTA: does what `fstlza --fast --as-fst --verify --quantize DELTA` does in a
 * pipe, so that the package needs no second build of the library. A DELTA of 0 keeps the weights.
 */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fstlza.h"

static ptrdiff_t read_input(void *context, void *buffer, size_t size) {
    (void)context;
    size = fread(buffer, 1, size, stdin);
    return ferror(stdin) ? -1 : (ptrdiff_t)size;
}

static bool write_output(void *cause, const void *data, size_t size) {
    if (fwrite(data, 1, size, stdout) == size && fflush(stdout) == 0) return true;
    *(int *)cause = errno;
    return false;
}

int main(int argc, char **argv) {
    if (argc != 2) return 2;
    const fstlza_compress_options options = {
        .codec = FSTLZA_CODEC_FAST, .as_fst = true, .verify = true, .quantize = atof(argv[1])};
    int cause = 0;
    const fstlza_reader input = {read_input, NULL};
    const fstlza_writer output = {write_output, &cause};
    if (fstlza_compress_stream(input, output, &options) == FSTLZA_OK) return 0;
    fprintf(stderr, "%s\n", cause ? strerror(cause) : fstlza_error_message());
    return 1;
}

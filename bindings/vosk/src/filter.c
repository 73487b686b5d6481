/* fstlza-filter MODE [DELTA]: does some of what fstlza does in a pipe, so that the package needs
 * no second build of the library. A DELTA of 0 keeps the weights. */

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
    if (argc < 2) return 2;
    const bool is_fst = !strcmp(argv[1], "fst"), is_best = !strcmp(argv[1], "best");
    const fstlza_compress_options options = {
        .codec = is_fst || !strcmp(argv[1], "model") ? FSTLZA_CODEC_FAST : FSTLZA_CODEC_ADAPTIVE,
        .best = is_best,
        .as_fst = is_fst,
        .verify = true,
        .quantize = argc > 2 ? atof(argv[2]) : 0,
        /* What is shipped must install in 2 GB, which the default level sees to by itself. */
        .limits.memory = is_best ? 2ULL << 30 : 0,
    };
    int cause = 0;
    const fstlza_reader input = {read_input, NULL};
    const fstlza_writer output = {write_output, &cause};
    const fstlza_status status = strcmp(argv[1], "decompress")
                                     ? fstlza_compress_stream(input, output, &options)
                                     : fstlza_decompress_stream(input, output, NULL);
    if (status == FSTLZA_OK) return 0;
    fprintf(stderr, "%s\n", cause ? strerror(cause) : fstlza_error_message());
    return 1;
}

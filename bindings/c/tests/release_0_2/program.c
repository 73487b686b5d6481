/* A program written against release 0.2, whose header is beside it and never changes. It is built
 * with that header and with today's, and runs with today's library. Usage: program SCRATCH_FILE */

#include <fstlza.h>

#include <stdio.h>
#include <string.h>

static const char ARCHIVE[] = "first\n0 1 1 1\n1\n\nsecond\n0 1 2 3 0.3\n1\n\n";

int main(int argc, char **argv) {
    /* The padding, and what follows each struct, is not zero: no field may be added there. */
    struct {
        fstlza_compress_options compress;
        char after[64];
        fstlza_decompress_options decompress;
        char last[64];
    } all;
    memset(&all, 0x55, sizeof all);
    fstlza_compress_options *compress = &all.compress;
    compress->codec = FSTLZA_CODEC_ADAPTIVE;
    compress->from = FSTLZA_FROM_AUTO;
    compress->best = compress->verify = true;
    compress->as_fst = compress->renumber = compress->strip_weights = false;
    compress->quantize = 0;
    compress->limits = all.decompress.limits = (fstlza_limits){1 << 20, 1 << 30, 1};
    all.decompress.to = FSTLZA_TO_VECTOR;
    all.decompress.strip_weights = false;
    all.decompress.key = "second";

    fstlza_buffer packed, vector;
    fstlza_listing listing;
    int failed = argc != 2 || fstlza_compress(ARCHIVE, strlen(ARCHIVE), compress, &packed) ||
                 fstlza_list(packed.data, packed.size, &listing) ||
                 fstlza_decompress(packed.data, packed.size, &all.decompress, &vector);
    if (failed) return fputs(fstlza_error_message(), stderr), 1;
    FILE *file = fopen(argv[1], "wb");
    if (!file || fwrite(vector.data, vector.size, 1, file) != 1 || fclose(file) != 0) return 1;
    fstlza_buffer_free(&packed);
    fstlza_buffer_free(&vector);

    /* Every field, in its place. */
    const fstlza_compress_options fast = {
        FSTLZA_CODEC_FAST, FSTLZA_FROM_AUTO, false, true, true, false, false, 0, {0, 0, 0}};
    const fstlza_decompress_options plain = {FSTLZA_TO_ORIGINAL, false, NULL, {0, 0, 0}};
    fstlza_fst *fst;
    fstlza_fst_info info;
    fstlza_arcs arcs = {NULL, 0, 0};
    float weight;
    failed = fstlza_compress_file(argv[1], argv[1], &fast) ||
             fstlza_fst_open(argv[1], NULL, &fst) || fstlza_fst_describe(fst, &info) ||
             fstlza_fst_state(fst, info.start, &weight, &arcs);
    if (failed) return fputs(fstlza_error_message(), stderr), 1;
    const bool is_right = listing.best && listing.original_bytes == strlen(ARCHIVE) &&
                          info.num_states == 2 && arcs.size == 1 && arcs.data->olabel == 3 &&
                          arcs.data->weight == 0.3f;
    fstlza_arcs_free(&arcs);
    fstlza_fst_close(fst);
    return !is_right || fstlza_decompress_file(argv[1], argv[1], &plain) || remove(argv[1]);
}

/* A program written against release 0.3, whose header is beside it and never changes. It is built
 * with that header and with today's, and runs with today's library. Usage: program SCRATCH_FILE */

#include <fstlza.h>

#include <stdio.h>
#include <string.h>

#define REQUIRE(condition)                                                                         \
    if (!(condition)) return fprintf(stderr, "line %d: %s\n", __LINE__, fstlza_error_message()), 1

static const char ACCEPTOR[] = "0 1 0 0.5\n0 1 3\n1\n";
static const char ARCHIVE[] = "key \n0\t1\t2\t3\n1\n\n";

static ptrdiff_t read_file(void *file, void *buffer, size_t size) {
    return (ptrdiff_t)fread(buffer, 1, size, file);
}

static bool count_bytes(void *total, const void *data, size_t size) {
    *(size_t *)total += size;
    return data != NULL;
}

static int check_in_place(fstlza_fst *fst) {
    fstlza_pinned_arcs arcs;
    size_t inputs, outputs;
    REQUIRE(!fstlza_fst_pin_arcs(fst, 0, &arcs) && arcs.size == 2 && *arcs.users == 1);
    REQUIRE(arcs.data[0].weight == 0.5f && arcs.data[1].olabel == 3);
    --*arcs.users;
    REQUIRE(!fstlza_fst_input_epsilons(fst, 0, &inputs) && inputs == 1);
    REQUIRE(!fstlza_fst_output_epsilons(fst, 1, &outputs) && outputs == 0);
    fstlza_fst_close(fst);
    return 0;
}

int main(int argc, char **argv) {
    /* The padding, and what follows the struct, is not zero: only its size tells what is there. */
    struct {
        fstlza_extra_options extra;
        char after[64];
    } all;
    memset(&all, 0x55, sizeof all);
    fstlza_extra_options *text = &all.extra;
    text->size = offsetof(fstlza_extra_options, acceptor) + sizeof(size_t);
    text->weights_file = text->input_symbols = text->output_symbols = NULL;
    text->arc_type = "log";
    text->acceptor = true;
    text->mixed_labels = false;

    const fstlza_compress_options fast = {.codec = FSTLZA_CODEC_FAST};
    const fstlza_decompress_options to_vector = {.to = FSTLZA_TO_VECTOR};
    const fstlza_decompress_options to_kaldi = {.to = FSTLZA_TO_KALDI_TEXT};
    const fstlza_decompress_options small_cache = {.limits = {.memory = 1 << 20}};
    fstlza_buffer packed, plain;
    REQUIRE(argc == 2 && !fstlza_compress(ARCHIVE, strlen(ARCHIVE), NULL, &packed));
    REQUIRE(!fstlza_decompress(packed.data, packed.size, &to_kaldi, &plain));
    REQUIRE(plain.size == strlen(ARCHIVE) && !memcmp(plain.data, ARCHIVE, plain.size));
    fstlza_buffer_free(&packed);
    fstlza_buffer_free(&plain);

    REQUIRE(!fstlza_compress_with(ACCEPTOR, strlen(ACCEPTOR), NULL, text, &packed));
    REQUIRE(!fstlza_decompress_with(packed.data, packed.size, &to_vector, NULL, &plain));
    FILE *file = fopen(argv[1], "wb+");
    REQUIRE(file && fwrite(plain.data, plain.size, 1, file) == 1);
    fstlza_buffer_free(&packed);

    size_t total = 0;
    const fstlza_reader reader = {read_file, file};
    const fstlza_writer writer = {count_bytes, &total};
    rewind(file);
    REQUIRE(!fstlza_compress_stream_with(reader, writer, &fast, NULL) && !fclose(file));
    REQUIRE(!fstlza_compress(plain.data, plain.size, &fast, &packed) && packed.size == total);

    fstlza_fst *fst;
    REQUIRE(!fstlza_fst_from_bytes_with(packed.data, packed.size, &small_cache, &fst));
    REQUIRE(!check_in_place(fst) && !fstlza_compress_file_with(argv[1], argv[1], &fast, NULL));
    REQUIRE(!fstlza_fst_open_with(argv[1], &small_cache, &fst) && !check_in_place(fst));

    const fstlza_reader packed_reader = {read_file, fopen(argv[1], "rb")};
    total = 0;
    REQUIRE(!fstlza_decompress_stream_with(packed_reader, writer, NULL, NULL));
    REQUIRE(total == plain.size && !fclose(packed_reader.context));
    fstlza_buffer_free(&packed);
    fstlza_buffer_free(&plain);
    return fstlza_decompress_file_with(argv[1], argv[1], NULL, NULL) || remove(argv[1]);
}

/* Uses every function of the header but those for language models: see beside_kaldi.cc.
 * Usage: test VECTOR_FST SCRATCH_FILE */

#include <fstlza.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == FSTLZA_OK)
#define FAILS(call, status, words)                                                                 \
    CHECK((call) == (status) && strstr(fstlza_error_message(), words))

static void check(bool holds, const char *condition, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\nlast error: %s\n", line, condition, fstlza_error_message());
        exit(1);
    }
}

/* Bytes of the test's own, which it frees itself. */
typedef struct {
    uint8_t *data;
    size_t size;
    size_t read;
} Bytes;

static bool append(void *context, const void *data, size_t size) {
    Bytes *bytes = context;
    CHECK((bytes->data = realloc(bytes->data, bytes->size + size + (size == 0))) != NULL);
    memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
    return true;
}

static bool refuse(void *context, const void *data, size_t size) {
    (void)context, (void)data, (void)size;
    return false;
}

/* Gives a little at a time, as a pipe may. */
static ptrdiff_t trickle(void *context, void *buffer, size_t size) {
    Bytes *bytes = context;
    size_t left = bytes->size - bytes->read;
    size = size < 7 ? size : 7;
    size = size < left ? size : left;
    memcpy(buffer, bytes->data + bytes->read, size);
    bytes->read += size;
    return (ptrdiff_t)size;
}

static Bytes read_file(const char *path) {
    Bytes bytes = {0};
    char block[4096];
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL);
    for (size_t size; (size = fread(block, 1, sizeof block, file)) > 0;) {
        append(&bytes, block, size);
    }
    fclose(file);
    return bytes;
}

static bool holds(Bytes expected, const uint8_t *data, size_t size) {
    return size == expected.size && memcmp(data, expected.data, size) == 0;
}

static void test_buffers(Bytes fst) {
    const fstlza_compress_options all[] = {
        {.verify = true}, {.best = true, .limits.threads = 1}, {.codec = FSTLZA_CODEC_FAST}};
    for (size_t index = 0; index < sizeof all / sizeof *all; index++) {
        fstlza_buffer packed, restored;
        fstlza_listing listing;
        OK(fstlza_compress(fst.data, fst.size, &all[index], &packed));
        OK(fstlza_list(packed.data, packed.size, &listing));
        CHECK(listing.codec == all[index].codec && listing.best == all[index].best);
        CHECK(listing.compressed_bytes == packed.size && listing.original_bytes == fst.size);
        OK(fstlza_decompress(packed.data, packed.size, NULL, &restored));
        CHECK(packed.size < fst.size && holds(fst, restored.data, restored.size));
        fstlza_buffer_free(&restored);
        fstlza_buffer_free(&packed);
        fstlza_buffer_free(&packed);
    }
}

static void test_options(void) {
    const char archive[] = "first\n0 1 1 1\n1\n\nsecond\n0 1 2 3 0.5\n1\n\n";
    const char expected[] = "0\t1\t2\t3\n1\n";
    fstlza_decompress_options options = {FSTLZA_TO_TEXT, true, "second", {0, 0, 0}};
    fstlza_buffer packed, text;
    OK(fstlza_compress(archive, strlen(archive), NULL, &packed));
    OK(fstlza_decompress(packed.data, packed.size, &options, &text));
    CHECK(text.size == strlen(expected) && memcmp(text.data, expected, text.size) == 0);
    fstlza_buffer_free(&text);
    options.key = "third";
    FAILS(fstlza_decompress(packed.data, packed.size, &options, &text), FSTLZA_NO_SUCH_KEY,
          "third");
    fstlza_buffer_free(&packed);
}

static void test_errors(Bytes fst) {
    const fstlza_compress_options unknown = {.codec = (fstlza_codec)7}, odd = {.quantize = -1};
    const fstlza_decompress_options small = {.limits.max_output = 10};
    fstlza_buffer packed, out;
    OK(fstlza_compress(fst.data, fst.size, NULL, &packed));
    FAILS(fstlza_compress(NULL, 5, NULL, &out), FSTLZA_INVALID_ARGUMENT, "data");
    CHECK(out.data == NULL && out.size == 0);
    FAILS(fstlza_compress(fst.data, fst.size, NULL, NULL), FSTLZA_INVALID_ARGUMENT, "output");
    FAILS(fstlza_compress(fst.data, fst.size, &unknown, &out), FSTLZA_INVALID_ARGUMENT, "codec 7");
    FAILS(fstlza_compress(fst.data, fst.size, &odd, &out), FSTLZA_INVALID_ARGUMENT, "quantize");
    FAILS(fstlza_compress(fst.data, fst.size - 1, NULL, &out), FSTLZA_INVALID_FST, "offset");
    FAILS(fstlza_decompress(fst.data, fst.size, NULL, &out), FSTLZA_NOT_COMPRESSED, "magic");
    FAILS(fstlza_decompress(packed.data, packed.size - 1, NULL, &out), FSTLZA_CORRUPT, "short");
    FAILS(fstlza_decompress(packed.data, packed.size, &small, &out), FSTLZA_OVER_LIMIT, "10");
    fstlza_buffer_free(&packed);
    fstlza_buffer_free(NULL);
}

static void test_streams(Bytes fst) {
    Bytes packed = {0}, restored = {0};
    const fstlza_reader plain = {trickle, &fst}, compressed = {trickle, &packed};
    fstlza_listing listing;
    OK(fstlza_compress_stream(plain, (fstlza_writer){append, &packed}, NULL));
    OK(fstlza_decompress_stream(compressed, (fstlza_writer){append, &restored}, NULL));
    CHECK(holds(fst, restored.data, restored.size));
    packed.read = 0;
    FAILS(fstlza_decompress_stream(compressed, (fstlza_writer){refuse, NULL}, NULL), FSTLZA_IO,
          "writer");
    FAILS(fstlza_list_stream((fstlza_reader){NULL, NULL}, &listing), FSTLZA_INVALID_ARGUMENT,
          "read");
    packed.read = 0;
    append(&packed, "more", 4);
    OK(fstlza_list_stream(compressed, &listing));
    CHECK(packed.read == packed.size - 4 && listing.compressed_bytes == packed.read);
    free(packed.data);
    free(restored.data);
}

static fstlza_fst *kept_open;

/* By now, the thread's own variables have been destroyed. */
static void read_at_exit(void) {
    size_t num_arcs;
    float weight;
    if (fstlza_fst_head(kept_open, 0, &weight, &num_arcs) != FSTLZA_OK || num_arcs == 0) _Exit(1);
    fstlza_fst_close(kept_open);
}

static void test_files(Bytes fst, const char *path, const char *scratch) {
    const fstlza_compress_options fast = {.codec = FSTLZA_CODEC_FAST, .as_fst = true};
    fstlza_fst *opened;
    fstlza_fst_info info;
    OK(fstlza_compress_file(path, scratch, &fast));
    FAILS(fstlza_compress_file("no-such.fst", scratch, NULL), FSTLZA_IO, "no-such.fst");
    FAILS(fstlza_decompress_file(path, scratch, NULL), FSTLZA_NOT_COMPRESSED, "magic");
    OK(fstlza_fst_open(scratch, NULL, &opened));
    OK(fstlza_fst_describe(opened, &info));
    CHECK(strcmp(info.fst_type, "vector") == 0 && strcmp(info.arc_type, "standard") == 0);
    fstlza_fst_close(opened);
    OK(fstlza_fst_open_with(scratch, NULL, &kept_open));
    CHECK(atexit(read_at_exit) == 0);
    OK(fstlza_decompress_file(scratch, scratch, NULL));
    Bytes restored = read_file(scratch);
    CHECK(holds(fst, restored.data, restored.size));
    free(restored.data);
    CHECK(remove(scratch) == 0);
}

static void test_weights_file(Bytes fst, const char *path, const char *scratch) {
    char weights[4096];
    snprintf(weights, sizeof weights, "%s.weights", scratch);
    fstlza_extra_options extra = {.size = sizeof extra, .weights_file = weights};
    fstlza_buffer packed, out;
    OK(fstlza_compress_with(fst.data, fst.size, NULL, &extra, &packed));
    CHECK(fstlza_decompress(packed.data, packed.size, NULL, &out) != FSTLZA_OK);
    FAILS(fstlza_compress_with(fst.data, 9, NULL, &extra, &out), FSTLZA_INVALID_FST, "offset");
    OK(fstlza_decompress_with(packed.data, packed.size, NULL, &extra, &out));
    CHECK(holds(fst, out.data, out.size) && remove(weights) == 0);
    fstlza_buffer_free(&out);
    FAILS(fstlza_decompress_with(packed.data, packed.size, NULL, &extra, &out), FSTLZA_IO, weights);

    Bytes streamed = {0}, restored = {0};
    const fstlza_reader plain = {trickle, &fst}, compressed = {trickle, &streamed};
    OK(fstlza_compress_stream_with(plain, (fstlza_writer){append, &streamed}, NULL, &extra));
    OK(fstlza_decompress_stream_with(compressed, (fstlza_writer){append, &restored}, NULL, &extra));
    CHECK(holds(streamed, packed.data, packed.size) && holds(fst, restored.data, restored.size));
    fstlza_buffer_free(&packed);
    free(streamed.data);
    free(restored.data);

    CHECK(remove(weights) == 0);
    FAILS(fstlza_compress_file_with(path, weights, NULL, &extra), FSTLZA_INVALID_ARGUMENT, "same");
    OK(fstlza_compress_file_with(path, scratch, NULL, &extra));
    FAILS(fstlza_compress_file_with(weights, scratch, NULL, &extra), FSTLZA_INVALID_ARGUMENT,
          "same");
    OK(fstlza_decompress_file_with(scratch, scratch, NULL, &extra));
    restored = read_file(scratch);
    CHECK(holds(fst, restored.data, restored.size) && remove(scratch) == 0 && remove(weights) == 0);
    free(restored.data);
    extra.size = 0;
    FAILS(fstlza_compress_file_with(path, scratch, NULL, &extra), FSTLZA_INVALID_ARGUMENT, "size");
}

/* The text, read with these options and converted, must have the expected bytes in it. */
static void check_text(const char *text, fstlza_extra_options reading, fstlza_output_format to,
                       const char *expected) {
    const fstlza_decompress_options options = {.to = to};
    fstlza_buffer packed, out;
    reading.size = sizeof reading;
    OK(fstlza_compress_with(text, strlen(text), NULL, &reading, &packed));
    OK(fstlza_decompress_with(packed.data, packed.size, &options, &reading, &out));
    size_t at = 0, size = strlen(expected);
    while (at + size <= out.size && memcmp(out.data + at, expected, size) != 0) at++;
    CHECK(at + size <= out.size);
    fstlza_buffer_free(&out);
    fstlza_buffer_free(&packed);
}

static void test_text_flags(const char *table) {
    FILE *file = fopen(table, "w");
    CHECK(file != NULL && fputs("<eps> 0\nyes 7\n", file) >= 0 && fclose(file) == 0);
    check_text("0 1 5 2\n1\n", (fstlza_extra_options){.acceptor = true}, FSTLZA_TO_KALDI_TEXT,
               "0\t1\t5\t5\t2\n");
    check_text("0 1 yes 3\n1\n", (fstlza_extra_options){.input_symbols = table},
               FSTLZA_TO_KALDI_TEXT, "0\t1\t7\t3\n");
    check_text("0 1 3 yes\n1\n", (fstlza_extra_options){.output_symbols = table},
               FSTLZA_TO_KALDI_TEXT, "0\t1\t3\t7\n");
    check_text("0 1 2 3\n1\n", (fstlza_extra_options){.arc_type = "log64"}, FSTLZA_TO_VECTOR,
               "log64");
    check_text("0 1 7 1\n0 1 8 1\n0 1 #0 1\n1\n", (fstlza_extra_options){.mixed_labels = true},
               FSTLZA_TO_VECTOR, "#0");
    CHECK(remove(table) == 0);
}

static void check_matches(const fstlza_fst *fst, int32_t state, fstlza_arcs all, int32_t ilabel) {
    fstlza_arcs matches = {0};
    size_t found = 0;
    OK(fstlza_fst_matches(fst, state, ilabel, &matches));
    for (const fstlza_arc *arc = all.data; arc < all.data + all.size; arc++) {
        if (arc->ilabel == ilabel) {
            CHECK(found < matches.size && memcmp(arc, &matches.data[found++], sizeof *arc) == 0);
        }
    }
    CHECK(found == matches.size);
    fstlza_arcs_free(&matches);
}

static void check_block(const fstlza_fst *fst, int32_t state, float weight, fstlza_arcs own) {
    fstlza_block block;
    fstlza_arcs arcs = {0};
    OK(fstlza_fst_block_around(fst, state, &block));
    const size_t size = (size_t)block.num_states, place = (size_t)(state - block.first_state);
    fstlza_head *heads = malloc(size * sizeof *heads);
    CHECK(heads != NULL && place < size);
    FAILS(fstlza_fst_block(fst, state, heads, size - 1, &arcs), FSTLZA_INVALID_ARGUMENT, "heads");
    OK(fstlza_fst_block(fst, state, heads, size, &arcs));
    size_t first = 0;
    for (size_t at = 0; at < place; at++) first += heads[at].is_large ? 0 : heads[at].num_arcs;
    CHECK(heads[place].final_weight == weight && heads[place].num_arcs == own.size);
    CHECK(heads[place].is_large || own.size == 0 ||
          memcmp(arcs.data + first, own.data, own.size * sizeof *own.data) == 0);
    fstlza_arcs_free(&arcs);
    free(heads);
}

/* They are read only after all other states have passed through the cache. */
static void check_pins(const fstlza_fst *fst, int32_t num_states) {
    fstlza_pinned_arcs *pinned = malloc((size_t)num_states * sizeof *pinned);
    fstlza_arcs arcs = {0};
    CHECK(pinned != NULL);
    for (int32_t state = 0; state < num_states; state++) {
        OK(fstlza_fst_pin_arcs(fst, state, &pinned[state]));
    }
    for (int32_t state = 0; state < num_states; state++) {
        size_t inputs, outputs;
        float weight;
        OK(fstlza_fst_input_epsilons(fst, state, &inputs));
        OK(fstlza_fst_output_epsilons(fst, state, &outputs));
        OK(fstlza_fst_state(fst, state, &weight, &arcs));
        CHECK(pinned[state].size == arcs.size);
        for (size_t at = 0; at < arcs.size; at++) {
            CHECK(memcmp(&pinned[state].data[at], &arcs.data[at], sizeof *arcs.data) == 0);
            inputs -= arcs.data[at].ilabel == 0;
            outputs -= arcs.data[at].olabel == 0;
        }
        CHECK(inputs == 0 && outputs == 0 && --*pinned[state].users == 0);
    }
    fstlza_arcs_free(&arcs);
    free(pinned);
}

/* A vector file ends with its tables and its states, which we write again from what is read. */
static void test_in_place(Bytes plain) {
    const fstlza_compress_options fast = {.codec = FSTLZA_CODEC_FAST};
    const fstlza_decompress_options least_cache = {.limits.memory = 1};
    fstlza_buffer packed, tables[2];
    fstlza_fst *fst;
    fstlza_fst_info info;
    fstlza_arcs arcs = {0};
    Bytes body = {0};
    float weight, head_weight;
    uint64_t total = 0;
    OK(fstlza_compress(plain.data, plain.size, &fast, &packed));
    OK(fstlza_fst_from_bytes_with(packed.data, packed.size, &least_cache, &fst));
    OK(fstlza_fst_describe(fst, &info));
    check_pins(fst, info.num_states);
    OK(fstlza_fst_symbols(fst, &tables[0], &tables[1]));
    for (fstlza_buffer *table = tables; table < tables + 2; table++) {
        if (table->size > 0) append(&body, table->data, table->size);
        fstlza_buffer_free(table);
    }
    for (int32_t state = 0; state < info.num_states; state++) {
        size_t num_arcs;
        OK(fstlza_fst_state(fst, state, &weight, &arcs));
        OK(fstlza_fst_head(fst, state, &head_weight, &num_arcs));
        CHECK(num_arcs == arcs.size && head_weight == weight);
        append(&body, &weight, sizeof weight);
        append(&body, &(int64_t){(int64_t)arcs.size}, sizeof(int64_t));
        append(&body, arcs.data, arcs.size * sizeof *arcs.data);
        check_matches(fst, state, arcs, arcs.size > 0 ? arcs.data[arcs.size / 2].ilabel : 1);
        check_block(fst, state, weight, arcs);
        total += arcs.size;
    }
    const size_t header_size = 66;
    CHECK(total == info.num_arcs && info.start >= 0);
    CHECK(holds(body, plain.data + header_size, plain.size - header_size));
    FAILS(fstlza_fst_state(fst, -1, &weight, &arcs), FSTLZA_INVALID_ARGUMENT, "no state -1");
    FAILS(fstlza_fst_matches(fst, info.num_states, 1, &arcs), FSTLZA_INVALID_ARGUMENT, "no state");
    FAILS(fstlza_fst_describe(NULL, &info), FSTLZA_INVALID_ARGUMENT, "fst");
    CHECK(arcs.size == 0);
    fstlza_arcs_free(&arcs);
    fstlza_fst_close(fst);
    fstlza_buffer_free(&packed);
    free(body.data);

    OK(fstlza_compress(plain.data, plain.size, NULL, &packed));
    FAILS(fstlza_fst_from_bytes(packed.data, packed.size, NULL, &fst), FSTLZA_UNSUPPORTED, "fast");
    CHECK(fst == NULL);
    fstlza_buffer_free(&packed);
}

/* Each is refused, when it is opened or read, or else was changed where no state depends on it. */
static void test_damage(Bytes plain) {
    const fstlza_compress_options fast = {.codec = FSTLZA_CODEC_FAST};
    fstlza_buffer packed;
    fstlza_arcs arcs = {0};
    size_t tried = 0, refused = 0;
    OK(fstlza_compress(plain.data, plain.size, &fast, &packed));
    for (size_t place = 0; place < packed.size; place += 11, tried++) {
        fstlza_fst *fst;
        fstlza_fst_info info = {0};
        float weight;
        packed.data[place] ^= 0x10;
        fstlza_status status = fstlza_fst_from_bytes(packed.data, packed.size, NULL, &fst);
        if (status == FSTLZA_OK) OK(fstlza_fst_describe(fst, &info));
        for (int32_t state = 0; status == FSTLZA_OK && state < info.num_states; state++) {
            status = fstlza_fst_state(fst, state, &weight, &arcs);
        }
        CHECK(status != FSTLZA_INTERNAL);
        refused += status != FSTLZA_OK;
        fstlza_fst_close(fst);
        packed.data[place] ^= 0x10;
    }
    CHECK(refused + 2 >= tried); /* the checksums of the whole, at the end, are not read */
    fstlza_arcs_free(&arcs);
    fstlza_buffer_free(&packed);
}

static void test_graph(void) {
    const fstlza_compress_options options = {.codec = FSTLZA_CODEC_FAST, .from = FSTLZA_FROM_EDGES};
    const char edges[] = "9 7\n3 7\n9 3\n";
    fstlza_buffer packed;
    fstlza_fst *graph;
    fstlza_arcs arcs = {0};
    float weight;
    OK(fstlza_compress(edges, strlen(edges), &options, &packed));
    OK(fstlza_fst_from_bytes(packed.data, packed.size, NULL, &graph));
    OK(fstlza_fst_state(graph, 9, &weight, &arcs));
    CHECK(arcs.size == 2 && arcs.data[0].nextstate == 3 && arcs.data[1].nextstate == 7);
    fstlza_arcs_free(&arcs);
    fstlza_fst_close(graph);
    fstlza_buffer_free(&packed);
}

int main(int argc, char **argv) {
    CHECK(argc == 3 && strchr(fstlza_version(), '.') && !*fstlza_error_message());
    Bytes fst = read_file(argv[1]);
    test_buffers(fst);
    test_options();
    test_errors(fst);
    test_streams(fst);
    test_files(fst, argv[1], argv[2]);
    test_weights_file(fst, argv[1], argv[2]);
    test_text_flags(argv[2]);
    test_in_place(fst);
    test_graph();
    test_damage(fst);
    free(fst.data);
    return 0;
}

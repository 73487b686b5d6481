/* fstlza: compresses weighted finite-state transducers, and restores them byte for byte.
 *
 * Errors. A function that can fail returns a status, and fstlza_error_message() tells the cause.
 * A null pointer where a value is needed is such an error. No panic leaves the library.
 *
 * Ownership. Arguments stay the caller's, and are not used after the call unless its comment says
 * so. What the library hands out is given back to the function that its comment names, never to
 * free().
 *
 * Threads. Any function may be called from any thread, and one fstlza_fst from several at once.
 */
#ifndef FSTLZA_H
#define FSTLZA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Later releases may add to these. */
typedef enum fstlza_status {
    FSTLZA_OK = 0,
    FSTLZA_INVALID_ARGUMENT = 1, /* a null pointer, no such state, or options that can't be */
    FSTLZA_IO = 2,               /* reading or writing failed */
    FSTLZA_INVALID_FST = 3,      /* the input is no FST, or a broken one */
    FSTLZA_NOT_COMPRESSED = 4,   /* neither fstlza nor fstcompress wrote the input */
    FSTLZA_CORRUPT = 5,          /* the compressed data is damaged or cut short */
    FSTLZA_NEWER_FORMAT = 6,     /* it needs a later release */
    FSTLZA_UNSUPPORTED = 7,      /* what was asked for can't be done with this input */
    FSTLZA_OVER_LIMIT = 8,       /* past max_output, memory, or a limit of the format */
    FSTLZA_OUT_OF_MEMORY = 9,    /* the system has no room for a large buffer */
    FSTLZA_NO_SUCH_KEY = 10,     /* the archive has no such entry */
    FSTLZA_INTERNAL = 11         /* a fault of the library's own */
} fstlza_status;

/* The cause of this thread's last failure, in UTF-8. The library owns it, and it lasts until the
 * thread's next failure. */
const char *fstlza_error_message(void);

/* Such as "0.3.0". It lasts for ever. */
const char *fstlza_version(void);

/* ---- Options. All zeros, or a null pointer in their place, are the defaults. ---- */

typedef enum fstlza_codec {
    FSTLZA_CODEC_ADAPTIVE = 0, /* the smallest */
    FSTLZA_CODEC_FAST = 1,     /* the fastest, and its files can be used in place */
    FSTLZA_CODEC_LZA = 2,      /* the paper's LZA, which reorders arcs */
    FSTLZA_CODEC_LZA_S = 3,    /* the paper's LZA_S, which also renumbers states */
    FSTLZA_CODEC_FSTZ = 4      /* LZA_S in the format of OpenFst's fstcompress */
} fstlza_codec;

typedef enum fstlza_input_format {
    FSTLZA_FROM_AUTO = 0,  /* any kind that is modelled, told by its content */
    FSTLZA_FROM_EDGES = 1, /* a directed graph, one "source target" a line */
    FSTLZA_FROM_BYTES = 2  /* any bytes */
} fstlza_input_format;

typedef enum fstlza_output_format {
    FSTLZA_TO_ORIGINAL = 0,
    FSTLZA_TO_VECTOR = 1,
    FSTLZA_TO_CONST = 2,
    FSTLZA_TO_TEXT = 3,
    FSTLZA_TO_EDGES = 4,
    FSTLZA_TO_KALDI_TEXT = 5 /* an archive for Kaldi's ark,t: */
} fstlza_output_format;

typedef struct fstlza_limits {
    uint64_t max_output; /* in bytes; 0 for no limit */
    uint64_t memory;     /* the same */
    uint32_t threads;    /* 0 for one a core, up to 8 */
} fstlza_limits;

typedef struct fstlza_compress_options {
    fstlza_codec codec;
    fstlza_input_format from;
    bool best;          /* the adaptive codec's slower, smaller level */
    bool as_fst;        /* put an OpenFst header of type lza first */
    bool verify;        /* decode each frame before it is written */
    bool renumber;      /* states may be renumbered and arcs reordered */
    bool strip_weights; /* make every weight but Zero One */
    double quantize;    /* round weights to multiples of this; 0 to keep them */
    fstlza_limits limits;
} fstlza_compress_options;

typedef struct fstlza_decompress_options {
    fstlza_output_format to;
    bool strip_weights;
    const char *key; /* picks one entry of an archive or a tar */
    fstlza_limits limits;
} fstlza_decompress_options;

/* Further options, in both directions, for the functions that end in _with. A null pointer, in its
 * place or as a field, is the default. Start from {.size = sizeof(fstlza_extra_options)}. */
typedef struct fstlza_extra_options {
    size_t size; /* of this struct, to which later releases may add */
    /* The path of a file that holds the weights apart. Compression creates or replaces it only once
     * it is complete. It can't be another file of the call. */
    const char *weights_file;
    /* How text is read, and how FSTLZA_TO_TEXT writes it. */
    const char *input_symbols; /* the path of a symbol table in text form */
    const char *output_symbols;
    const char *arc_type; /* "standard", "log", "log64", "lattice4" or "compactlattice44" */
    bool acceptor;        /* arcs have one label */
    bool mixed_labels;    /* a column of mostly numbers, and some symbols, is one of symbols */
} fstlza_extra_options;

/* ---- Whole buffers ---- */

typedef struct fstlza_buffer {
    uint8_t *data;
    size_t size;
} fstlza_buffer;

/* Each sets *output, for fstlza_buffer_free(); after a failure, to an empty buffer. */
fstlza_status fstlza_compress(const void *data, size_t size, const fstlza_compress_options *options,
                              fstlza_buffer *output);
fstlza_status fstlza_decompress(const void *data, size_t size,
                                const fstlza_decompress_options *options, fstlza_buffer *output);
fstlza_status fstlza_compress_with(const void *data, size_t size,
                                   const fstlza_compress_options *options,
                                   const fstlza_extra_options *extra, fstlza_buffer *output);
fstlza_status fstlza_decompress_with(const void *data, size_t size,
                                     const fstlza_decompress_options *options,
                                     const fstlza_extra_options *extra, fstlza_buffer *output);

/* Leaves it empty. An empty buffer or a null pointer is no error. */
void fstlza_buffer_free(fstlza_buffer *buffer);

/* ---- Whole files. The output is created or replaced only once it is complete. ---- */

fstlza_status fstlza_compress_file(const char *input, const char *output,
                                   const fstlza_compress_options *options);
fstlza_status fstlza_decompress_file(const char *input, const char *output,
                                     const fstlza_decompress_options *options);
fstlza_status fstlza_compress_file_with(const char *input, const char *output,
                                        const fstlza_compress_options *options,
                                        const fstlza_extra_options *extra);
fstlza_status fstlza_decompress_file_with(const char *input, const char *output,
                                          const fstlza_decompress_options *options,
                                          const fstlza_extra_options *extra);

/* ---- Streams. Callbacks run on the caller's thread, and must not throw or jump out. ---- */

typedef struct fstlza_reader {
    /* Returns how many bytes it gave, of at most size: 0 at the end, -1 on an error. */
    ptrdiff_t (*read)(void *context, void *buffer, size_t size);
    void *context;
} fstlza_reader;

typedef struct fstlza_writer {
    /* Takes all the bytes, or else returns false. */
    bool (*write)(void *context, const void *data, size_t size);
    void *context;
} fstlza_writer;

/* After a failure, the writer may have been given part of the output. */
fstlza_status fstlza_compress_stream(fstlza_reader input, fstlza_writer output,
                                     const fstlza_compress_options *options);
fstlza_status fstlza_decompress_stream(fstlza_reader input, fstlza_writer output,
                                       const fstlza_decompress_options *options);
fstlza_status fstlza_compress_stream_with(fstlza_reader input, fstlza_writer output,
                                          const fstlza_compress_options *options,
                                          const fstlza_extra_options *extra);
fstlza_status fstlza_decompress_stream_with(fstlza_reader input, fstlza_writer output,
                                            const fstlza_decompress_options *options,
                                            const fstlza_extra_options *extra);

/* ---- What a compressed file tells without being decoded ---- */

typedef struct fstlza_listing {
    uint64_t compressed_bytes;
    uint64_t original_bytes;
    fstlza_codec codec;
    bool best;
} fstlza_listing;

/* The input begins with a file of fstlza's own format. No byte past that file's end is read. */
fstlza_status fstlza_list(const void *data, size_t size, fstlza_listing *listing);
fstlza_status fstlza_list_stream(fstlza_reader input, fstlza_listing *listing);

/* ---- States in place ---- */

/* A binary FST with standard or log arcs, compressed with FSTLZA_CODEC_FAST. Any other file is
 * FSTLZA_UNSUPPORTED. Damage is found when the part that has it is first read. Each thread keeps
 * the states that it has read lately, in a cache that is freed with the FST. */
typedef struct fstlza_fst fstlza_fst;

/* Each sets *fst, for fstlza_fst_close(); after a failure, to null. key picks one FST of an
 * archive, and may be null. The file, which is mapped, or the bytes, which are not copied, must
 * stay as they are until then. */
fstlza_status fstlza_fst_open(const char *path, const char *key, fstlza_fst **fst);
fstlza_status fstlza_fst_from_bytes(const void *data, size_t size, const char *key,
                                    fstlza_fst **fst);

/* The same with options: key, and limits.memory, which bounds each thread's cache. Its 0 stands
 * for the default of 48 MiB. */
fstlza_status fstlza_fst_open_with(const char *path, const fstlza_decompress_options *options,
                                   fstlza_fst **fst);
fstlza_status fstlza_fst_from_bytes_with(const void *data, size_t size,
                                         const fstlza_decompress_options *options,
                                         fstlza_fst **fst);

/* A null pointer is no error. */
void fstlza_fst_close(fstlza_fst *fst);

typedef struct fstlza_fst_info {
    const char *fst_type; /* the original's. Both strings last as long as the FST. */
    const char *arc_type; /* "standard" or "log" */
    uint64_t properties;  /* OpenFst's bits, of which some may be unknown */
    uint64_t num_arcs;
    int32_t num_states;
    int32_t start; /* -1 for none */
} fstlza_fst_info;

fstlza_status fstlza_fst_describe(const fstlza_fst *fst, fstlza_fst_info *info);

/* Sets both to a symbol table in OpenFst's binary form, for fstlza_buffer_free(), or to an empty
 * buffer where there is none. */
fstlza_status fstlza_fst_symbols(const fstlza_fst *fst, fstlza_buffer *input,
                                 fstlza_buffer *output);

/* Laid out as OpenFst's StdArc and LogArc are. */
typedef struct fstlza_arc {
    int32_t ilabel;
    int32_t olabel;
    float weight;
    int32_t nextstate;
} fstlza_arc;

/* Start with all zeros, pass it to any number of calls, each of which replaces its content, and
 * end with fstlza_arcs_free(). Only the library may change its fields. After a failure, size is 0.
 */
typedef struct fstlza_arcs {
    fstlza_arc *data;
    size_t size;
    size_t capacity;
} fstlza_arcs;

/* Leaves it all zeros. A null pointer is no error. */
void fstlza_arcs_free(fstlza_arcs *arcs);

/* A state's final weight, which is infinity if it is not final, and a copy of its arcs. */
fstlza_status fstlza_fst_state(const fstlza_fst *fst, int32_t state, float *final_weight,
                               fstlza_arcs *arcs);

/* A state's final weight and number of arcs, without decoding a large state. */
fstlza_status fstlza_fst_head(const fstlza_fst *fst, int32_t state, float *final_weight,
                              size_t *num_arcs);

/* Arcs that stay in place while *users is above 0, whatever the cache drops. It begins at 1: count
 * it down when you are done, as OpenFst's ArcIterator does its ref_count, and then use neither
 * pointer. On another thread than the one that asked, do so atomically. Arcs that still have users
 * when the FST is closed are never freed. */
typedef struct fstlza_pinned_arcs {
    const fstlza_arc *data;
    size_t size;
    int *users;
} fstlza_pinned_arcs;

/* The fastest way to a state's arcs: those of a large state are not copied. */
fstlza_status fstlza_fst_pin_arcs(const fstlza_fst *fst, int32_t state, fstlza_pinned_arcs *arcs);

/* How many of a state's arcs have the input label 0, or the output label 0. */
fstlza_status fstlza_fst_input_epsilons(const fstlza_fst *fst, int32_t state, size_t *count);
fstlza_status fstlza_fst_output_epsilons(const fstlza_fst *fst, int32_t state, size_t *count);

/* A state's arcs with this input label. Of a large sorted state, only a few are decoded. */
fstlza_status fstlza_fst_matches(const fstlza_fst *fst, int32_t state, int32_t ilabel,
                                 fstlza_arcs *arcs);

/* States are coded in blocks of a few dozen at most, and a state takes decoding its block up to it.
 * A program with a cache of its own can read whole blocks, which bypasses the library's. */
typedef struct fstlza_block {
    int32_t first_state;
    int32_t num_states;
} fstlza_block;

typedef struct fstlza_head {
    float final_weight;
    uint32_t num_arcs;
    bool is_large; /* Its arcs are not in the block: fstlza_fst_state() gives them. */
} fstlza_head;

/* Tells which block has the state, and decodes nothing. */
fstlza_status fstlza_fst_block_around(const fstlza_fst *fst, int32_t state, fstlza_block *block);

/* Decodes that block. heads has room for num_heads, which must be enough for its states. The arcs
 * of those that are not large follow one another in arcs. */
fstlza_status fstlza_fst_block(const fstlza_fst *fst, int32_t state, fstlza_head *heads,
                               size_t num_heads, fstlza_arcs *arcs);

#ifdef __cplusplus
}
#endif

#endif

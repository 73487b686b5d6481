/* libfstlza-vosk.so, which loads the plugin, but only into the libvosk that the plugin was built
 * for. So it links against neither. Vosk, unlike OpenFst's tools, never looks for a plugin. */

#define _GNU_SOURCE
#include <dlfcn.h>
#include <link.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const unsigned char build_id[] = {VOSK_BUILD_ID};

/* For dl_iterate_phdr(): whether this object is the wanted one, and has our build ID. */
static int is_known(struct dl_phdr_info *object, size_t size, void *wanted) {
    (void)size;
    if (object->dlpi_addr != ((const struct link_map *)wanted)->l_addr) return 0;
    for (int i = 0; i < object->dlpi_phnum; ++i) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        const void *notes = (const void *)(object->dlpi_addr + segment->p_vaddr);
        if (segment->p_type == PT_NOTE &&
            memmem(notes, segment->p_memsz, build_id, sizeof build_id)) {
            return 1;
        }
    }
    return 0;
}

/* Null once the plugin is loaded. Else the cause, which lasts until this thread's next call. */
const char *fstlza_vosk_load(void) {
    static _Thread_local char cause[4096];
    /* The plugin has the same search path, so this is the library that it will be bound to. */
    void *vosk = dlopen("libvosk.so", RTLD_LAZY | RTLD_NOLOAD);
    struct link_map *map;
    if (!vosk || dlinfo(vosk, RTLD_DI_LINKMAP, &map) != 0) {
        return "can't find the libvosk.so that this program uses: install fstlza-vosk beside "
               "vosk, or put that library's folder first on LD_LIBRARY_PATH";
    }
    if (!dl_iterate_phdr(is_known, map)) {
        snprintf(cause, sizeof cause,
                 "%s is not the library that the plugin was built for, which is that of the "
                 "Python package vosk==" VOSK_VERSION,
                 map->l_name);
        return cause;
    }
    if (dlopen("lza-fst-vosk.so", RTLD_NOW | RTLD_LOCAL)) return NULL;
    snprintf(cause, sizeof cause, "%s", dlerror());
    return cause;
}

static _Thread_local char cache_mb[24];

/* Bounds the cache of each FST that this thread opens from now on. A negative bound is the default.
 */
void fstlza_vosk_set_cache_mb(long long megabytes) {
    snprintf(cache_mb, sizeof cache_mb, "%lld", megabytes);
}

/* For the plugin. */
const char *fstlza_vosk_cache_setting(void) {
    return *cache_mb && *cache_mb != '-' ? cache_mb : getenv("FSTLZA_CACHE_MB");
}

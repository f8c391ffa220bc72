#include "base/slabs.h"

#include "base/heap.h"

static void purge(Slabs *slabs) {
    (void)slabs;
    heap_purge();
}

#ifdef LARDER_SYSTEM_MALLOC

static void *move(Mover *mover, void *block, size_t size) {
    (void)mover, (void)size;
    return block;
}

static Waste measure(Slabs *slabs) {
    (void)slabs;
    return (Waste){0};
}

Slabs slabs_of_system(void) {
    return (Slabs){.mover = {move}, .measure = measure, .purge = purge};
}

#else

#include "base/ring.h"

#include <jemalloc/jemalloc.h>
#include <stdint.h>
#include <unistd.h>

enum { SLAB_BLOCK_MAX = 14 * 1024 };

/* The answer to "experimental.utilization.query". A bin is all the slabs of one block size. */
typedef struct {
    const char *filling; /* the slab that the bin's next block will come from */
    size_t slab_free;    /* these two count blocks */
    size_t slab_blocks;
    size_t slab_bytes;
    size_t bin_free;
    size_t bin_blocks;
} Utilization;

/* Blocks leave the slabs that are emptier than their bin's average, and fill the others. */
static bool is_stranded(const Slabs *slabs, void *block) {
    Utilization use;
    size_t size = sizeof use;
    if (mallctlbymib(slabs->query, COUNT_OF(slabs->query), &use, &size, &block, sizeof block)) {
        return false;
    }
    bool bin_is_tight = use.bin_free < 2 * use.slab_blocks || use.bin_free * 64 < use.bin_blocks;
    bool in_filling = (uintptr_t)block - (uintptr_t)use.filling < use.slab_bytes;
    return !bin_is_tight && !in_filling &&
           use.slab_free * use.bin_blocks >= use.bin_free * use.slab_blocks;
}

/* The thread's cache is bypassed: it would hand back the very gaps that are being emptied. */
static void *move(Mover *mover, void *block, size_t size) {
    size = heap_block_size(size);
    if (size > SLAB_BLOCK_MAX || !is_stranded(OWNER_OF(mover, Slabs, mover), block)) return block;
    void *moved = mallocx(size, MALLOCX_TCACHE_NONE);
    if (!moved) return block;
    memcpy(moved, block, size);
    sdallocx(block, size, MALLOCX_TCACHE_NONE);
    return moved;
}

static Waste measure(Slabs *slabs) {
    (void)slabs;
    heap_refresh_statistics();
    return (Waste){
        .sparse = heap_statistic("stats.active") - heap_statistic("stats.allocated"),
        .dirty = heap_statistic("stats.arenas.0.pdirty") * (size_t)sysconf(_SC_PAGESIZE),
    };
}

Slabs slabs_of_system(void) {
    Slabs slabs = {.mover = {move}, .measure = measure, .purge = purge};
    size_t length = COUNT_OF(slabs.query);
    if (mallctlnametomib("experimental.utilization.query", slabs.query, &length)) {
        memset(slabs.query, 0xff, sizeof slabs.query); /* so that every query fails */
    }
    return slabs;
}

#endif

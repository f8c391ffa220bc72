/* The allocator as compaction sees it. Small blocks of one size share a slab of a few pages, and a
 * slab's pages stay resident while any block in it lives. It is passed in, so that tests can give
 * the store an allocator of their own. */
#pragma once

#include "base/mover.h"

/* Resident bytes that hold no block. */
typedef struct {
    size_t sparse; /* the gaps in slabs, which only moving blocks can close */
    size_t dirty;  /* whole pages, on their way back to the system */
} Waste;

typedef struct Slabs {
    /* Moves a block only if that helps to empty a slab. */
    Mover mover;
    /* Takes tens of microseconds. */
    Waste (*measure)(struct Slabs *slabs);
    /* Returns the dirty pages now, in a time that grows with their number. */
    void (*purge)(struct Slabs *slabs);

    size_t query[3]; /* the system's own: the allocator's number for a question */
} Slabs;

/* In a build without jemalloc, it reports no waste and moves nothing. */
Slabs slabs_of_system(void);

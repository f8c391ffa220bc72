/* Moves heap blocks to better places, for compaction. Whoever owns a block offers it, and keeps the
 * address that comes back. */
#pragma once

#include <stddef.h>

typedef struct Mover {
    /* Returns the block, or a copy after freeing the block. No heap's count changes. */
    void *(*move)(struct Mover *mover, void *block, size_t size);
} Mover;

/* A NULL block is allowed. */
static inline void *mover_offer(Mover *mover, void *block, size_t size) {
    return block ? mover->move(mover, block, size) : NULL;
}

/* What a test of a collection needs: supplies with Redis's default limits, one collection to work
 * on, and a mover. */
#pragma once

#include "base/random.h"
#include "types/collection.h"

typedef struct {
    Scratch scratch;
    Holder *holder; /* the scratch's */
    Supplies supplies;
    PackLimits limits; /* may be changed */
    Heap heap;
    HashSeed seed;
    Random random;
    Mover mover; /* moves every block that it is offered */
    size_t moves;
} Workshop;

Workshop *workshop_create(uint64_t seed);

/* Frees the collection, and fails the test unless the heap is then empty. */
void workshop_destroy(Workshop *workshop);

/* Passes the whole structure through the mover, then replaces it by a copy of itself. Fails the
 * test if its size is not what the heap says. Does nothing to a packed collection. */
void workshop_relocate(Workshop *workshop);

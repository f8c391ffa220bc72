/* Estimates how often each key was requested lately, up to 15, in 8 bytes for each resident key: a
 * count-min sketch. Every count is halved once in 10 requests for each key. It grows, shrinks and
 * ages by one cache line at a time. All zeros is an empty one. */
#pragma once

#include "policy/classic/paged_array.h"
#include "policy/tracker.h"

typedef struct {
    PagedArray blocks;
    size_t next_to_age;
    size_t requests; /* since a block was last aged */
} Sketch;

/* Takes one step toward the size for that many keys, so it must be called whenever one comes or
 * goes. A step loses the counts of a few keys. With no keys, it holds no memory. */
void sketch_fit(Sketch *sketch, Heap *heap, size_t key_count);

/* For these it must have been fitted to at least one key. */
void sketch_count(Sketch *sketch, KeyId id);
unsigned sketch_estimate(const Sketch *sketch, KeyId id);

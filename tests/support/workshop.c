#include "support/workshop.h"

#include "base/ring.h"
#include "support/test.h"

#include <stdlib.h>

static void *always_move(Mover *mover, void *block, size_t size) {
    OWNER_OF(mover, Workshop, mover)->moves++;
    Heap heap = {0};
    void *moved = memcpy(heap_alloc(&heap, size), block, size);
    heap_free(&heap, block, size);
    return moved;
}

Workshop *workshop_create(uint64_t seed) {
    Workshop *workshop = malloc(sizeof *workshop);
    CHECK(workshop);
    *workshop = (Workshop){
        .holder = &workshop->scratch.holder,
        .supplies = {&workshop->heap, &workshop->seed, &workshop->limits},
        .limits = {.hash_entries = 512,
                   .hash_value_bytes = 64,
                   .list_size = -2,
                   .set_integers = 512,
                   .set_entries = 128,
                   .set_value_bytes = 64,
                   .zset_entries = 128,
                   .zset_value_bytes = 64,
                   .stream_node_entries = 100,
                   .stream_node_bytes = 4096},
        .seed = {{seed, 3}},
        .random = {seed},
        .mover = {always_move},
    };
    workshop->scratch = scratch_make(&workshop->supplies);
    return workshop;
}

void workshop_destroy(Workshop *workshop) {
    scratch_release(&workshop->scratch);
    CHECK_EQUAL(workshop->heap.used, 0);
    free(workshop);
}

void workshop_relocate(Workshop *workshop) {
    Structure *structure = workshop->holder->value.structure;
    if (!structure) return;
    structure = workshop->holder->value.structure = structure_relocate(structure, &workshop->mover);
    uint64_t cursor = 0;
    do {
        cursor = structure->kind->compact(structure, cursor, &workshop->mover);
    } while (cursor);
    CHECK_EQUAL(structure_bytes(structure), workshop->heap.used);
    Structure *copy = structure->kind->copy(structure, &workshop->supplies);
    workshop->holder->adopt(workshop->holder, copy);
    CHECK_EQUAL(structure_bytes(copy), workshop->heap.used);
}

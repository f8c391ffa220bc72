#include "support/test.h"
#include "support/workshop.h"
#include "types/stream/stream_index.h"

enum { KEYS = 5000, ROUNDS = 12 };

static StreamId id_of(size_t number) {
    return (StreamId){number / 7, number % 7};
}

static void check_index(const StreamIndex *index, const bool *present) {
    size_t rank = 0;
    for (size_t i = 0; i < KEYS; i++) {
        StreamKey key = ID_KEY(id_of(i));
        CHECK_EQUAL(stream_index_rank(index, key), rank);
        const StreamId *found = stream_index_find(index, key);
        CHECK_EQUAL(found != NULL, present[i]);
        if (found) {
            CHECK(stream_id_equal(*found, key.id) && found == stream_index_at(index, rank++));
        }
        CHECK(stream_index_floor(index, key) == stream_index_at(index, rank - 1));
    }
    CHECK_EQUAL(index->count, rank);
    CHECK(stream_index_last(index) == stream_index_at(index, rank - 1));
}

TEST(a_stream_index_agrees_with_a_model_as_it_fills_and_drains) {
    Workshop *workshop = workshop_create(1);
    Heap *heap = &workshop->heap;
    StreamIndex index = INDEX_BY_ID(StreamId);
    bool present[KEYS] = {0};
    for (size_t round = 0; round < ROUNDS; round++) {
        bool fills = round % 2;
        for (size_t step = 0; step < 3 * KEYS; step++) {
            size_t i = round % 3 ? random_below(&workshop->random, KEYS) : step % KEYS;
            if (present[i] == fills) continue;
            StreamId id = id_of(i);
            if (fills) stream_index_insert(&index, heap, &id);
            if (!fills) stream_index_remove(&index, heap, ID_KEY(id));
            present[i] = fills;
        }
        for (size_t rank = 0; rank < index.count;) {
            rank = stream_index_relocate(&index, rank, &workshop->mover);
        }
        check_index(&index, present);
        CHECK_BETWEEN(index.page_count, 0, index.count / 8 + 3);
    }
    while (!stream_index_free_some(&index, heap)) continue;
    workshop_destroy(workshop);
}

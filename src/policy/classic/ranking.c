#include "policy/classic/ranking.h"

static Record **slot(const Ranking *ranking, size_t position) {
    return paged_array_at(&ranking->records, sizeof(Record *), position);
}

static void put(Ranking *ranking, size_t position, Record *record) {
    *slot(ranking, position) = record;
    record->position = position;
}

/* These two move a hole to where a record of that rank belongs, and return its position. */
static size_t rise(Ranking *ranking, size_t hole, double rank) {
    while (hole > 0) {
        size_t parent = (hole - 1) / 2;
        if ((*slot(ranking, parent))->rank <= rank) break;
        put(ranking, hole, *slot(ranking, parent));
        hole = parent;
    }
    return hole;
}

static size_t sink(Ranking *ranking, size_t hole, double rank) {
    size_t length = ranking->records.length;
    for (size_t child = 2 * hole + 1; child < length; child = 2 * hole + 1) {
        if (child + 1 < length) {
            child += (*slot(ranking, child + 1))->rank < (*slot(ranking, child))->rank;
        }
        if ((*slot(ranking, child))->rank >= rank) break;
        put(ranking, hole, *slot(ranking, child));
        hole = child;
    }
    return hole;
}

static void fill(Ranking *ranking, size_t hole, Record *record) {
    put(ranking, sink(ranking, rise(ranking, hole, record->rank), record->rank), record);
}

void ranking_add(Ranking *ranking, Heap *heap, Record *record, double rank) {
    paged_array_push(&ranking->records, sizeof(Record *), heap);
    record->rank = rank;
    fill(ranking, ranking->records.length - 1, record);
}

void ranking_remove(Ranking *ranking, Heap *heap, Record *record) {
    Record *last = *slot(ranking, ranking->records.length - 1);
    paged_array_pop(&ranking->records, sizeof(Record *), heap);
    if (last != record) fill(ranking, record->position, last);
}

void ranking_change(Ranking *ranking, Record *record, double rank) {
    record->rank = rank;
    fill(ranking, record->position, record);
}

void ranking_mend(Ranking *ranking, Record *record) {
    put(ranking, record->position, record);
}

Record *ranking_lowest(const Ranking *ranking) {
    return ranking->records.length ? *slot(ranking, 0) : NULL;
}

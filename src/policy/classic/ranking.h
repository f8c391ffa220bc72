/* Records in order of a number, as a binary heap. All zeros is an empty one. A record cannot be in
 * a ranking and in a queue at once. */
#pragma once

#include "policy/classic/ledger.h"
#include "policy/classic/paged_array.h"

typedef struct {
    PagedArray records;
} Ranking;

void ranking_add(Ranking *ranking, Heap *heap, Record *record, double rank);
void ranking_remove(Ranking *ranking, Heap *heap, Record *record);
void ranking_change(Ranking *ranking, Record *record, double rank);

/* After a record in it was copied to a new place. */
void ranking_mend(Ranking *ranking, Record *record);

/* NULL if it is empty. */
Record *ranking_lowest(const Ranking *ranking);

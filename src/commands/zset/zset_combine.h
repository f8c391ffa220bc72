/* Unions, intersections and differences of sorted sets. A plain set may take part: each of its
 * members has the score 1. */
#pragma once

#include "types/zset/zset.h"

typedef enum { COMBINE_UNION, COMBINE_INTERSECTION, COMBINE_DIFFERENCE } CombineKind;
typedef enum { AGGREGATE_SUM, AGGREGATE_MIN, AGGREGATE_MAX } Aggregate;

typedef struct {
    Collection value;
    bool is_plain_set;
    double weight;
    size_t position; /* in the request */
} Operand;

typedef struct {
    CombineKind kind;
    Aggregate aggregate;
    Operand *operands; /* at least one; they may be put in another order */
    size_t count;
    size_t limit; /* an intersection stops at this many members; 0 for none */
} Combination;

/* Returns the number of members in the result, and puts them in `result`, which is empty. For an
 * intersection or a difference, `result` may be NULL. */
size_t zset_combine(const Combination *combination, Holder *result);

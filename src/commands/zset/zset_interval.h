/* The two ends of a range in a sorted set, as commands spell them. */
#pragma once

#include "server/call.h"
#include "types/zset/zset.h"

typedef enum {
    BY_RANK,  /* 0, or -1 for the last */
    BY_SCORE, /* 1.5, or (1.5 to leave it out */
    BY_NAME,  /* [name, (name, or - and + for the two extremes */
} IntervalKind;

typedef struct {
    int64_t rank;
    double score;
    Slice name;
    char mark; /* the first byte of a name or a score */
} IntervalEnd;

typedef struct {
    IntervalKind kind;
    ZsetOrder order;
    IntervalEnd low;
    IntervalEnd high;
} Interval;

/* Reads the arguments at `index` and after it, given the interval's kind and order. A descending
 * one names its high end first, or counts its ranks from the top. False after an error reply. */
bool interval_parse(Call *call, size_t index, Interval *interval);

RankRange interval_ranks(const Interval *interval, Collection zset);

/* How often each error code was sent, for INFO errorstats. */
#pragma once

#include "base/buffer.h"
#include "resp/reply.h"

enum { ERROR_CODES_MAX = 128 }; /* scripts can invent codes; further ones are not listed */

typedef struct {
    ErrorCode code;
    uint64_t count;
} ErrorTally;

/* `(ErrorStats){{.heap = heap}}` is an empty one. */
typedef struct {
    Buffer tallies; /* of ErrorTally, in alphabetical order */
} ErrorStats;

void error_stats_add(ErrorStats *stats, const ErrorCode *code);
void error_stats_clear(ErrorStats *stats);

size_t error_stats_count(const ErrorStats *stats);
ErrorTally *error_stats_at(const ErrorStats *stats, size_t index);

/* The id of a stream's entry: a time in milliseconds, and a sequence number within it. */
#pragma once

#include "base/number.h"

typedef struct {
    uint64_t ms;
    uint64_t sequence;
} StreamId;

#define STREAM_ID_MIN ((StreamId){0, 0})
#define STREAM_ID_MAX ((StreamId){UINT64_MAX, UINT64_MAX})

/* Both ends are included. */
typedef struct {
    StreamId low;
    StreamId high;
} StreamRange;

#define STREAM_RANGE_ALL ((StreamRange){STREAM_ID_MIN, STREAM_ID_MAX})

enum { STREAM_ID_TEXT_MAX = 2 * NUMBER_INTEGER_TEXT_MAX };

static inline bool stream_id_less(StreamId a, StreamId b) {
    return a.ms < b.ms || (a.ms == b.ms && a.sequence < b.sequence);
}

static inline bool stream_id_equal(StreamId a, StreamId b) {
    return a.ms == b.ms && a.sequence == b.sequence;
}

/* Each steps to the neighbouring id. False, with no change, if there is none. */
bool stream_id_increment(StreamId *id);
bool stream_id_decrement(StreamId *id);

/* Reads "ms-sequence", or "ms" alone, which gets `default_sequence`. */
bool stream_id_parse(Slice text, uint64_t default_sequence, StreamId *id);

Slice stream_id_format(char text[STREAM_ID_TEXT_MAX], StreamId id);

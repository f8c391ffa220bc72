/* The stream of effects: commands that, replayed in order, make the same data. Expiry and eviction
 * appear in it as DEL or HDEL, and relative lifetimes as deadlines. With no sink it costs one test.
 */
#pragma once

#include "base/slice.h"

typedef void EffectSink(void *context, int db_number, const Slice *words, size_t count);

typedef struct {
    EffectSink *sink; /* may be NULL */
    void *context;
    int group_depth;
    bool group_announced;
    int last_db_number;
} Effects;

void effects_emit(Effects *effects, int db_number, const Slice *words, size_t count);

/* The effects between these two, if there are any, are wrapped in MULTI and EXEC. Groups nest. */
void effects_begin_group(Effects *effects);
void effects_end_group(Effects *effects);

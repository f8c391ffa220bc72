#include "server/effects.h"

void effects_emit(Effects *effects, int db_number, const Slice *words, size_t count) {
    if (!effects->sink) return;
    if (effects->group_depth && !effects->group_announced) {
        effects->group_announced = true;
        effects->sink(effects->context, db_number, &SLICE("MULTI"), 1);
    }
    effects->last_db_number = db_number;
    effects->sink(effects->context, db_number, words, count);
}

void effects_begin_group(Effects *effects) {
    effects->group_depth++;
}

void effects_end_group(Effects *effects) {
    if (--effects->group_depth || !effects->group_announced) return;
    effects->group_announced = false;
    effects_emit(effects, effects->last_db_number, &SLICE("EXEC"), 1);
}

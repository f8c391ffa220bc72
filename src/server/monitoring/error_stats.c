#include "server/monitoring/error_stats.h"

size_t error_stats_count(const ErrorStats *stats) {
    return stats->tallies.length / sizeof(ErrorTally);
}

ErrorTally *error_stats_at(const ErrorStats *stats, size_t index) {
    return (ErrorTally *)(void *)stats->tallies.data + index;
}

void error_stats_add(ErrorStats *stats, const ErrorCode *code) {
    size_t count = error_stats_count(stats);
    size_t index = 0;
    for (; index < count; index++) {
        ErrorTally *tally = error_stats_at(stats, index);
        int order = strcmp(tally->code.text, code->text);
        if (order > 0) break;
        if (order < 0) continue;
        tally->count++;
        return;
    }
    if (count == ERROR_CODES_MAX) return;
    buffer_extend(&stats->tallies, sizeof(ErrorTally));
    ErrorTally *place = error_stats_at(stats, index);
    memmove(place + 1, place, (count - index) * sizeof *place);
    *place = (ErrorTally){*code, 1};
}

void error_stats_clear(ErrorStats *stats) {
    buffer_release(&stats->tallies);
}

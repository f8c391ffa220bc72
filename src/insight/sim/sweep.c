#include "insight/sim/sweep.h"

#include "server/config/kinds.h"

#include <inttypes.h>
#include <time.h>

enum { DEFAULT_CAPACITIES = 7 };

/* 1, 2, 5, 10, ... 500 and then 1000 keys, or 1kb. */
static uint64_t round_capacity(CapacityUnit unit, size_t step) {
    static const uint64_t leading[] = {1, 2, 5, 10, 20, 50, 100, 200, 500};
    uint64_t capacity = leading[step % COUNT_OF(leading)];
    for (size_t i = 0; i < step / COUNT_OF(leading); i++) {
        capacity *= unit == UNIT_BYTES ? 1024 : 1000;
    }
    return capacity;
}

static void choose_capacities(Sweep *sweep, const Trace *trace) {
    CapacityUnit unit = trace->unsized_keys < trace->key_count ? UNIT_BYTES : UNIT_KEYS;
    uint64_t whole = unit == UNIT_KEYS
                         ? trace->key_count
                         : trace->total_bytes + trace->key_count * sweep->rules.overhead;
    size_t end = 1;
    while (round_capacity(unit, end) < whole) end++;
    for (size_t step = end > DEFAULT_CAPACITIES ? end - DEFAULT_CAPACITIES : 0; step < end;
         step++) {
        sweep->capacities[sweep->capacity_count++] = round_capacity(unit, step);
    }
    sweep->rules.unit = unit;
}

void sweep_complete(Sweep *sweep, const Trace *trace) {
    if (!sweep->capacity_count) choose_capacities(sweep, trace);
    if (sweep->contender_count) return;
    Contender next;
    for (size_t i = 0; i < SWEEP_POLICIES_MAX && contender_at(i, &next); i++) {
        sweep->contenders[sweep->contender_count++] = next;
    }
}

typedef struct {
    Progress *progress;
    const char *policy;
    size_t played_before; /* requests, in the replays that have ended */
    size_t total;
} Position;

static void show_position(void *context, size_t played) {
    const Position *position = context;
    size_t percent = (position->played_before + played) * 100 / position->total;
    progress_show(position->progress, "%3zu%% replaying %s", percent, position->policy);
}

void sweep_run(Sweep *sweep, const Trace *trace, Progress *progress) {
    Position position = {.progress = progress,
                         .total = sweep->contender_count * sweep->capacity_count * trace->count};
    sweep->reads = trace->read_count;
    for (size_t row = 0; row < sweep->contender_count; row++) {
        position.policy = sweep->contenders[row].name;
        clock_t start = clock();
        for (size_t column = 0; column < sweep->capacity_count; column++) {
            Replay replay = {sweep->contenders[row], sweep->capacities[column], sweep->rules,
                             show_position, &position};
            sweep->misses[row][column] = replay_run(&replay, trace);
            position.played_before += trace->count;
        }
        sweep->cpu_seconds[row] = (double)(clock() - start) / CLOCKS_PER_SEC;
    }
}

void sweep_write_capacity(const Sweep *sweep, size_t capacity, Buffer *out) {
    if (sweep->rules.unit == UNIT_BYTES) {
        bytes_format_with_unit(sweep->capacities[capacity], out);
    } else {
        buffer_printf(out, "%" PRIu64, sweep->capacities[capacity]);
    }
}

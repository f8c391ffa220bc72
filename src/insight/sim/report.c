#include "insight/sim/report.h"

#include <inttypes.h>
#include <math.h>

enum { NAME_WIDTH = 14, CELL_WIDTH = 8 };

/* Belady is left out: nobody can choose it. */
static bool is_best(const Sweep *sweep, size_t row, size_t column) {
    bool beats_one = false;
    for (size_t other = 0; other < sweep->contender_count; other++) {
        if (!sweep->contenders[other].algorithm) continue;
        if (sweep->misses[other][column] < sweep->misses[row][column]) return false;
        if (sweep->misses[other][column] > sweep->misses[row][column]) beats_one = true;
    }
    return beats_one && sweep->contenders[row].algorithm;
}

static void end_row(Buffer *out) {
    while (out->data[out->length - 1] == ' ') out->length--;
    buffer_append_byte(out, '\n');
}

void report_table(const Sweep *sweep, Buffer *out) {
    buffer_printf(out, "Miss ratio by capacity in %s (* the lowest that a server can choose)\n\n",
                  sweep->rules.unit == UNIT_KEYS ? "keys" : "bytes");
    int widths[SWEEP_CAPACITIES_MAX] = {0};
    Buffer label = {.heap = out->heap};
    buffer_printf(out, "%-*s", NAME_WIDTH, "policy");
    for (size_t column = 0; column < sweep->capacity_count; column++) {
        label.length = 0;
        sweep_write_capacity(sweep, column, &label);
        widths[column] = label.length < CELL_WIDTH ? CELL_WIDTH : (int)label.length + 1;
        buffer_printf(out, "%*s ", widths[column], buffer_text(&label));
    }
    buffer_release(&label);
    end_row(out);

    for (size_t row = 0; row < sweep->contender_count; row++) {
        buffer_printf(out, "%-*s", NAME_WIDTH, sweep->contenders[row].name);
        for (size_t column = 0; column < sweep->capacity_count; column++) {
            buffer_printf(out, "%*.2f%%%c", widths[column] - 1,
                          100 * sweep_miss_ratio(sweep, row, column),
                          is_best(sweep, row, column) ? '*' : ' ');
        }
        end_row(out);
    }
}

void report_csv(const Sweep *sweep, Buffer *out) {
    buffer_append(out, SLICE("policy,capacity,requests,misses,miss_ratio\n"));
    for (size_t row = 0; row < sweep->contender_count; row++) {
        for (size_t column = 0; column < sweep->capacity_count; column++) {
            buffer_printf(out, "%s,%" PRIu64 ",%zu,%zu,%.6f\n", sweep->contenders[row].name,
                          sweep->capacities[column], sweep->reads, sweep->misses[row][column],
                          sweep_miss_ratio(sweep, row, column));
        }
    }
}

static void note_sizes(const Sweep *sweep, const Trace *trace, Buffer *out) {
    if (trace->unsized_keys) {
        buffer_printf(out,
                      "The trace has no size for %zu of its %zu keys: each counts as %" PRIu32
                      " bytes (--size).\n",
                      trace->unsized_keys, trace->key_count, trace->assumed_size);
    }
    if (sweep->rules.overhead) {
        buffer_printf(out, "Each key counts %" PRIu64 " bytes of overhead besides its size.\n",
                      sweep->rules.overhead);
    } else {
        buffer_append(out, SLICE("A server's own bytes per key are not counted (--overhead).\n"));
    }
}

void report_notes(const Sweep *sweep, const Trace *trace, Buffer *out) {
    bool has_belady = false;
    bool reads_clock = false;
    for (size_t row = 0; row < sweep->contender_count; row++) {
        const Algorithm *algorithm = sweep->contenders[row].algorithm;
        if (!algorithm) has_belady = true;
        if (algorithm && algorithm->rank) reads_clock = true;
    }
    bool in_bytes = sweep->rules.unit == UNIT_BYTES;
    if (in_bytes) note_sizes(sweep, trace, out);
    if (reads_clock && !trace->timed && !sweep->rules.rate) {
        buffer_printf(out,
                      "The trace has no times: sampled policies see %d requests a second "
                      "(--rate).\n",
                      REPLAY_DEFAULT_RATE);
    }
    if (has_belady && in_bytes && trace->sizes_differ) {
        buffer_append(out,
                      SLICE("Sizes differ, so belady is only a reference, not the optimum.\n"));
    }
}

void report_timing(const Sweep *sweep, const Trace *trace, Buffer *out) {
    double requests = (double)trace->count * (double)sweep->capacity_count;
    for (size_t row = 0; row < sweep->contender_count; row++) {
        double cpu_us = fmax(sweep->cpu_seconds[row] * 1e6, 1);
        buffer_printf(out, "%-*s%6.1f million requests a CPU second\n", NAME_WIDTH,
                      sweep->contenders[row].name, requests / cpu_us);
    }
}

#include "types/list/list_run.h"

_Static_assert(RUN_BYTES_MAX <= UINT16_MAX, "a mark can hold the offset of any element");

size_t run_skip(Run run, size_t offset, size_t count) {
    const char *at = run.bytes + offset;
    for (; count; count--) at = pack_skip(at);
    return (size_t)(at - run.bytes);
}

static size_t count_equal(Run run, const PackItem *item) {
    size_t count = 0;
    for (const char *at = run.bytes + run.start; at < run.bytes + run.end; at = pack_skip(at)) {
        count += pack_equals(at, item);
    }
    return count;
}

size_t run_remove(Run *run, ListEnd end, const PackItem *item, size_t most) {
    size_t spared = 0;
    if (end == LIST_TAIL) {
        size_t equal = count_equal(*run, item);
        if (equal < most) most = equal;
        spared = equal - most;
    }
    const char *stop = run->bytes + run->end;
    char *to = run->bytes + run->start;
    const char *kept = to; /* the start of what stays and has not been moved yet */
    size_t removed = 0;
    for (const char *at = kept, *next; at < stop && removed < most; at = next) {
        next = pack_skip(at);
        if (!pack_equals(at, item)) continue;
        if (spared) {
            spared--;
            continue;
        }
        if (to != kept) memmove(to, kept, (size_t)(at - kept));
        to += at - kept;
        kept = next;
        removed++;
    }
    if (removed) memmove(to, kept, (size_t)(stop - kept));
    run->end -= (uint32_t)(kept - to);
    return removed;
}

static void add_mark(Trail *trail, uint32_t offset) {
    if (trail->count == TRAIL_MARKS) {
        trail->count--;
        memmove(trail->marks, trail->marks + 1, trail->count * sizeof *trail->marks);
    }
    trail->marks[trail->count++] = (uint16_t)offset;
}

void trail_confine(Trail *trail, Run run) {
    if (trail->marks[0] < run.start) trail->count = 0;
    while (trail->count && trail->marks[trail->count - 1] >= run.end) trail->count--;
}

uint32_t trail_find_last(Trail *trail, Run run) {
    trail_confine(trail, run);
    uint32_t at = trail->count ? trail->marks[trail->count - 1] : run.start;
    uint32_t halfway = at + (run.end - at) / 2;
    for (uint32_t next; (next = (uint32_t)(pack_skip(run.bytes + at) - run.bytes)) < run.end;) {
        at = next;
        if (at < halfway) continue;
        add_mark(trail, at);
        halfway = at + (run.end - at) / 2;
    }
    return at;
}

#include "insight/sim/replay.h"

#include "insight/shadow.h"
#include "insight/sim/belady.h"
#include "insight/sim/progress.h"

#define PREFIX SLICE("allkeys-")

enum { PREFETCH_DISTANCE = 8 };

bool contender_at(size_t index, Contender *contender) {
    const Policy *policy;
    for (size_t i = 0; (policy = policy_at(i)); i++) {
        if (policy->scope != SCOPE_ALL_KEYS || index-- > 0) continue;
        *contender = (Contender){policy->name + PREFIX.length, policy->algorithm};
        return true;
    }
    *contender = (Contender){"belady", NULL};
    return index == 0;
}

bool contender_named(Slice name, Contender *contender) {
    if (name.length > PREFIX.length &&
        slice_equal_any_case((Slice){name.data, PREFIX.length}, PREFIX)) {
        name = slice_after(name, PREFIX.length);
    }
    for (size_t i = 0; contender_at(i, contender); i++) {
        if (slice_is(name, contender->name)) return true;
    }
    return false;
}

static size_t size_of(const ReplayRules *rules, TraceRequest request) {
    return rules->unit == UNIT_KEYS ? 1 : request.size + rules->overhead;
}

static KeyId id_of(TraceRequest request) {
    return random_mix((uint64_t)request.key + 1);
}

static void report(const Replay *replay, size_t played) {
    if (played % PROGRESS_STRIDE == 0 && replay->report) replay->report(replay->context, played);
}

static size_t run_belady(const Replay *replay, const Trace *trace) {
    Belady *belady = belady_create(trace, replay->capacity);
    size_t misses = 0;
    for (size_t i = 0; i < trace->count; i++) {
        report(replay, i);
        TraceRequest request = trace->requests[i];
        bool resident = belady_serve(belady, i, size_of(&replay->rules, request));
        misses += request.operation == OPERATION_READ && !resident;
    }
    belady_destroy(belady);
    return misses;
}

/* True if it was a read that missed. */
static bool serve(Shadow *shadow, const ReplayRules *rules, TraceRequest request) {
    KeyId id = id_of(request);
    size_t size = size_of(rules, request);
    if (request.operation == OPERATION_DELETE) {
        shadow_remove(shadow, id);
    } else if (request.operation == OPERATION_WRITE) {
        shadow_put(shadow, id, size);
    } else if (!shadow_get(shadow, id)) {
        shadow_add(shadow, id, size);
        return true;
    } else if (request.resizes && rules->unit == UNIT_BYTES) {
        shadow_resize(shadow, id, size);
    }
    return false;
}

static size_t run_shadow(const Replay *replay, const Trace *trace) {
    const Algorithm *algorithm = replay->contender.algorithm;
    Random random = {replay->rules.seed};
    Shadow *shadow = shadow_create(trace->heap, algorithm, replay->capacity, &random);
    uint64_t rate = replay->rules.rate;
    if (!rate && !trace->timed) rate = REPLAY_DEFAULT_RATE;
    size_t misses = 0;
    for (size_t i = 0; i < trace->count; i++) {
        report(replay, i);
        if (i + PREFETCH_DISTANCE < trace->count) {
            shadow_prefetch(shadow, id_of(trace->requests[i + PREFETCH_DISTANCE]));
        }
        TraceRequest request = trace->requests[i];
        if (!algorithm->discipline) shadow_set_time(shadow, rate ? i / rate : request.second);
        misses += serve(shadow, &replay->rules, request);
    }
    shadow_destroy(shadow);
    return misses;
}

size_t replay_run(const Replay *replay, const Trace *trace) {
    return replay->contender.algorithm ? run_shadow(replay, trace) : run_belady(replay, trace);
}

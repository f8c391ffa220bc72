/* The policy with nothing to tune: it evicts the key that is likely to earn the fewest hits for the
 * bytes and the time that it would take.
 *
 * A key's stamp says how long ago it was used, counted in requests, and on how many separate
 * visits. The forecast learns what keys of each such standing go on to earn in this workload, which
 * is how a scan (new keys earn nothing) or a loop (old keys are about to) is recognised. The
 * history gives a key that returns after eviction its visits back. */
#include "policy/algorithms.h"
#include "policy/forecast.h"
#include "policy/history.h"

#include <math.h>

enum {
    SAMPLES = 10,
    VISIT_TICKS = TICKS_PER_TURNOVER / 32, /* uses closer together than this are one visit */
    DEMAND_TICKS = TICKS_PER_TURNOVER / 8,
    WARM_HEAT = 4, /* some ten uses */
    HOT_HEAT = 10, /* some two hundred uses */
    REVISIONS_PER_TURNOVER = 25,
    EVICTIONS_PER_REVISION_MIN = 256,
    /* Samples are the only measure of time spent, so hits count only this soon after one. */
    OBSERVED_TICKS = TICKS_PER_TURNOVER / 16,
};

typedef struct {
    Heap *heap;
    Forecast forecast;
    History history;
    double sampled_at;       /* on the request clock */
    uint64_t observed_until; /* a tick; 0 before the first sample */
    size_t population;
    size_t evictions_to_revision;
    float usual_bytes; /* the median, roughly */
} Auto;

static void *create(Heap *heap) {
    Auto *self = heap_alloc(heap, sizeof *self);
    *self = (Auto){.heap = heap, .history = {.heap = heap}};
    forecast_init(&self->forecast);
    return self;
}

static void destroy(void *state) {
    Auto *self = state;
    history_release(&self->history);
    heap_free(self->heap, self, sizeof *self);
}

static Standing standing_of(Usage usage) {
    static const uint8_t classes[][USAGE_VISITS_MAX + 1] = {
        {0, 2, 3, 4, 4, 5, 5, 6}, /* not used since it was stored */
        {1, 2, 3, 4, 4, 5, 5, 6},
        {7, 7, 7, 7, 7, 7, 7, 7}, /* hot */
    };
    return (Standing){classes[(usage.heat > 0) + (usage.heat >= HOT_HEAT)][usage.visits],
                      usage.age};
}

/* ---- Stamping ---- */

/* The last steps are taken only half the time, so that three bits reach further. */
static bool visit_counts(unsigned visits, bool coin) {
    return visits < (coin ? USAGE_VISITS_MAX : 5U);
}

static void expect(const StampContext *context, uint64_t hash) {
    const Auto *self = context->state;
    history_prefetch(&self->history, hash);
}

static Stamp created(StampContext *context, uint64_t hash) {
    Auto *self = context->state;
    request_clock_count_new_key(&context->requests, context->key_count, context->seconds);
    Usage usage = {0};
    if (history_recall(&self->history, hash, &usage.visits)) {
        usage.visits += visit_counts(usage.visits, random_next(context->random) & 1);
    }
    return stamp_usage(context, usage);
}

__attribute__((flatten)) static Stamp used(StampContext *context, Stamp stamp, bool evictable) {
    Auto *self = context->state;
    request_clock_count_hit(&context->requests, context->key_count, context->seconds);
    Usage usage = stamp_read_usage(context, stamp);
    if (evictable && context->requests.tick < self->observed_until) {
        forecast_note_hit(&self->forecast, standing_of(usage));
    }
    uint64_t dice = random_next(context->random);
    /* No branch: which way it would go cannot be foreseen. */
    usage.visits += (unsigned)(usage.age >= VISIT_TICKS) & visit_counts(usage.visits, dice & 1);
    usage.heat = usage_heat_after_use(usage, (uint32_t)(dice >> 32));
    return stamp_usage(context, usage);
}

/* ---- Evicting ---- */

static bool is_in_demand(Usage usage) {
    return usage.age < DEMAND_TICKS && (usage.visits >= 2 || usage.heat >= WARM_HEAT);
}

/* The forecast knows groups of keys, not single ones, so by size alone a huge value would always
 * lose. Past eight times the usual size further bytes count ever less, and none count against a
 * value that is in demand. */
static float effective_bytes(const Auto *self, size_t bytes, Usage usage) {
    float large = 8 * self->usual_bytes;
    if ((float)bytes <= large) return (float)bytes;
    return is_in_demand(usage) ? self->usual_bytes / 2 : large * (1 + logf((float)bytes / large));
}

__attribute__((flatten)) static uint64_t rank(const StampContext *context, PolicySample sample) {
    const Auto *self = context->state;
    Usage usage = stamp_read_usage(context, sample.stamp);
    float cost = effective_bytes(self, sample.bytes, usage) /
                 forecast_worth(&self->forecast, standing_of(usage));
    uint32_t bits; /* positive floats are ordered as their bits are */
    memcpy(&bits, &cost, sizeof bits);
    return bits;
}

__attribute__((flatten)) static void sampled(StampContext *context, const PolicySample *samples,
                                             size_t count, size_t population) {
    Auto *self = context->state;
    double now = request_clock_exact(&context->requests, context->key_count);
    double ticks = self->observed_until ? fmin(now - self->sampled_at, OBSERVED_TICKS) : 0;
    if (ticks >= 0) self->sampled_at = now; /* the fraction shrinks a little as keys are added */
    self->observed_until = context->requests.tick + OBSERVED_TICKS;
    self->population = population;

    float key_ticks = (float)(ticks * (double)population / (double)count);
    for (size_t i = 0; i < count && key_ticks > 0; i++) {
        Standing standing = standing_of(stamp_read_usage(context, samples[i].stamp));
        forecast_note_stay(&self->forecast, standing, key_ticks);
    }

    /* Steps up or down by a fixed ratio, and so settles on the median. */
    float bytes = (float)samples[0].bytes + 1;
    if (self->usual_bytes == 0) self->usual_bytes = bytes;
    self->usual_bytes *= bytes > self->usual_bytes ? 1.02F : 1 / 1.02F;
}

static void evicted(StampContext *context, uint64_t hash, Stamp stamp) {
    Auto *self = context->state;
    if (self->evictions_to_revision-- == 0) {
        self->evictions_to_revision =
            self->population / REVISIONS_PER_TURNOVER + EVICTIONS_PER_REVISION_MIN;
        forecast_revise(&self->forecast);
        history_fit(&self->history, self->population * 7 / 4);
    }
    history_remember(&self->history, hash, stamp_read_usage(context, stamp).visits);
}

static void tend(StampContext *context) {
    Auto *self = context->state;
    if (context->key_count * 4 > self->population) return;
    history_release(&self->history);
    self->evictions_to_revision = 0;
}

const Algorithm auto_algorithm = {
    .stamp_kind = STAMP_USAGE,
    .create = create,
    .destroy = destroy,
    .expect = expect,
    .created = created,
    .used = used,
    .rank = rank,
    .weighs_size = true,
    .samples_min = SAMPLES,
    .sampled = sampled,
    .evicted = evicted,
    .tend = tend,
};

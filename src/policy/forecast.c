#include "policy/forecast.h"

#include <math.h>
#include <string.h>

/* Where there is little evidence, a presumption fills in: that the rate falls as 1 / age and rises
 * with the class. It weighs as much as this many hits. It is on the hopeful side, so that ages
 * which no key has been allowed to reach get tried. */
static const float PRESUMPTION_HITS = 32;
static const float FADING = 0.985F;

/* ---- Groups of ages: 0, 1, 2, 3, then 4-5, 6-7, 8-11, 12-15 ... ---- */

static size_t group_of(uint32_t age) {
    if (age < 4) return age;
    unsigned log = 31U - (unsigned)__builtin_clz(age);
    size_t group = 2 * log + (age >> (log - 1) & 1);
    return group < FORECAST_AGES ? group : FORECAST_AGES - 1;
}

static uint32_t first_age(size_t group) {
    return (uint32_t)(group < 4 ? group : (2 + group % 2) << (group / 2 - 1));
}

static float group_length(size_t group) {
    return (float)(first_age(group + 1) - first_age(group));
}

/* ---- Learning ---- */

void forecast_note_hit(Forecast *forecast, Standing standing) {
    forecast->hits[standing.class][group_of(standing.age)] += 1;
}

void forecast_note_stay(Forecast *forecast, Standing standing, float key_ticks) {
    forecast->key_ticks[standing.class][group_of(standing.age)] += key_ticks;
}

static float presumed_rate(size_t class, size_t group) {
    static const float keenness[FORECAST_CLASSES] = {0.25F, 0.3F,  0.5F, 0.75F,
                                                     1,     1.25F, 1.5F, 1.5F};
    return keenness[class] / ((float)first_age(group) + group_length(group) / 2 + 4);
}

/* What a key can expect of a stretch of time, given that it is there at the start. */
typedef struct {
    float chance; /* of a hit, which ends the wait */
    float ticks;
} Stretch;

static Stretch stretch_of(float rate, float length) {
    float chance = -expm1f(-rate * length);
    return (Stretch){chance, chance / rate};
}

static float best_ratio(Stretch first, const Stretch *later, size_t later_count) {
    Stretch total = first;
    float best = total.chance / total.ticks;
    for (size_t i = 0; i < later_count && total.chance < 0.999F; i++) {
        float still_waiting = 1 - total.chance;
        total.chance += still_waiting * later[i].chance;
        total.ticks += still_waiting * later[i].ticks;
        if (total.chance > best * total.ticks) best = total.chance / total.ticks;
    }
    return best;
}

/* Keeps fading evidence from sinking into the slow, denormal range. */
static float fade(float evidence) {
    return evidence < 1e-6F ? 0 : evidence * FADING;
}

static void revise_class(Forecast *forecast, size_t class) {
    float *hits = forecast->hits[class];
    float *key_ticks = forecast->key_ticks[class];
    Stretch whole[FORECAST_AGES];
    for (size_t group = FORECAST_AGES; group-- > 0;) {
        float rate = (hits[group] + PRESUMPTION_HITS) /
                     (key_ticks[group] + PRESUMPTION_HITS / presumed_rate(class, group));
        whole[group] = stretch_of(rate, group_length(group));
        /* A key in this group has half of it left, on average. */
        forecast->worth[class][group] = best_ratio(stretch_of(rate, group_length(group) / 2),
                                                   whole + group + 1, FORECAST_AGES - 1 - group);
        hits[group] = fade(hits[group]);
        key_ticks[group] = fade(key_ticks[group]);
    }
}

void forecast_revise(Forecast *forecast) {
    for (size_t class = 0; class < FORECAST_CLASSES; class ++) revise_class(forecast, class);
}

void forecast_init(Forecast *forecast) {
    memset(forecast, 0, sizeof *forecast);
    forecast_revise(forecast);
}

/* Between the middles of two groups, the worth slides from one to the other. */
float forecast_worth(const Forecast *forecast, Standing standing) {
    size_t group = group_of(standing.age);
    const float *worth = &forecast->worth[standing.class][group];
    if (group < 4 || group == FORECAST_AGES - 1) return *worth;
    float from_middle = (float)(standing.age - first_age(group)) / group_length(group) - 0.5F;
    float neighbour = worth[2 * (from_middle > 0) - 1];
    return *worth + fabsf(from_middle) * (neighbour - *worth);
}

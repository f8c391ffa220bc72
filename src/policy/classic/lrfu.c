/* LRFU (Lee, Choi, Kim, Noh, Min, Cho and Kim, SIGMETRICS 1999). Each use adds 1 to a key's weight,
 * every weight decays by 2^-lambda at each request, and the lightest key goes. A lambda of 1 gives
 * LRU and 0 gives LFU; here it is 1 / (2 x resident keys). Weights end at eviction, and there is no
 * correlated-reference period.
 *
 * A key's rank is log2(weight) + `halvings`. Decay takes from the one what it adds to the other, so
 * a rank changes only when its key is used, even if lambda does. */
#include "policy/classic/lrfu.h"
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

#include <math.h>

static const double HALF_LIFE = 2;

void lrfu_start(Roster *roster) {
    Lrfu *lrfu = roster->state;
    lrfu->half_life = HALF_LIFE;
}

static void decay(Lrfu *lrfu, size_t key_count) {
    lrfu->halvings += 1 / (lrfu->half_life * (double)key_count);
}

void lrfu_admit(Roster *roster, Record *record) {
    Lrfu *lrfu = roster->state;
    decay(lrfu, roster->count);
    ranking_add(&lrfu->by_weight, roster->heap, record, lrfu->halvings);
}

void lrfu_used(Roster *roster, Record *record) {
    Lrfu *lrfu = roster->state;
    decay(lrfu, roster->count);
    double weight = exp2(record->rank - lrfu->halvings) + 1;
    ranking_change(&lrfu->by_weight, record, log2(weight) + lrfu->halvings);
}

Record *lrfu_victim(Roster *roster) {
    const Lrfu *lrfu = roster->state;
    return ranking_lowest(&lrfu->by_weight);
}

void lrfu_dropped(Roster *roster, Record *record) {
    Lrfu *lrfu = roster->state;
    ranking_remove(&lrfu->by_weight, roster->heap, record);
}

static const Discipline discipline = {
    .state_size = sizeof(Lrfu),
    .start = lrfu_start,
    .admit = lrfu_admit,
    .used = lrfu_used,
    .victim = lrfu_victim,
    .dropped = lrfu_dropped,
};

const Algorithm lrfu_algorithm = {.created = lru_created, .discipline = &discipline};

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

void lrfu_start(Ledger *ledger) {
    Lrfu *lrfu = ledger->state;
    lrfu->half_life = HALF_LIFE;
}

static void decay(Lrfu *lrfu, size_t key_count) {
    lrfu->halvings += 1 / (lrfu->half_life * (double)key_count);
}

void lrfu_admit(Ledger *ledger, Record *record) {
    Lrfu *lrfu = ledger->state;
    decay(lrfu, ledger->count);
    ranking_add(&lrfu->by_weight, ledger->heap, record, lrfu->halvings);
}

void lrfu_used(Ledger *ledger, Record *record) {
    Lrfu *lrfu = ledger->state;
    decay(lrfu, ledger->count);
    double weight = exp2(record->rank - lrfu->halvings) + 1;
    ranking_change(&lrfu->by_weight, record, log2(weight) + lrfu->halvings);
}

Record *lrfu_victim(Ledger *ledger) {
    const Lrfu *lrfu = ledger->state;
    return ranking_lowest(&lrfu->by_weight);
}

void lrfu_dropped(Ledger *ledger, Record *record) {
    Lrfu *lrfu = ledger->state;
    ranking_remove(&lrfu->by_weight, ledger->heap, record);
}

void lrfu_moved(Ledger *ledger, const Record *old, Record *record) {
    (void)old;
    Lrfu *lrfu = ledger->state;
    ranking_mend(&lrfu->by_weight, record);
}

static const Discipline discipline = {
    .state_size = sizeof(Lrfu),
    .start = lrfu_start,
    .admit = lrfu_admit,
    .used = lrfu_used,
    .victim = lrfu_victim,
    .dropped = lrfu_dropped,
    .moved = lrfu_moved,
};

const Algorithm lrfu_algorithm = {.created = lru_created, .discipline = &discipline};

/* Adaptive LRFU (Lee and others, IEEE Transactions on Computers, 2001): LRFU, in which lambda takes
 * a step after each period, and turns round if the hit ratio was lower than in the period before.
 *
 * A period is 4 requests for each resident key, and at least 1,000. A step changes the half-life,
 * 1 / lambda, by a factor of 1.5, between a quarter and 64 requests for each key. The paper
 * compares each period with an LRU cache that runs alongside; that would double the memory and is
 * left out. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"
#include "policy/classic/lrfu.h"

enum { PERIOD_PER_KEY = 4, PERIOD_MIN = 1000 };

static const double STEP = 1.5;
static const double HALF_LIFE_MIN = 0.25;
static const double HALF_LIFE_MAX = 64;

typedef struct {
    Lrfu lrfu;
    size_t requests; /* in this period */
    size_t hits;
    double last_hit_ratio;
    bool toward_recency;
} Alrfu;

static void end_period(Alrfu *alrfu) {
    double hit_ratio = (double)alrfu->hits / (double)alrfu->requests;
    if (hit_ratio < alrfu->last_hit_ratio) alrfu->toward_recency = !alrfu->toward_recency;
    double half_life = alrfu->lrfu.half_life * (alrfu->toward_recency ? 1 / STEP : STEP);
    if (half_life >= HALF_LIFE_MIN && half_life <= HALF_LIFE_MAX) alrfu->lrfu.half_life = half_life;
    alrfu->last_hit_ratio = hit_ratio;
    alrfu->requests = alrfu->hits = 0;
}

static void count_request(Ledger *ledger, bool hit) {
    Alrfu *alrfu = ledger->state;
    if (!ledger->has_evicted) return; /* lambda has had no effect yet */
    alrfu->requests++;
    alrfu->hits += hit;
    if (alrfu->requests >= PERIOD_MIN && alrfu->requests >= ledger->count * PERIOD_PER_KEY) {
        end_period(alrfu);
    }
}

static void admit(Ledger *ledger, Record *record) {
    lrfu_admit(ledger, record);
    count_request(ledger, false);
}

static void used(Ledger *ledger, Record *record) {
    lrfu_used(ledger, record);
    count_request(ledger, true);
}

static const Discipline discipline = {
    .state_size = sizeof(Alrfu),
    .start = lrfu_start,
    .admit = admit,
    .used = used,
    .victim = lrfu_victim,
    .dropped = lrfu_dropped,
    .moved = lrfu_moved,
};

const Algorithm alrfu_algorithm = {.created = lru_created, .discipline = &discipline};

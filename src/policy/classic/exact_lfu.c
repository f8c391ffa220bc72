/* Least frequently used, in constant time (Shah, Mitra and Matani, 2010). Keys that have been used
 * equally often share a tier, and the tiers are listed in order. The least recent key of the lowest
 * tier goes. Counts never decay, and end when the key is evicted. */
#include "policy/algorithms.h"
#include "policy/classic/discipline.h"

typedef struct {
    Ring link;
    Ring members; /* never empty; the least recent first */
    uint64_t uses;
} Tier;

typedef struct {
    Record record; /* its link is in the tier's members */
    Tier *tier;
} LfuRecord;

typedef struct {
    Ring tiers; /* the fewest uses first */
} Lfu;

static void start(Ledger *ledger) {
    Lfu *lfu = ledger->state;
    ring_init(&lfu->tiers);
}

/* The tier for a count, which is either at `position` in the list or is made just before it. */
static Tier *tier_for(Ledger *ledger, Ring *position, uint64_t uses) {
    Lfu *lfu = ledger->state;
    if (position != &lfu->tiers && OWNER_OF(position, Tier, link)->uses == uses) {
        return OWNER_OF(position, Tier, link);
    }
    Tier *tier = heap_alloc(ledger->heap, sizeof *tier);
    tier->uses = uses;
    ring_init(&tier->members);
    ring_append(position, &tier->link);
    return tier;
}

static void join(Tier *tier, Record *record) {
    ((LfuRecord *)record)->tier = tier;
    ring_append(&tier->members, &record->link);
}

static void dropped(Ledger *ledger, Record *record) {
    Tier *tier = ((LfuRecord *)record)->tier;
    ring_remove(&record->link);
    if (!ring_is_alone(&tier->members)) return;
    ring_remove(&tier->link);
    heap_free(ledger->heap, tier, sizeof *tier);
}

static void admit(Ledger *ledger, Record *record) {
    Lfu *lfu = ledger->state;
    join(tier_for(ledger, lfu->tiers.next, 1), record);
}

static void used(Ledger *ledger, Record *record) {
    const Tier *tier = ((LfuRecord *)record)->tier;
    Tier *higher = tier_for(ledger, tier->link.next, tier->uses + 1);
    dropped(ledger, record);
    join(higher, record);
}

static Record *victim(Ledger *ledger) {
    const Lfu *lfu = ledger->state;
    const Tier *lowest = OWNER_OF(lfu->tiers.next, Tier, link);
    return OWNER_OF(lowest->members.next, Record, link);
}

static void moved(Ledger *ledger, const Record *old, Record *record) {
    (void)ledger, (void)old;
    ring_mend(&record->link);
}

static const Discipline discipline = {
    .state_size = sizeof(Lfu),
    .record_size = sizeof(LfuRecord),
    .start = start,
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
    .moved = moved,
};

const Algorithm exact_lfu_algorithm = {.created = lru_created, .discipline = &discipline};

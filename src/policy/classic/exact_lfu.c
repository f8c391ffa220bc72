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

static void start(Roster *roster) {
    Lfu *lfu = roster->state;
    ring_init(&lfu->tiers);
}

/* The tier for a count, which is either at `position` in the list or is made just before it. */
static Tier *tier_for(Roster *roster, Ring *position, uint64_t uses) {
    Lfu *lfu = roster->state;
    if (position != &lfu->tiers && OWNER_OF(position, Tier, link)->uses == uses) {
        return OWNER_OF(position, Tier, link);
    }
    Tier *tier = heap_alloc(roster->heap, sizeof *tier);
    tier->uses = uses;
    ring_init(&tier->members);
    ring_append(position, &tier->link);
    return tier;
}

static void join(Tier *tier, Record *record) {
    ((LfuRecord *)record)->tier = tier;
    ring_append(&tier->members, &record->link);
}

static void dropped(Roster *roster, Record *record) {
    Tier *tier = ((LfuRecord *)record)->tier;
    ring_remove(&record->link);
    if (!ring_is_alone(&tier->members)) return;
    ring_remove(&tier->link);
    heap_free(roster->heap, tier, sizeof *tier);
}

static void admit(Roster *roster, Record *record) {
    Lfu *lfu = roster->state;
    join(tier_for(roster, lfu->tiers.next, 1), record);
}

static void used(Roster *roster, Record *record) {
    const Tier *tier = ((LfuRecord *)record)->tier;
    Tier *higher = tier_for(roster, tier->link.next, tier->uses + 1);
    dropped(roster, record);
    join(higher, record);
}

static Record *victim(Roster *roster) {
    const Lfu *lfu = roster->state;
    const Tier *lowest = OWNER_OF(lfu->tiers.next, Tier, link);
    return OWNER_OF(lowest->members.next, Record, link);
}

static const Discipline discipline = {
    .state_size = sizeof(Lfu),
    .record_size = sizeof(LfuRecord),
    .start = start,
    .admit = admit,
    .used = used,
    .victim = victim,
    .dropped = dropped,
};

const Algorithm exact_lfu_algorithm = {.created = lru_created, .discipline = &discipline};

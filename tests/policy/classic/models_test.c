/* The simple algorithms against naive models, under random requests, removals and sizes. */
#include "policy/algorithms.h"
#include "support/test.h"

enum { KEYS = 60, CAPACITY = 100, STEPS = 20000 };

typedef struct {
    KeyId id;
    size_t uses;
    size_t last_use;
    bool marked;
} Item;

typedef struct {
    Item items[KEYS]; /* in order of arrival */
    size_t count;
    size_t hand;
} Model;

/* Returns the victim's index. */
typedef size_t Rule(Model *model);

static Item take(Model *model, size_t index) {
    Item item = model->items[index];
    model->count--;
    memmove(&model->items[index], &model->items[index + 1], (model->count - index) * sizeof item);
    if (model->hand > index) model->hand--;
    if (model->hand == model->count) model->hand = 0;
    return item;
}

static size_t first_in(Model *model) {
    (void)model;
    return 0;
}

static size_t least_recent(Model *model) {
    size_t best = 0;
    for (size_t i = 1; i < model->count; i++) {
        if (model->items[i].last_use < model->items[best].last_use) best = i;
    }
    return best;
}

static size_t most_recent(Model *model) {
    size_t best = 0;
    for (size_t i = 1; i < model->count; i++) {
        if (model->items[i].last_use > model->items[best].last_use) best = i;
    }
    return best;
}

static size_t least_frequent(Model *model) {
    size_t best = 0;
    for (size_t i = 1; i < model->count; i++) {
        Item a = model->items[i];
        Item b = model->items[best];
        if (a.uses < b.uses || (a.uses == b.uses && a.last_use < b.last_use)) best = i;
    }
    return best;
}

static size_t first_unmarked(Model *model) {
    while (model->items[0].marked) {
        Item item = take(model, 0);
        item.marked = false;
        model->items[model->count++] = item;
    }
    return 0;
}

static size_t next_unmarked(Model *model) {
    for (; model->items[model->hand].marked; model->hand = (model->hand + 1) % model->count) {
        model->items[model->hand].marked = false;
    }
    return model->hand;
}

/* As in the papers, the model makes room before it takes the key in. */
static void miss(Tracker *tracker, Model *model, Rule *rule, Item item, size_t size) {
    tracker_add(tracker, item.id, size);
    while (tracker_size(tracker) > CAPACITY) {
        KeyId victim;
        CHECK(tracker_evict(tracker, &victim));
        CHECK_EQUAL(victim, take(model, rule(model)).id);
    }
    model->items[model->count++] = item;
}

static void check_against(const Algorithm *algorithm, Rule *rule) {
    Heap heap = {0};
    Tracker *tracker = tracker_create(&heap, algorithm->discipline);
    tracker_set_capacity(tracker, CAPACITY);
    Model model = {0};
    Random random = {7};
    for (size_t now = 0; now < STEPS; now++) {
        KeyId id = random_mix(random_below(&random, 1 + random_below(&random, KEYS)));
        size_t at = 0;
        while (at < model.count && model.items[at].id != id) at++;
        bool hit = tracker_use(tracker, id);
        CHECK_EQUAL(hit, at < model.count);
        if (!hit) {
            miss(tracker, &model, rule, (Item){id, 1, now, false}, 1 + random_below(&random, 12));
        } else if (random_below(&random, 10) == 0) {
            tracker_remove(tracker, take(&model, at).id);
        } else {
            model.items[at] = (Item){id, model.items[at].uses + 1, now, true};
        }
    }
    while (!tracker_destroy_some(tracker)) continue;
}

TEST(fifo_matches_its_model) {
    check_against(&fifo_algorithm, first_in);
}

TEST(exact_lru_matches_its_model) {
    check_against(&exact_lru_algorithm, least_recent);
}

TEST(mru_matches_its_model) {
    check_against(&mru_algorithm, most_recent);
}

TEST(exact_lfu_matches_its_model) {
    check_against(&exact_lfu_algorithm, least_frequent);
}

TEST(second_chance_and_clock_match_one_model) {
    check_against(&second_chance_algorithm, first_unmarked);
    check_against(&clock_algorithm, first_unmarked);
}

TEST(sieve_matches_its_model) {
    check_against(&sieve_algorithm, next_unmarked);
}

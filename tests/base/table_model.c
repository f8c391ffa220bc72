#include "base/table_model.h"

#include "support/test.h"

#include <stdlib.h>

static Slice name_of(const void *entry) {
    const Item *item = entry;
    return (Slice){(const char *)&item->number, sizeof item->number};
}

static int64_t deadline_of(const void *entry) {
    return ((const Item *)entry)->deadline_ms;
}

static const TableKind item_kind = {.name_of = name_of, .deadline_of = deadline_of};

TableModel *table_model_create(uint32_t capacity) {
    TableModel *model = malloc(sizeof *model);
    CHECK(model);
    *model = (TableModel){.capacity = capacity, .seed = {{capacity, 1}}, .random = {capacity}};
    model->items = heap_alloc_zeroed(&model->heap, capacity * sizeof *model->items);
    model->visits = heap_alloc_zeroed(&model->heap, capacity * sizeof *model->visits);
    model->table = table_make(&model->table_heap, &item_kind, &model->seed);
    return model;
}

void table_model_destroy(TableModel *model) {
    table_release(&model->table);
    CHECK_EQUAL(model->table_heap.used, 0);
    for (uint32_t i = 0; i < model->capacity; i++) {
        heap_free(&model->heap, model->items[i], sizeof(Item));
    }
    heap_free(&model->heap, model->items, model->capacity * sizeof *model->items);
    heap_free(&model->heap, model->visits, model->capacity * sizeof *model->visits);
    free(model);
}

Key table_model_key(const TableModel *model, const uint32_t *number) {
    return key_of(&model->seed, (Slice){(const char *)number, sizeof *number});
}

void table_model_put(TableModel *model, uint32_t number, int64_t deadline_ms) {
    uint64_t hash = table_model_key(model, &number).hash;
    Item *old = model->items[number];
    bool in_place = old && random_below(&model->random, 2);
    Item *item = in_place ? old : heap_alloc(&model->heap, sizeof *item);
    *item = (Item){number, deadline_ms};
    model->items[number] = item;
    if (!in_place) heap_free(&model->heap, old, sizeof *old);
    if (old) {
        table_replace(&model->table, hash, old, item);
    } else {
        table_insert(&model->table, hash, item);
    }
}

void table_model_fill(TableModel *model) {
    for (uint32_t i = 0; i < model->capacity; i++) table_model_put(model, i, NO_DEADLINE);
}

void table_model_remove(TableModel *model, uint32_t number) {
    Item *item = model->items[number];
    if (!item) return;
    model->items[number] = NULL;
    heap_free(&model->heap, item, sizeof *item);
    table_remove(&model->table, table_model_key(model, &number).hash, item);
}

void table_model_visit(void *model, void *entry) {
    TableModel *self = model;
    const Item *item = entry;
    CHECK(item && item->number < self->capacity && self->items[item->number] == item);
    self->visits[item->number]++;
}

void table_model_forget_visits(TableModel *model) {
    memset(model->visits, 0, model->capacity * sizeof *model->visits);
}

void table_model_check(TableModel *model) {
    const Table *table = &model->table;
    table_model_forget_visits(model);
    TableWalk walk = {.table = table};
    for (void *entry; (entry = table_walk_next(&walk));) table_model_visit(model, entry);

    size_t count = 0;
    size_t timed_count = 0;
    for (uint32_t i = 0; i < model->capacity; i++) {
        const Item *item = model->items[i];
        Key key = table_model_key(model, &i);
        table_prefetch_bucket(table, key.hash);
        void *guess;
        table_prefetch(table, &key.hash, 1, &guess);
        CHECK(table_find(table, key) == item);
        CHECK(table_find_hash(table, key.hash) == item);
        CHECK_EQUAL(model->visits[i], item != NULL);
        if (!item) continue;
        CHECK(table_earliest_deadline(table) <= item->deadline_ms);
        count++;
        timed_count += item->deadline_ms != NO_DEADLINE;
    }
    CHECK_EQUAL(table->count, count);
    CHECK_EQUAL(table->timed_count, timed_count);
    table_model_forget_visits(model);
}

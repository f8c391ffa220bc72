#include "base/table_model.h"
#include "support/test.h"
#include "support/workshop.h"

typedef struct {
    TableModel *model;
    Mover *mover;
} Move;

static void *move_item(void *context, void *entry) {
    const Move *move = context;
    table_model_visit(move->model, entry);
    Item *item = mover_offer(move->mover, entry, sizeof *item);
    move->model->items[item->number] = item;
    return item;
}

TEST(compaction_moves_every_entry_and_the_tables_own_blocks) {
    enum { COUNT = 10000 };
    Workshop *workshop = workshop_create(1);
    TableModel *model = table_model_create(COUNT);
    for (uint32_t i = 0; i < COUNT; i++) table_model_put(model, i, i % 2 ? i : NO_DEADLINE);
    Move move = {model, &workshop->mover};
    uint64_t cursor = 0;
    do {
        cursor = table_compact(&model->table, cursor, move.mover, move_item, &move);
    } while (cursor);
    for (uint32_t i = 0; i < COUNT; i++) CHECK_EQUAL(model->visits[i], 1);
    CHECK(workshop->moves > COUNT);
    table_model_check(model);
    table_model_destroy(model);
    workshop_destroy(workshop);
}

TEST(compaction_reaches_every_lasting_entry_of_a_table_that_changes) {
    enum { COUNT = 10000, LASTING = 1000 };
    Workshop *workshop = workshop_create(1);
    TableModel *model = table_model_create(COUNT);
    for (uint32_t i = 0; i < LASTING; i++) table_model_put(model, i, NO_DEADLINE);
    Move move = {model, &workshop->mover};
    uint64_t cursor = 0;
    for (size_t step = 0; step == 0 || cursor; step++) {
        cursor = table_compact(&model->table, cursor, move.mover, move_item, &move);
        for (int i = 0; i < 300; i++) {
            uint32_t number = LASTING + (uint32_t)random_below(&model->random, COUNT - LASTING);
            if (step / 100 % 2) {
                table_model_remove(model, number);
            } else {
                table_model_put(model, number, number);
            }
        }
    }
    for (uint32_t i = 0; i < LASTING; i++) CHECK(model->visits[i] > 0);
    table_model_check(model);
    table_model_destroy(model);
    workshop_destroy(workshop);
}

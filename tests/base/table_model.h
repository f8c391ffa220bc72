/* A table beside a plain array that says what it should hold. Items are known by their number. */
#pragma once

#include "base/table.h"

typedef struct {
    uint32_t number; /* its bytes are the name */
    int64_t deadline_ms;
} Item;

typedef struct {
    Table table;
    Item **items;     /* by number; NULL where absent */
    uint32_t *visits; /* by number, for table_model_visit() */
    uint32_t capacity;
    Heap table_heap;
    Heap heap;
    HashSeed seed;
    Random random;
} TableModel;

/* Empty, for the numbers below `capacity`. */
TableModel *table_model_create(uint32_t capacity);

/* Fails the test unless the table gives back all its memory. */
void table_model_destroy(TableModel *model);

Key table_model_key(const TableModel *model, const uint32_t *number);

/* Inserts the item, or moves it and gives it the deadline. */
void table_model_put(TableModel *model, uint32_t number, int64_t deadline_ms);

/* Puts every number, with no deadline. */
void table_model_fill(TableModel *model);

/* Harmless if the item is absent. */
void table_model_remove(TableModel *model, uint32_t number);

/* A TableVisitor, given the model: checks that the entry belongs there, and counts the visit. */
void table_model_visit(void *model, void *entry);
void table_model_forget_visits(TableModel *model);

/* Compares lookups, a walk, the counts and the earliest deadline with the array. */
void table_model_check(TableModel *model);

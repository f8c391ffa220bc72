/* The large form of a hash: a Table with one block for each field. Private to the hash; hash.h says
 * what the functions do. */
#pragma once

#include "base/table.h"
#include "types/hash/hash.h"

typedef struct {
    Structure structure;
    Table fields;
    int64_t earliest_ms; /* exact, while the table is too small to be told of deadlines */
} HashTable;

HashTable *hash_table_create(const Supplies *supplies);

bool hash_table_find(const HashTable *hash, Slice name, HashField *field);
uint64_t hash_table_scan(const HashTable *hash, uint64_t cursor, HashVisitor *visit, void *context);
void hash_table_random(const HashTable *hash, Random *random, HashField *field);

bool hash_table_set(HashTable *hash, Slice name, Slice value, int64_t deadline_ms);
bool hash_table_delete(HashTable *hash, Slice name);

void hash_table_set_deadline(HashTable *hash, Slice name, int64_t deadline_ms);
int64_t hash_table_earliest_deadline(const HashTable *hash);
size_t hash_table_expire(HashTable *hash, int64_t now_ms, size_t limit, HashVisitor *visit,
                         void *context);

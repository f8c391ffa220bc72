#include "commands/zset/zset_combine.h"

#include "types/set/set.h"

#include <math.h>
#include <stdlib.h>

/* ---- Reading either type ---- */

typedef struct {
    bool is_plain_set;
    SetWalk set;
    ZsetWalk zset;
} OperandWalk;

static void operand_walk_start(OperandWalk *walk, const Operand *operand) {
    walk->is_plain_set = operand->is_plain_set;
    if (walk->is_plain_set) {
        walk->set = set_walk(operand->value);
    } else {
        zset_walk_start(&walk->zset, operand->value, zset_all(operand->value), ZSET_ASCENDING);
    }
}

static bool operand_walk_next(OperandWalk *walk, ZsetItem *item) {
    if (!walk->is_plain_set) return zset_walk_next(&walk->zset, item);
    item->score = 1;
    return set_walk_next(&walk->set, &item->member);
}

static bool operand_score(const Operand *operand, Slice member, double *score) {
    if (!operand->is_plain_set) return zset_score(operand->value, member, score);
    *score = 1;
    return set_contains(operand->value, member);
}

/* ---- Scores ---- */

/* Infinity times 0, and infinity less infinity, count as 0. */
static double or_zero(double score) {
    return isnan(score) ? 0 : score;
}

static double aggregate(Aggregate how, double so_far, double score) {
    if (how == AGGREGATE_MIN) return score < so_far ? score : so_far;
    if (how == AGGREGATE_MAX) return score > so_far ? score : so_far;
    return or_zero(so_far + score);
}

/* ---- The three operations ---- */

static size_t unite(const Combination *combination, Holder *result) {
    for (size_t i = 0; i < combination->count; i++) {
        const Operand *operand = &combination->operands[i];
        OperandWalk walk;
        operand_walk_start(&walk, operand);
        for (ZsetItem item; operand_walk_next(&walk, &item);) {
            double score = or_zero(item.score * operand->weight);
            double so_far;
            if (i > 0 && zset_score(result->value, item.member, &so_far)) {
                score = aggregate(combination->aggregate, so_far, score);
            }
            zset_put(result, item.member, score);
        }
    }
    return collection_count(result->value);
}

/* These two judge a member of the first operand, and leave in it the score that it is to have. */
static bool is_in_all_others(const Combination *combination, ZsetItem *item) {
    const Operand *operands = combination->operands;
    item->score = or_zero(item->score * operands[0].weight);
    for (size_t i = 1; i < combination->count; i++) {
        double score;
        if (!operand_score(&operands[i], item->member, &score)) return false;
        item->score = aggregate(combination->aggregate, item->score, score * operands[i].weight);
    }
    return true;
}

static bool is_in_no_other(const Combination *combination, const ZsetItem *item) {
    for (size_t i = 1; i < combination->count; i++) {
        double score;
        if (operand_score(&combination->operands[i], item->member, &score)) return false;
    }
    return true;
}

static size_t filter_first(const Combination *combination, Holder *result) {
    size_t found = 0;
    OperandWalk walk;
    operand_walk_start(&walk, &combination->operands[0]);
    for (ZsetItem item; operand_walk_next(&walk, &item);) {
        bool kept = combination->kind == COMBINE_DIFFERENCE ? is_in_no_other(combination, &item)
                                                            : is_in_all_others(combination, &item);
        if (!kept) continue;
        if (result) zset_put(result, item.member, item.score);
        if (++found == combination->limit) break;
    }
    return found;
}

/* Against many small sets, it is less work to copy the first and take their members out. */
static bool removing_is_cheaper(const Combination *combination) {
    size_t members = 0;
    for (size_t i = 0; i < combination->count; i++) {
        members += collection_count(combination->operands[i].value);
    }
    return members < collection_count(combination->operands[0].value) * combination->count / 2;
}

static size_t copy_and_remove(const Combination *combination, Holder *result) {
    for (size_t i = 0; i < combination->count; i++) {
        OperandWalk walk;
        operand_walk_start(&walk, &combination->operands[i]);
        for (ZsetItem item; operand_walk_next(&walk, &item);) {
            if (i == 0) {
                zset_put(result, item.member, item.score);
            } else {
                zset_remove(result, item.member);
            }
        }
    }
    return collection_count(result->value);
}

static int compare_sizes(const void *left, const void *right) {
    const Operand *a = left;
    const Operand *b = right;
    size_t a_size = collection_count(a->value);
    size_t b_size = collection_count(b->value);
    if (a_size != b_size) return a_size < b_size ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* Smallest first suits an intersection, and makes sums round as they do in Redis. */
static void sort_by_size(const Combination *combination) {
    qsort(combination->operands, combination->count, sizeof(Operand), compare_sizes);
}

size_t zset_combine(const Combination *combination, Holder *result) {
    if (combination->kind != COMBINE_DIFFERENCE) sort_by_size(combination);
    if (!result) return filter_first(combination, NULL);
    zset_unpack(result);
    if (combination->kind == COMBINE_UNION) return unite(combination, result);
    if (combination->kind == COMBINE_DIFFERENCE && removing_is_cheaper(combination)) {
        return copy_and_remove(combination, result);
    }
    return filter_first(combination, result);
}

/* What the two forms of a sorted set share: how members compare, and how ZsetRules are judged. */
#pragma once

#include "types/zset/zset.h"

#include <math.h>

/* A place between two members. Scores are compared first, then names; either may be left out. */
typedef struct {
    bool by_score;
    bool by_name;
    ZsetSide side;
    ZsetItem at;
} ZsetCut;

static inline ZsetCut cut_at_item(ZsetItem item, ZsetSide side) {
    return (ZsetCut){.by_score = true, .by_name = true, .side = side, .at = item};
}

/* Whether a member with this score can be placed without reading its name. */
static inline bool cut_settled_by_score(const ZsetCut *cut, double score) {
    return !cut->by_name || (cut->by_score && score != cut->at.score);
}

/* Whether a member lies before the cut: by its score if that settles it, or else by its name. */
static inline bool cut_follows_score(const ZsetCut *cut, double score) {
    return cut->side == AFTER_EQUALS ? score <= cut->at.score : score < cut->at.score;
}

static inline bool cut_follows_name(const ZsetCut *cut, Slice name) {
    int order = slice_compare(name, cut->at.member);
    return cut->side == AFTER_EQUALS ? order <= 0 : order < 0;
}

/* What zset_add() should do with a member that is present. */
static inline ZsetOutcome zset_judge_update(double old_score, double *score, unsigned rules) {
    if (rules & ZSET_IF_ABSENT) return ZSET_REFUSED;
    if (rules & ZSET_INCREMENT) *score += old_score;
    if (isnan(*score)) return ZSET_NOT_A_NUMBER;
    if (rules & ZSET_IF_GREATER && *score <= old_score) return ZSET_REFUSED;
    if (rules & ZSET_IF_LESS && *score >= old_score) return ZSET_REFUSED;
    return *score == old_score ? ZSET_UNCHANGED : ZSET_UPDATED;
}

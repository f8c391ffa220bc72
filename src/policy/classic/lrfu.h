/* The parts of LRFU that its adaptive form shares. The roster's state must begin with an Lrfu. */
#pragma once

#include "policy/classic/ranking.h"

typedef struct {
    double half_life; /* of a weight, in requests for each resident key */
    double halvings;  /* how often a weight would have halved since the start */
    Ranking by_weight;
} Lrfu;

void lrfu_start(Roster *roster);
void lrfu_admit(Roster *roster, Record *record);
void lrfu_used(Roster *roster, Record *record);
Record *lrfu_victim(Roster *roster);
void lrfu_dropped(Roster *roster, Record *record);

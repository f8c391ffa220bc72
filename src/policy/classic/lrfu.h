/* The parts of LRFU that its adaptive form shares. The ledger's state must begin with an Lrfu. */
#pragma once

#include "policy/classic/ranking.h"

typedef struct {
    double half_life; /* of a weight, in requests for each resident key */
    double halvings;  /* how often a weight would have halved since the start */
    Ranking by_weight;
} Lrfu;

void lrfu_start(Ledger *ledger);
void lrfu_admit(Ledger *ledger, Record *record);
void lrfu_used(Ledger *ledger, Record *record);
Record *lrfu_victim(Ledger *ledger);
void lrfu_dropped(Ledger *ledger, Record *record);
void lrfu_moved(Ledger *ledger, const Record *old, Record *record);

/* Seeded random work for a server, in pipelines, with every reply checked against the model. */
#pragma once

#include "soak/model.h"

typedef struct {
    Session *session;
    Random random;
    ModelKey *keys;
    uint32_t key_count;
    uint32_t write_max;    /* about the most bytes that one step adds */
    uint32_t element_size; /* of new values, roughly */
    int64_t quiet_ms;      /* after this moment nothing more expires */
    Tally tally;
} Load;

/* One pipeline of steps. */
void load_run_batch(Load *load);

/* Reads and checks every key. */
void load_read_all(Load *load);

/* `mode` is SYNC or ASYNC. */
void load_flush(Load *load, const char *mode);

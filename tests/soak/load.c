#include "soak/load.h"

enum {
    BATCH = 64,
    BRIEF_TTL_MS = 400,
    LONG_TTL_MS = 2000000000, /* three weeks */
    ELEMENT_OVERHEAD = 64,
    SHRINK_MAX = 200,
};

static uint32_t below(Load *load, uint32_t bound) {
    return (uint32_t)random_below(&load->random, bound);
}

static int64_t choose_deadline(Load *load) {
    int64_t deadline_ms = wall_ms() + 1 + below(load, BRIEF_TTL_MS);
    if (below(load, 2)) return deadline_ms + LONG_TTL_MS;
    if (deadline_ms > load->quiet_ms) load->quiet_ms = deadline_ms;
    return deadline_ms;
}

/* Mostly a few, sometimes hundreds, and rarely as many as one write may hold. */
static uint32_t choose_count(Load *load, const ModelKey *key) {
    uint32_t most = load->write_max / (key->element_size + ELEMENT_OVERHEAD);
    uint32_t usual = below(load, 50) ? 6 : 300;
    return 1 + below(load, below(load, 1000) && usual < most ? usual : most);
}

static Step choose_replacement(Load *load, ModelKey *key) {
    ModelKey fresh = {.number = key->number, .exists = true, .seed = random_next(&load->random)};
    fresh.kind = (Kind)below(load, KIND_COUNT);
    fresh.element_size = below(load, 10) ? load->element_size : below(load, 2) * 20;
    fresh.end = choose_count(load, &fresh);
    fresh.deadline_ms = below(load, 2) ? choose_deadline(load) : -1;
    return (Step){STEP_REPLACE, key, .fresh = fresh};
}

static Step choose_step(Load *load, ModelKey *key, ModelKey *other) {
    uint32_t dice = below(load, 100);
    if (dice < 10 || (!key->exists && dice < 90)) return choose_replacement(load, key);
    if (!key->exists || dice < 50) return (Step){STEP_READ, .key = key};
    if (dice < 53) return (Step){STEP_DELETE, .key = key};
    if (dice < 58) return (Step){STEP_RENAME, key, .target = other};
    if (dice < 65) return (Step){STEP_TIME, key, .deadline_ms = choose_deadline(load)};

    uint32_t spare = key->end - key->first - 1;
    if (dice < 82 || !spare || key->kind == KIND_STRING) {
        return (Step){STEP_GROW, key, .count = choose_count(load, key)};
    }
    uint32_t count = 1 + below(load, spare < SHRINK_MAX ? spare : SHRINK_MAX);
    if (dice < 94 && key->kind == KIND_HASH && key->timed_end <= key->first) {
        return (Step){STEP_TIME_FIELDS, key, .count = count, .deadline_ms = choose_deadline(load)};
    }
    return (Step){STEP_SHRINK, key, .count = count};
}

static void run_steps(Load *load, Step *steps, size_t count) {
    for (size_t i = 0; i < count; i++) step_send(load->session, &steps[i]);
    for (size_t i = 0; i < count; i++) step_finish(load->session, &steps[i], &load->tally);
}

/* Each step draws from a stripe of the keys, so none is shared. Low numbers are the popular ones.
 */
void load_run_batch(Load *load) {
    Step steps[BATCH];
    uint32_t stripe = load->key_count / BATCH;
    for (size_t i = 0; i < BATCH; i++) {
        ModelKey *keys = load->keys + i * stripe;
        uint32_t index = below(load, below(load, 2) ? stripe : 1 + stripe / 16);
        uint32_t other = (index + 1 + below(load, stripe - 1)) % stripe;
        steps[i] = choose_step(load, &keys[index], &keys[other]);
    }
    run_steps(load, steps, BATCH);
}

void load_read_all(Load *load) {
    Step steps[BATCH];
    size_t count = 0;
    for (uint32_t i = 0; i < load->key_count; i++) {
        if (load->keys[i].exists) steps[count++] = (Step){STEP_READ, .key = &load->keys[i]};
        if (count < BATCH && i + 1 < load->key_count) continue;
        run_steps(load, steps, count);
        count = 0;
    }
}

void load_flush(Load *load, const char *mode) {
    CHECK_TEXT(ask(load->session, "FLUSHALL %s", mode), "OK");
    for (uint32_t i = 0; i < load->key_count; i++) load->keys[i].exists = false;
}

/* CLIENT PAUSE: for a time, requests wait and the data stands still. */
#pragma once

#include "base/ring.h"
#include "server/call.h"

typedef enum { PAUSE_NONE, PAUSE_WRITE, PAUSE_ALL } PauseMode; /* each stricter than the last */

typedef struct {
    PauseMode mode;
    int64_t end_us; /* on the steady clock */
    Ring clients;   /* those whose next request waits */
} Pause;

/* If there is a pause already, the stricter mode and the later end hold. */
void pause_begin(Server *server, PauseMode mode, int64_t duration_ms);

/* Harmless if there is none. */
void pause_end(Server *server);

/* For every turn of the loop. */
void pause_end_if_due(Server *server);

/* Whether a request with these CommandFlag must wait. */
bool pause_holds(const Pause *pause, uint32_t flags);

/* The sockets that the settings `bind`, `port` and `unixsocket` ask for. */
#pragma once

#include "server/server.h"

typedef struct Listeners Listeners;

/* All of them, or NULL. */
Listeners *listeners_open(Server *server, Problem *problem);

/* NULL is allowed. */
void listeners_close(Listeners *listeners);

/* Passes the store's news of changed keys to the parts of the server that follow them. */
#pragma once

#include "server/server.h"

/* It depends on the settings, so ask again when they change. */
StoreObserver changes_observer(Server *server);

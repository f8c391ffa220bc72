/* Passes the store's news of changed keys to the parts of the server that follow them. */
#pragma once

#include "server/server.h"

StoreObserver changes_observer(Server *server);

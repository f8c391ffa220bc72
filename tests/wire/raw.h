/* Blocking sockets, for tests that choose every byte. No call waits beyond PATIENCE_SECONDS. */
#pragma once

#include "wire/spawn.h"

int raw_connect(const Spawned *server);

/* Both return -1 if nobody accepts. `address` is numeric, of either family. */
int raw_try_connect(const char *address, int port);
int raw_try_connect_unix(const char *path);

/* `bytes` and `expected` are each a Slice or a text. */
#define RAW_SEND(socket, bytes) CHECK(raw_try_send(socket, AS_SLICE(bytes)))
#define RAW_EXPECT(socket, expected) raw_expect(CHECK_SITE("the reply"), socket, AS_SLICE(expected))

/* Checks that the server closes the connection with nothing more to say, and closes this side. */
#define RAW_EXPECT_END(socket) CHECK_EQUAL(raw_read_to_end(socket), 0)

/* False if the server closed the connection first. */
bool raw_try_send(int socket, Slice bytes);

void raw_expect(CheckSite site, int socket, Slice expected);

/* Drops input until the server closes the connection, closes this side, and returns the count. */
size_t raw_read_to_end(int socket);

/* `count` copies of `piece`, in memory that lasts until the test ends. */
Slice repeated(Slice piece, size_t count);

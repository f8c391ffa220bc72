/* A hiredis connection that turns replies into text. Commands are hiredis formats: words are split
 * at spaces, %s and %d fill in values, and %b takes a pointer and a length. */
#pragma once

#include "wire/spawn.h"

typedef struct Session Session;

Session *session_open(const Spawned *server);
void session_close(Session *session);

/* The reply, valid until the session's next one. A string is itself, an integer its digits, a null
 * "(nil)", an error "-" and its message, and an array its elements between spaces. */
Slice ask(Session *session, const char *format, ...);

/* The reply, which must be an integer. */
int64_t ask_integer(Session *session, const char *format, ...);

/* A pipeline: queue commands, then take their replies in order. */
void session_queue(Session *session, const char *format, ...);
Slice session_next_reply(Session *session);

/* Queues a command as it stands, with no formatting. Much quicker for one of many words. */
void session_queue_line(Session *session, const char *line);

/* The integer in a field of INFO. */
int64_t session_info(Session *session, const char *field);

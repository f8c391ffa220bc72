/* Lua 5.1's string patterns. Lua's own matcher recurses without limit and cannot be interrupted,
 * while a short pattern can take exponential time. This one has a depth limit and polls the host.
 */
#pragma once

#include "script/lua/sandbox.h"

enum { PATTERN_MAX_DEPTH = 2000 };

typedef struct {
    enum { CAPTURE_OPEN, CAPTURE_TEXT, CAPTURE_POSITION } kind;
    Slice text;
} Capture;

typedef struct {
    lua_State *lua;
    const char *begin, *end; /* of the subject */
    size_t work;             /* bytes looked at and not yet spent */
    int depth;
    int capture_count;
    Capture captures[LUA_MAXCAPTURES];
} Matcher;

void matcher_start(Matcher *matcher, lua_State *lua, Slice subject);

/* Matches a pattern, which ends at its first NUL, exactly at `at`. Returns the end of the match or
 * NULL. A malformed pattern raises an error when the match reaches the fault. */
const char *matcher_match(Matcher *matcher, const char *at, const char *pattern);

/* Pushes a capture of the last match, counting from 0. Without captures, the first is `whole`. */
void matcher_push_capture(Matcher *matcher, int index, Slice whole);

/* Pushes every capture, or `whole` if there are none, and returns how many values that is. */
int matcher_push_captures(Matcher *matcher, Slice whole);

#include "script/to_lua.h"

#include "base/number.h"
#include "script/values.h"

#include <math.h>

enum { SLOTS_PER_LEVEL = 4, LINE_END_LENGTH = 2, FORMAT_LENGTH = 3 };

static void push_next(lua_State *lua, Slice *rest);

/* Takes `length` bytes, and the line end after them. */
static Slice take(Slice *rest, size_t length) {
    Slice taken = {rest->data, length};
    *rest = slice_after(*rest, length + LINE_END_LENGTH);
    return taken;
}

static Slice take_line(Slice *rest) {
    size_t length = 0;
    while (rest->data[length] != '\r') length++;
    return take(rest, length);
}

static int64_t integer_of(Slice line) {
    int64_t number = 0;
    (void)number_parse_integer(line, &number);
    return number;
}

void push_command_error(lua_State *lua, Slice text) {
    values_push_error(lua, text);
    lua_pushboolean(lua, true);
    lua_setfield(lua, -2, "ignore_error_stats_update");
}

static void push_double(lua_State *lua, Slice line) {
    double number;
    lua_pushnumber(lua, number_parse_double(line, &number) ? number : NAN);
    values_wrap(lua, "double");
}

static void push_verbatim(lua_State *lua, Slice bytes) {
    values_push_text(lua, (Slice){bytes.data, FORMAT_LENGTH});
    values_wrap(lua, "format");
    values_push_text(lua, slice_after(bytes, FORMAT_LENGTH + strlen(":")));
    lua_setfield(lua, -2, "string");
    values_wrap(lua, "verbatim_string");
}

static void push_array(lua_State *lua, Slice *rest, int count) {
    luaL_checkstack(lua, SLOTS_PER_LEVEL, "a reply is nested too deep");
    lua_createtable(lua, count, 0);
    for (int i = 1; i <= count; i++) {
        push_next(lua, rest);
        lua_rawseti(lua, -2, i);
    }
}

/* A set becomes a map whose values are all true. */
static void push_pairs(lua_State *lua, Slice *rest, int count, bool is_set) {
    luaL_checkstack(lua, SLOTS_PER_LEVEL, "a reply is nested too deep");
    lua_newtable(lua);
    for (int i = 0; i < count; i++) {
        push_next(lua, rest);
        if (is_set) {
            lua_pushboolean(lua, true);
        } else {
            push_next(lua, rest);
        }
        lua_rawset(lua, -3);
    }
    values_wrap(lua, is_set ? "set" : "map");
}

/* For the types whose first line is a length. */
static void push_sized(lua_State *lua, Slice *rest, char type, int64_t length) {
    if (length < 0) {
        lua_pushboolean(lua, false);
    } else if (type == '$') {
        values_push_text(lua, take(rest, (size_t)length));
    } else if (type == '=') {
        push_verbatim(lua, take(rest, (size_t)length));
    } else if (type == '%' || type == '~') {
        push_pairs(lua, rest, (int)length, type == '~');
    } else {
        push_array(lua, rest, (int)length);
    }
}

static void push_next(lua_State *lua, Slice *rest) {
    char type = rest->data[0];
    Slice line = slice_after(take_line(rest), 1);
    switch (type) {
    case ':': lua_pushnumber(lua, (double)integer_of(line)); break;
    case '-': push_command_error(lua, line); break;
    case ',': push_double(lua, line); break;
    case '#': lua_pushboolean(lua, line.data[0] == 't'); break;
    case '_': lua_pushnil(lua); break;
    case '+':
    case '(':
        values_push_text(lua, line);
        values_wrap(lua, type == '+' ? "ok" : "big_number");
        break;
    default: push_sized(lua, rest, type, integer_of(line));
    }
}

void push_reply(lua_State *lua, Slice reply) {
    push_next(lua, &reply);
}

/* The string functions whose time the size of their arguments does not bound. */
#include "script/lua/builder.h"
#include "script/lua/libraries.h"
#include "script/lua/pattern.h"
#include "script/lua/sandbox_private.h"

static Slice between(const char *begin, const char *end) {
    return (Slice){begin, (size_t)(end - begin)};
}

/* Looks for the first match at or after `from`. */
static bool search(Matcher *matcher, const char *from, const char *pattern, bool anchored,
                   Slice *found) {
    for (;; from++) {
        const char *end = matcher_match(matcher, from, pattern);
        if (end) {
            *found = between(from, end);
            return true;
        }
        if (anchored || from == matcher->end) return false;
    }
}

/* ---- find and match */

/* The part of the subject from the position in the third argument. */
static Slice check_start(lua_State *lua, Slice subject) {
    lua_Integer position = luaL_optinteger(lua, 3, 1), length = (lua_Integer)subject.length;
    if (position < 0) position += length + 1;
    lua_Integer skipped = position > 0 ? position - 1 : 0;
    return slice_after(subject, (size_t)(skipped < length ? skipped : length));
}

/* The match's data is NULL if there is none. */
static Slice search_anchored_or_not(Matcher *matcher, Slice rest, const char *pattern) {
    bool anchored = *pattern == '^';
    Slice found = {0};
    search(matcher, rest.data, anchored ? pattern + 1 : pattern, anchored, &found);
    return found;
}

static int push_nil(lua_State *lua) {
    lua_pushnil(lua);
    return 1;
}

static int string_find(lua_State *lua) {
    Slice subject = check_slice(lua, 1), pattern = check_slice(lua, 2);
    Slice rest = check_start(lua, subject), found;
    Matcher matcher;
    matcher_start(&matcher, lua, subject);
    if (lua_toboolean(lua, 4) || !strpbrk(pattern.data, "^$*+?.([%-")) {
        found =
            (Slice){memmem(rest.data, rest.length, pattern.data, pattern.length), pattern.length};
    } else {
        found = search_anchored_or_not(&matcher, rest, pattern.data);
    }
    if (!found.data) return push_nil(lua);
    lua_pushinteger(lua, found.data - subject.data + 1);
    lua_pushinteger(lua, found.data + found.length - subject.data);
    return 2 + (matcher.capture_count ? matcher_push_captures(&matcher, found) : 0);
}

static int string_match(lua_State *lua) {
    Slice subject = check_slice(lua, 1), pattern = check_slice(lua, 2);
    Matcher matcher;
    matcher_start(&matcher, lua, subject);
    Slice found = search_anchored_or_not(&matcher, check_start(lua, subject), pattern.data);
    return found.data ? matcher_push_captures(&matcher, found) : push_nil(lua);
}

/* ---- gmatch */

/* Its upvalues are the subject, the pattern and the offset to go on from. */
static int next_match(lua_State *lua) {
    Slice subject = check_slice(lua, lua_upvalueindex(1));
    const char *pattern = lua_tostring(lua, lua_upvalueindex(2));
    size_t offset = (size_t)lua_tointeger(lua, lua_upvalueindex(3));
    if (offset > subject.length) return 0;

    Matcher matcher;
    matcher_start(&matcher, lua, subject);
    Slice found;
    if (!search(&matcher, subject.data + offset, pattern, false, &found)) return 0;
    lua_pushinteger(lua, found.data - subject.data + (found.length ? (ptrdiff_t)found.length : 1));
    lua_replace(lua, lua_upvalueindex(3));
    return matcher_push_captures(&matcher, found);
}

static int string_gmatch(lua_State *lua) {
    check_slice(lua, 1);
    check_slice(lua, 2);
    lua_settop(lua, 2);
    lua_pushinteger(lua, 0);
    lua_pushcclosure(lua, next_match, 3);
    return 1;
}

/* ---- gsub, whose replacement is the third argument */

static void append_top(Builder *result) {
    builder_append(result, check_slice(result->lua, -1));
    lua_pop(result->lua, 1);
}

static void append_template(Builder *result, Matcher *matcher, Slice found) {
    Slice template = check_slice(result->lua, 3);
    sandbox_spend(result->lua, template.length);
    for (size_t i = 0; i < template.length; i++) {
        bool escaped = template.data[i] == '%';
        if (escaped) i++; /* at worst onto the NUL that ends every Lua string */
        unsigned char byte = (unsigned char)template.data[i];
        if (!escaped || byte < '0' || byte > '9') {
            builder_append_byte(result, byte);
        } else if (byte == '0') {
            builder_append(result, found);
        } else {
            matcher_push_capture(matcher, byte - '1', found);
            append_top(result);
        }
    }
}

static void append_replacement(Builder *result, Matcher *matcher, Slice found) {
    lua_State *lua = result->lua;
    if (lua_isstring(lua, 3)) {
        append_template(result, matcher, found);
        return;
    }
    if (lua_istable(lua, 3)) {
        matcher_push_capture(matcher, 0, found);
        lua_gettable(lua, 3);
    } else {
        lua_pushvalue(lua, 3);
        lua_call(lua, matcher_push_captures(matcher, found), 1);
    }
    if (lua_isstring(lua, -1)) {
        append_top(result);
        return;
    }
    if (lua_toboolean(lua, -1)) {
        sandbox_fail(lua, "invalid replacement value (a %s)", luaL_typename(lua, -1));
    }
    lua_pop(lua, 1);
    builder_append(result, found);
}

static int string_gsub(lua_State *lua) {
    Slice subject = check_slice(lua, 1);
    const char *pattern = luaL_checkstring(lua, 2);
    lua_Integer limit = lua_isnoneornil(lua, 4) ? PTRDIFF_MAX : luaL_checkint(lua, 4);
    bool usable = lua_isstring(lua, 3) || lua_istable(lua, 3) || lua_isfunction(lua, 3);
    luaL_argcheck(lua, usable, 3, "string/function/table expected");
    bool anchored = *pattern == '^';
    if (anchored) pattern++;

    Matcher matcher;
    matcher_start(&matcher, lua, subject);
    Builder result;
    builder_start(&result, lua);
    const char *copied = subject.data, *from = subject.data;
    lua_Integer count = 0;
    Slice found;
    while (count < limit && search(&matcher, from, pattern, anchored, &found)) {
        count++;
        builder_append(&result, between(copied, found.data));
        append_replacement(&result, &matcher, found);
        copied = found.data + found.length;
        if (anchored || found.data == matcher.end) break;
        from = found.length ? copied : copied + 1;
    }
    builder_append(&result, between(copied, matcher.end));
    builder_push(&result);
    lua_pushinteger(lua, count);
    return 2;
}

/* ---- rep */

static int string_rep(lua_State *lua) {
    Slice piece = check_slice(lua, 1);
    int count = luaL_checkint(lua, 2);
    size_t length = count > 0 ? piece.length * (size_t)count : 0;
    if (length > INT32_MAX) sandbox_fail(lua, "resulting string too large");

    sandbox_need_room(lua, 2 * length);
    Builder result;
    builder_start(&result, lua);
    char *text = builder_extend(&result, length);
    if (length) memcpy(text, piece.data, piece.length);
    for (size_t done = piece.length; done < length; done *= 2) {
        memcpy(text + done, text, done < length - done ? done : length - done);
    }
    builder_push(&result);
    return 1;
}

void string_library_adapt(lua_State *lua) {
    static const luaL_Reg functions[] = {
        {"find", string_find},
        {"match", string_match},
        {"gmatch", string_gmatch},
        {"gfind", string_gmatch},
        {"gsub", string_gsub},
        {"rep", string_rep},
        {NULL, NULL},
    };
    library_override(lua, functions);
}

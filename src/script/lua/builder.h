/* Builds a Lua string. Unlike luaL_Buffer it occupies one fixed slot of the stack, so the stack is
 * free for other use meanwhile. Its memory is Lua's: capped, and collected after an error. */
#pragma once

#include "script/lua/sandbox.h"

typedef struct {
    lua_State *lua;
    int slot;
    char *data;
    size_t length, capacity;
    char small[512];
} Builder;

/* Pushes the slot. */
void builder_start(Builder *builder, lua_State *lua);

/* Lengthens the string by `count` bytes and returns where they start, for the caller to fill. */
char *builder_extend(Builder *builder, size_t count);

static inline void builder_append(Builder *builder, Slice bytes) {
    slice_copy(builder_extend(builder, bytes.length), bytes);
}

static inline void builder_append_byte(Builder *builder, unsigned byte) {
    *builder_extend(builder, 1) = (char)byte;
}

static inline void builder_push(const Builder *builder) {
    lua_pushlstring(builder->lua, builder->data, builder->length);
}

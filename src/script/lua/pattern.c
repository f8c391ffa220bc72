#include "script/lua/pattern.h"

#include "script/lua/sandbox_private.h"

#include <ctype.h>

/* A part of a pattern that matches one byte: a literal, ".", a "%a" class or a "[...]" set. */
typedef struct {
    const char *begin, *end;
} Item;

static const char *match(Matcher *matcher, const char *at, const char *pattern);

static void account(Matcher *matcher, size_t bytes) {
    matcher->work += bytes;
    if (matcher->work < STEPS_PER_POLL) return;
    sandbox_spend(matcher->lua, matcher->work);
    matcher->work = 0;
}

/* ---- Single bytes */

static Item read_item(Matcher *matcher, const char *pattern) {
    const char *next = pattern + 1;
    if (*pattern == '%') {
        if (!*next) sandbox_fail(matcher->lua, "malformed pattern (ends with '%%')");
        next++;
    } else if (*pattern == '[') {
        if (*next == '^') next++;
        const char *first = next; /* a "]" here is a member */
        while (next == first || *next != ']') {
            if (!*next) sandbox_fail(matcher->lua, "malformed pattern (missing ']')");
            next += next[0] == '%' && next[1] ? 2 : 1;
        }
        next++;
    }
    account(matcher, (size_t)(next - pattern));
    return (Item){pattern, next};
}

/* Whether a byte matches "%" followed by `name`. */
static bool class_has(char name, unsigned char byte) {
    bool member;
    switch (ascii_lower(name)) {
    case 'a': member = isalpha(byte); break;
    case 'c': member = iscntrl(byte); break;
    case 'd': member = isdigit(byte); break;
    case 'l': member = islower(byte); break;
    case 'p': member = ispunct(byte); break;
    case 's': member = isspace(byte); break;
    case 'u': member = isupper(byte); break;
    case 'w': member = isalnum(byte); break;
    case 'x': member = isxdigit(byte); break;
    case 'z': member = byte == 0; break;
    default: return (unsigned char)name == byte;
    }
    return member == (name == ascii_lower(name));
}

static bool set_has(Item set, unsigned char byte) {
    bool negated = set.begin[1] == '^';
    const char *at = set.begin + (negated ? 2 : 1), *close = set.end - 1;
    bool member = false;
    while (at < close && !member) {
        if (*at == '%') {
            member = class_has(at[1], byte);
            at += 2;
        } else if (at[1] == '-' && at + 2 < close) {
            member = byte >= (unsigned char)at[0] && byte <= (unsigned char)at[2];
            at += 3;
        } else {
            member = byte == (unsigned char)*at++;
        }
    }
    return member != negated;
}

static bool item_matches(Matcher *matcher, Item item, const char *at) {
    if (at == matcher->end) return false;
    account(matcher, (size_t)(item.end - item.begin));
    switch (*item.begin) {
    case '.': return true;
    case '%': return class_has(item.begin[1], (unsigned char)*at);
    case '[': return set_has(item, (unsigned char)*at);
    default: return *item.begin == *at;
    }
}

/* ---- Parts that leave a choice. Each matches the rest of the pattern too. */

static const char *match_most(Matcher *matcher, const char *at, Item item) {
    const char *last = at;
    while (item_matches(matcher, item, last)) last++;
    for (;; last--) {
        const char *end = match(matcher, last, item.end + 1);
        if (end || last == at) return end;
    }
}

static const char *match_fewest(Matcher *matcher, const char *at, Item item) {
    for (;; at++) {
        const char *end = match(matcher, at, item.end + 1);
        if (end || !item_matches(matcher, item, at)) return end;
    }
}

static const char *open_capture(Matcher *matcher, const char *at, const char *rest) {
    if (matcher->capture_count == LUA_MAXCAPTURES) sandbox_fail(matcher->lua, "too many captures");
    bool is_position = *rest == ')';
    matcher->captures[matcher->capture_count++] =
        (Capture){is_position ? CAPTURE_POSITION : CAPTURE_OPEN, {at, 0}};
    const char *end = match(matcher, at, is_position ? rest + 1 : rest);
    if (!end) matcher->capture_count--;
    return end;
}

static const char *close_capture(Matcher *matcher, const char *at, const char *rest) {
    for (int i = matcher->capture_count - 1; i >= 0; i--) {
        Capture *capture = &matcher->captures[i];
        if (capture->kind != CAPTURE_OPEN) continue;
        capture->kind = CAPTURE_TEXT;
        capture->text.length = (size_t)(at - capture->text.data);
        const char *end = match(matcher, at, rest);
        if (!end) capture->kind = CAPTURE_OPEN;
        return end;
    }
    sandbox_fail(matcher->lua, "invalid pattern capture");
}

/* ---- Parts that leave none. Each moves `pattern` past itself and returns where it ends. */

static const char *match_balanced(Matcher *matcher, const char *at, const char **pattern) {
    const char *pair = *pattern + 2;
    if (!pair[0] || !pair[1]) sandbox_fail(matcher->lua, "unbalanced pattern");
    *pattern = pair + 2;
    if (at == matcher->end || *at != pair[0]) return NULL;
    for (size_t open = 1; ++at < matcher->end;) {
        account(matcher, 1);
        if (*at == pair[1]) {
            if (--open == 0) return at + 1;
        } else if (*at == pair[0]) {
            open++;
        }
    }
    return NULL;
}

static const char *match_frontier(Matcher *matcher, const char *at, const char **pattern) {
    if ((*pattern)[2] != '[') sandbox_fail(matcher->lua, "missing '[' after '%%f' in pattern");
    Item set = read_item(matcher, *pattern + 2);
    *pattern = set.end;
    unsigned char before = at == matcher->begin ? 0 : (unsigned char)at[-1];
    unsigned char after = at == matcher->end ? 0 : (unsigned char)*at;
    return !set_has(set, before) && set_has(set, after) ? at : NULL;
}

static const char *match_earlier_capture(Matcher *matcher, const char *at, const char **pattern) {
    int index = (*pattern)[1] - '1';
    *pattern += 2;
    if (index < 0 || index >= matcher->capture_count ||
        matcher->captures[index].kind == CAPTURE_OPEN) {
        sandbox_fail(matcher->lua, "invalid capture index");
    }
    Capture capture = matcher->captures[index];
    account(matcher, 1 + capture.text.length / BYTES_PER_STEP);
    Slice rest = {at, (size_t)(matcher->end - at)};
    bool found = capture.kind == CAPTURE_TEXT && slice_starts_with(rest, capture.text);
    return found ? at + capture.text.length : NULL;
}

/* ---- Whole patterns */

static const char *match_parts(Matcher *matcher, const char *at, const char *pattern) {
    while (at && *pattern) {
        if (*pattern == '(') return open_capture(matcher, at, pattern + 1);
        if (*pattern == ')') return close_capture(matcher, at, pattern + 1);
        if (*pattern == '$' && !pattern[1]) return at == matcher->end ? at : NULL;

        int escaped = *pattern == '%' ? (unsigned char)pattern[1] : 0;
        if (escaped == 'b') {
            at = match_balanced(matcher, at, &pattern);
        } else if (escaped == 'f') {
            at = match_frontier(matcher, at, &pattern);
        } else if (escaped >= '0' && escaped <= '9') {
            at = match_earlier_capture(matcher, at, &pattern);
        } else {
            Item item = read_item(matcher, pattern);
            char repeat = *item.end;
            if (repeat == '*') return match_most(matcher, at, item);
            if (repeat == '-') return match_fewest(matcher, at, item);
            const char *next = item_matches(matcher, item, at) ? at + 1 : NULL;
            if (repeat == '+') return next ? match_most(matcher, next, item) : NULL;
            if (repeat == '?') {
                pattern = item.end + 1;
                const char *end = next ? match(matcher, next, pattern) : NULL;
                if (end) return end;
            } else {
                pattern = item.end;
                at = next;
            }
        }
    }
    return at;
}

static const char *match(Matcher *matcher, const char *at, const char *pattern) {
    if (++matcher->depth > PATTERN_MAX_DEPTH) sandbox_fail(matcher->lua, "pattern too complex");
    account(matcher, 1);
    const char *end = match_parts(matcher, at, pattern);
    matcher->depth--;
    return end;
}

void matcher_start(Matcher *matcher, lua_State *lua, Slice subject) {
    matcher->lua = lua;
    matcher->begin = subject.data;
    matcher->end = subject.data + subject.length;
    matcher->work = 0;
    matcher->depth = matcher->capture_count = 0;
}

const char *matcher_match(Matcher *matcher, const char *at, const char *pattern) {
    matcher->capture_count = 0;
    return match(matcher, at, pattern);
}

void matcher_push_capture(Matcher *matcher, int index, Slice whole) {
    lua_State *lua = matcher->lua;
    if (index > 0 && index >= matcher->capture_count) sandbox_fail(lua, "invalid capture index");
    Capture capture =
        matcher->capture_count ? matcher->captures[index] : (Capture){CAPTURE_TEXT, whole};
    account(matcher, 1 + capture.text.length / BYTES_PER_STEP);
    switch (capture.kind) {
    case CAPTURE_OPEN: sandbox_fail(lua, "unfinished capture");
    case CAPTURE_TEXT: push_slice(lua, capture.text); break;
    case CAPTURE_POSITION: lua_pushinteger(lua, capture.text.data - matcher->begin + 1); break;
    }
}

int matcher_push_captures(Matcher *matcher, Slice whole) {
    int count = matcher->capture_count ? matcher->capture_count : 1;
    luaL_checkstack(matcher->lua, count, "too many captures");
    for (int i = 0; i < count; i++) matcher_push_capture(matcher, i, whole);
    return count;
}

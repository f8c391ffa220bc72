/* Strings as arrays of integers of any width. A request is read twice: once to check it and learn
 * how long the string must be, and once to run it. */
#include "types/string/bitfield.h"
#include "base/number.h"
#include "commands/families.h"
#include "commands/string/bit_offset.h"

typedef enum { ACTION_GET, ACTION_SET, ACTION_INCRBY, ACTION_OVERFLOW, ACTION_UNKNOWN } Action;

static const struct {
    const char *name;
    size_t words;
} actions[] = {
    [ACTION_GET] = {"get", 3},
    [ACTION_SET] = {"set", 4},
    [ACTION_INCRBY] = {"incrby", 4},
    [ACTION_OVERFLOW] = {"overflow", 2},
};

enum { FIRST_STEP = 2 };

typedef struct {
    Action action;
    BitField field;
    int64_t operand;
    OverflowRule rule; /* carries over from one step to the next */
} Step;

/* What a whole request comes to. */
typedef struct {
    size_t replies;
    size_t written_end; /* the length that its writes need; 0 if it has none */
} Plan;

/* ---- Parsing ---- */

/* ACTION_UNKNOWN also if too few words are left for it. */
static Action action_at(const Slice *args, size_t count, size_t index) {
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (slice_is(args[index], actions[i].name) && actions[i].words <= count - index) {
            return (Action)i;
        }
    }
    return ACTION_UNKNOWN;
}

static bool parse_rule(Call *call, Slice text, OverflowRule *rule) {
    static const char *const names[] = {
        [OVERFLOW_WRAP] = "wrap", [OVERFLOW_SATURATE] = "sat", [OVERFLOW_FAIL] = "fail"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        *rule = (OverflowRule)i;
        if (slice_is(text, names[i])) return true;
    }
    reply_error(call->reply, "ERR Invalid OVERFLOW type specified");
    return false;
}

static bool starts_with(Slice text, char letter) {
    return text.length > 0 && text.data[0] == letter;
}

static bool parse_field(Call *call, Slice type, Slice offset, BitField *field) {
    field->is_signed = starts_with(type, 'i');
    int64_t width;
    if (!(field->is_signed || starts_with(type, 'u')) ||
        !number_parse_integer(slice_after(type, 1), &width) || width < 1 ||
        width > (field->is_signed ? 64 : 63)) {
        reply_error(call->reply, "ERR Invalid bitfield type. Use something like i16 u8. Note that "
                                 "u64 is not supported but i64 is.");
        return false;
    }
    field->width = (unsigned)width;
    if (!starts_with(offset, '#')) return bit_offset_parse(call, offset, 1, &field->offset);
    return bit_offset_parse(call, slice_after(offset, 1), field->width, &field->offset);
}

/* Reads the step at `*next`, and moves past it. */
static bool parse_step(Call *call, size_t *next, Step *step) {
    size_t at = *next;
    step->action = action_at(call->args, call->count, at);
    if (step->action == ACTION_UNKNOWN) {
        call_fail_syntax(call);
        return false;
    }
    *next += actions[step->action].words;
    if (step->action == ACTION_OVERFLOW) return parse_rule(call, call->args[at + 1], &step->rule);
    if (!parse_field(call, call->args[at + 1], call->args[at + 2], &step->field)) return false;
    return step->action == ACTION_GET || call_integer(call, at + 3, &step->operand);
}

static bool make_plan(Call *call, Plan *plan) {
    *plan = (Plan){0};
    Step step = {0};
    for (size_t next = FIRST_STEP; next < call->count;) {
        if (!parse_step(call, &next, &step)) return false;
        if (step.action == ACTION_OVERFLOW) continue;
        plan->replies++;
        size_t end = bitfield_end(step.field);
        if (step.action != ACTION_GET && end > plan->written_end) plan->written_end = end;
    }
    return bit_offset_check_length(call, plan->written_end);
}

/* ---- Running ---- */

/* Replies, and returns whether the field changed. */
static bool write_field(Call *call, const Step *step, char *bytes) {
    int64_t old = bitfield_get((Slice){bytes, bitfield_end(step->field)}, step->field);
    __int128_t wanted = step->operand;
    if (step->action == ACTION_INCRBY) {
        wanted += old;
    } else if (!step->field.is_signed) {
        wanted = (uint64_t)step->operand; /* so a negative number is too large, not too small */
    }
    int64_t value;
    if (!bitfield_fit(step->field, step->rule, wanted, &value)) {
        reply_null(call->reply);
        return false;
    }
    bitfield_set(bytes, step->field, value);
    reply_integer(call->reply, step->action == ACTION_SET ? old : value);
    return value != old;
}

/* `bytes` are the string's own, or NULL if the plan has no write. True if any field changed. */
static bool run_plan(Call *call, Plan plan, Slice string, char *bytes) {
    reply_array(call->reply, plan.replies);
    bool changed = false;
    Step step = {.rule = OVERFLOW_WRAP};
    for (size_t next = FIRST_STEP; next < call->count && parse_step(call, &next, &step);) {
        if (step.action == ACTION_GET) {
            reply_integer(call->reply, bitfield_get(string, step.field));
        } else if (step.action != ACTION_OVERFLOW) {
            changed |= write_field(call, &step, bytes);
        }
    }
    return changed;
}

static void run_reading(Call *call, Plan plan) {
    const robj *value;
    if (!call_read(call, 1, TYPE_STRING, &value)) return;
    run_plan(call, plan, value ? robj_string(value) : SLICE(""), NULL);
}

static void run_writing(Call *call, Plan plan) {
    Edit edit;
    if (!call_edit(call, 1, TYPE_STRING, &edit)) return;
    bool grows = !edit.value || robj_string(edit.value).length < plan.written_end;
    char *bytes = call_string_bytes(call, &edit, plan.written_end);
    if (!bytes) return;
    bool changed = run_plan(call, plan, robj_string(edit.value), bytes);
    if (changed || grows) edit_commit(&edit, EVENT(STRING, "setbit"));
}

static void bitfield(Call *call) {
    Plan plan;
    if (!make_plan(call, &plan)) return;
    if (!plan.written_end) {
        run_reading(call, plan);
    } else if (call->command->flags & CMD_WRITE) {
        run_writing(call, plan);
    } else {
        reply_error(call->reply, "ERR BITFIELD_RO only supports the GET subcommand");
    }
}

static void find_bitfield_key(const Slice *args, size_t count, KeySpan *spans) {
    for (size_t next = FIRST_STEP; next < count;) {
        Action action = action_at(args, count, next);
        if (action != ACTION_GET && action != ACTION_OVERFLOW) return;
        next += actions[action].words;
    }
    spans[0].flags = KEY_RO | KEY_ACCESS;
}

static const Command commands[] = {
    {"bitfield", bitfield, .arity = -2, .flags = CMD_WRITE | CMD_DENYOOM,
     .keys = {KEY_AT(1, KEY_RW | KEY_ACCESS | KEY_UPDATE | KEY_VARIABLE_FLAGS)},
     .find_keys = find_bitfield_key, .since = "3.2.0",
     .syntax = "key [<GET encoding offset|SET encoding offset value|INCRBY encoding offset "
               "increment|OVERFLOW <WRAP|SAT|FAIL>> ...]",
     .summary = "Read, write and add to integers inside a string, such as `u4` or `i32`."},
    {"bitfield_ro", bitfield, .arity = -2, .flags = CMD_READONLY | CMD_FAST,
     .keys = {KEY_AT(1, KEY_RO | KEY_ACCESS)}, .since = "6.0.0",
     .syntax = "key [GET encoding offset ...]", .summary = "Read integers inside a string."},
    {0},
};

const CommandFamily bitfield_family = {"bitmap", ACL_BITMAP, commands};

#include "server/config/manual.h"

#include "server/config/kinds.h"

enum { LINE_WIDTH = 100, HELP_INDENT = 6 };

static void write_accepted(const Setting *setting, Buffer *out) {
    if (setting->kind->describe) {
        setting->kind->describe(setting, out);
    } else {
        buffer_append(out, slice_of(setting->kind->shape));
    }
}

static const char *shown_default(const Setting *setting) {
    return setting->initial[0] ? setting->initial : "\"\"";
}

/* Writes `text` as whole lines, broken between words. */
static void write_wrapped(Slice text, int indent, Buffer *out) {
    Slice word = list_next(&text);
    while (word.length) {
        size_t line_start = out->length;
        buffer_printf(out, "%*s%.*s", indent, "", SLICE_SHOWN(word, LINE_WIDTH));
        while ((word = list_next(&text)).length &&
               out->length - line_start + word.length < LINE_WIDTH) {
            buffer_printf(out, " %.*s", SLICE_SHOWN(word, LINE_WIDTH));
        }
        buffer_append_byte(out, '\n');
    }
}

void manual_write_help(Buffer *out) {
    buffer_append(out, SLICE("Usage: larder-server [file] [-] [--setting value ...]\n"
                             "       larder-server -h | --help | -v | --version\n"
                             "\n"
                             "Reads settings from the file, then from standard input if - is "
                             "given, then from the flags.\n"
                             "Sizes take a unit: 1k is 1000 bytes and 1kb is 1024; likewise m, mb, "
                             "g and gb.\n"
                             "\n"
                             "Example: larder-server redis.conf --port 7000 --maxmemory 1gb\n"
                             "\n"
                             "Settings, each with its default:\n"));
    for (size_t i = 0; i < setting_count; i++) {
        const Setting *setting = &setting_table[i];
        if (setting_role(setting) != SETTING_WORKS) continue;
        buffer_printf(out, "  --%s %s\n", setting->name, shown_default(setting));
        Buffer text = {.heap = out->heap};
        buffer_printf(&text, "%s (", setting->summary);
        write_accepted(setting, &text);
        buffer_append_byte(&text, ')');
        write_wrapped(buffer_slice(&text), HELP_INDENT, out);
        buffer_release(&text);
    }
    buffer_append(out, SLICE("\nFor Redis's other settings, see docs/settings.md.\n"));
}

/* "`name` (`alias`)" */
static void write_names(const Setting *setting, Buffer *out) {
    buffer_printf(out, "`%s`", setting->name);
    Slice alias;
    for (size_t i = 1; (alias = setting_name_at(setting, i)).length; i++) {
        buffer_printf(out, " (`%.*s`)", SLICE_SHOWN(alias, LINE_WIDTH));
    }
}

static const char *changeability(const Setting *setting) {
    if (setting->flags & (SETTING_IMMUTABLE | SETTING_START_ONLY)) return "no";
    return setting->flags & SETTING_PROTECTED ? "protected" : "yes";
}

static void write_working(Buffer *out) {
    buffer_append(out, SLICE("## Settings that work\n\n"
                             "| Setting | Default | Values | CONFIG SET | Meaning |\n"
                             "| --- | --- | --- | --- | --- |\n"));
    for (size_t i = 0; i < setting_count; i++) {
        const Setting *setting = &setting_table[i];
        if (setting_role(setting) != SETTING_WORKS) continue;
        buffer_append(out, SLICE("| "));
        write_names(setting, out);
        buffer_printf(out, " | `%s` | ", shown_default(setting));
        write_accepted(setting, out);
        buffer_printf(out, " | %s | %s |\n", changeability(setting), setting->summary);
    }
}

static void write_unbuilt(Buffer *out) {
    buffer_append(out, SLICE("\n## Settings that are refused\n\n"
                             "A value that turns one of these on stops the start, and CONFIG SET "
                             "refuses it.\n\n"
                             "| Setting | Accepted | Reason |\n"
                             "| --- | --- | --- |\n"));
    for (size_t i = 0; i < setting_count; i++) {
        const Setting *setting = &setting_table[i];
        if (setting_role(setting) != SETTING_UNBUILT) continue;
        buffer_append(out, SLICE("| "));
        write_names(setting, out);
        buffer_printf(out, " | `%s` | %s. |\n", shown_default(setting), setting->refusal);
    }
}

static void write_no_effect(Buffer *out) {
    buffer_append(out, SLICE("\n## Settings with no effect\n\n"
                             "These are accepted and CONFIG GET shows them. The log names those "
                             "that you set.\n\n"));
    Buffer names = {.heap = out->heap};
    for (size_t i = 0; i < setting_count; i++) {
        const Setting *setting = &setting_table[i];
        if (setting_role(setting) != SETTING_NO_EFFECT) continue;
        if (setting->warning) {
            buffer_printf(out, "- `%s` gives a warning: %s.\n", setting->name, setting->warning);
            continue;
        }
        if (names.length) buffer_append(&names, SLICE(", "));
        write_names(setting, &names);
    }
    buffer_append_byte(out, '\n');
    write_wrapped(buffer_slice(&names), 0, out);
    buffer_release(&names);
}

void manual_write_reference(Buffer *out) {
    write_working(out);
    write_unbuilt(out);
    write_no_effect(out);
}

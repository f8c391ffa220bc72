#include "base/text.h"

#define NO_BREAK_SPACE SLICE("\xC2\xA0")

Slice text_take_digits(Slice *text) {
    size_t count = 0;
    while (count < text->length && text->data[count] >= '0' && text->data[count] <= '9') count++;
    Slice digits = {text->data, count};
    if (count) *text = slice_after(*text, count);
    return digits;
}

const char *text_wide_encoding(Slice bytes) {
    if (text_starts_with(bytes, SLICE("\xFF\xFE\0\0"))) return "UTF-32LE";
    if (text_starts_with(bytes, SLICE("\0\0\xFE\xFF"))) return "UTF-32BE";
    if (text_starts_with(bytes, SLICE("\xFF\xFE"))) return "UTF-16LE";
    if (text_starts_with(bytes, SLICE("\xFE\xFF"))) return "UTF-16BE";
    if (bytes.length < 2) return NULL;
    if (bytes.data[0] && !bytes.data[1]) return "UTF-16LE";
    if (!bytes.data[0] && bytes.data[1]) return "UTF-16BE";
    return NULL;
}

Slice text_next_line(Slice *text) {
    Slice line = {text->data, 0};
    while (line.length < text->length) {
        char byte = line.data[line.length++];
        if (byte == '\n') break;
        if (byte == '\r' && !text_starts_with(slice_after(*text, line.length), SLICE("\n"))) break;
    }
    if (line.length) *text = slice_after(*text, line.length);
    return line;
}

static bool is_blank(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static size_t leading_blank_length(Slice text) {
    if (text_starts_with(text, TEXT_UTF8_MARK)) return TEXT_UTF8_MARK.length;
    if (text_starts_with(text, NO_BREAK_SPACE)) return NO_BREAK_SPACE.length;
    return text.length && is_blank(text.data[0]) ? 1 : 0;
}

static size_t trailing_blank_length(Slice text) {
    size_t wide = NO_BREAK_SPACE.length;
    if (text.length >= wide && slice_equal(slice_after(text, text.length - wide), NO_BREAK_SPACE)) {
        return wide;
    }
    return text.length && is_blank(text.data[text.length - 1]) ? 1 : 0;
}

Slice text_trim(Slice text) {
    for (size_t blank; (blank = leading_blank_length(text));) text = slice_after(text, blank);
    for (size_t blank; (blank = trailing_blank_length(text));) text.length -= blank;
    return text;
}

#include "server/config/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdint.h>
#include <unistd.h>

#define UTF8_MARK SLICE("\xEF\xBB\xBF")
#define NO_BREAK_SPACE SLICE("\xC2\xA0")

static bool starts_with(Slice text, Slice prefix) {
    return text.length >= prefix.length && slice_equal((Slice){text.data, prefix.length}, prefix);
}

static bool read_all(int descriptor, Buffer *bytes, Problem *problem) {
    char chunk[16 * 1024];
    while (bytes->length <= (size_t)CONFIG_TEXT_MAX_MB << 20) {
        ssize_t count = read(descriptor, chunk, sizeof chunk);
        if (count == 0) return true;
        if (count > 0) buffer_append(bytes, (Slice){chunk, (size_t)count});
        if (count < 0 && errno != EINTR) return problem_set(problem, "%s", strerror(errno));
    }
    return problem_set(problem, "it is larger than %d MB", CONFIG_TEXT_MAX_MB);
}

/* NULL for an encoding of single bytes. Without a mark, the first character tells: it is ASCII. */
static const char *wide_encoding(Slice bytes) {
    if (starts_with(bytes, SLICE("\xFF\xFE\0\0"))) return "UTF-32LE";
    if (starts_with(bytes, SLICE("\0\0\xFE\xFF"))) return "UTF-32BE";
    if (starts_with(bytes, SLICE("\xFF\xFE"))) return "UTF-16LE";
    if (starts_with(bytes, SLICE("\xFE\xFF"))) return "UTF-16BE";
    if (bytes.length < 2) return NULL;
    if (bytes.data[0] && !bytes.data[1]) return "UTF-16LE";
    if (!bytes.data[0] && bytes.data[1]) return "UTF-16BE";
    return NULL;
}

static bool convert(const char *encoding, Buffer *text, Problem *problem) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1) {
        return problem_set(problem, "this system cannot decode %s; save it as UTF-8", encoding);
    }
    Buffer wide = *text;
    *text = (Buffer){.heap = wide.heap};
    char *in = wide.data;
    size_t in_left = wide.length;
    size_t out_left = wide.length * 2; /* two bytes become three at most */
    char *out = buffer_extend(text, out_left);
    bool valid = iconv(converter, &in, &in_left, &out, &out_left) != (size_t)-1;
    text->length -= out_left;
    iconv_close(converter);
    buffer_release(&wide);
    return valid || problem_set(problem, "it starts as %s, but is not valid as that", encoding);
}

bool config_text_read(int descriptor, Buffer *text, Problem *problem) {
    if (!read_all(descriptor, text, problem)) return false;
    const char *encoding = wide_encoding(buffer_slice(text));
    if (encoding && !convert(encoding, text, problem)) return false;
    if (starts_with(buffer_slice(text), UTF8_MARK)) {
        text->length -= UTF8_MARK.length;
        memmove(text->data, text->data + UTF8_MARK.length, text->length);
    }
    if (text->length && memchr(text->data, '\0', text->length)) {
        return problem_set(problem, "it holds a NUL byte, so it is not text in one encoding");
    }
    return true;
}

Slice config_text_next_line(Slice *text) {
    Slice line = {text->data, 0};
    while (line.length < text->length) {
        char byte = line.data[line.length++];
        if (byte == '\n') break;
        if (byte == '\r' && !starts_with(slice_after(*text, line.length), SLICE("\n"))) break;
    }
    if (line.length) *text = slice_after(*text, line.length);
    return line;
}

static bool is_blank(char byte) {
    return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

/* Joining files leaves byte-order marks at the start of lines, and pasting from a web page leaves
 * no-break spaces. */
static size_t leading_blank_length(Slice line) {
    if (starts_with(line, UTF8_MARK)) return UTF8_MARK.length;
    if (starts_with(line, NO_BREAK_SPACE)) return NO_BREAK_SPACE.length;
    return line.length && is_blank(line.data[0]) ? 1 : 0;
}

Slice config_text_content(Slice line) {
    while (leading_blank_length(line)) line = slice_after(line, leading_blank_length(line));
    while (line.length && is_blank(line.data[line.length - 1])) line.length--;
    return starts_with(line, SLICE("#")) ? SLICE("") : line;
}

bool config_text_is_utf8(Slice text) {
    int awaited = 0; /* continuation bytes */
    for (size_t i = 0; i < text.length; i++) {
        unsigned char byte = (unsigned char)text.data[i];
        bool continues = byte >= 0x80 && byte < 0xC0;
        if (continues != (awaited > 0)) return false;
        awaited = continues ? awaited - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
    }
    return awaited == 0;
}

#include "base/words.h"
#include "support/test.h"

/* In `expected`, a bar follows each word and "!" stands for bad quotes. */
static void check_split(const char *line, const char *expected) {
    Heap heap = {0};
    Buffer seen = {.heap = &heap};
    char space[64];
    Words words = {slice_of(line), space};
    Slice word;
    WordsResult result;
    while ((result = words_next(&words, &word)) == WORDS_FOUND) {
        buffer_append(&seen, word);
        buffer_append_byte(&seen, '|');
    }
    if (result == WORDS_BAD_QUOTES) buffer_append_byte(&seen, '!');
    CHECK_TEXT(buffer_slice(&seen), expected);
    buffer_release(&seen);
}

TEST(blanks_separate_words) {
    check_split(" \t", "");
    check_split("  a\rb\tc\n", "a|b|c|");
    check_split("a\vb \vc \fd", "a\vb|c|d|");
}

TEST(each_kind_of_quote_has_its_own_escapes) {
    check_split("\"\" ''", "||");
    check_split("\"\\x4g\" \"\\x41\\q\\n\\\"\"", "x4g|Aq\n\"|");
    check_split("'a\\'b\\n'", "a'b\\n|");
    check_split("a\\n b\\", "a\\n|b\\|");
}

TEST(a_quote_may_open_in_mid_word_but_must_close_at_its_end) {
    check_split("a\"b c\" d'e f'", "ab c|de f|");
    check_split("a\"b\"c", "!");
    check_split("x \"a\\", "x|!");
    check_split("'a", "!");
    check_split("\"\\x4", "!");
}

TEST(a_quoted_word_is_printable_and_reads_back) {
    char bytes[256];
    for (size_t i = 0; i < sizeof bytes; i++) bytes[i] = (char)i;
    Slice original = {bytes, sizeof bytes};
    Heap heap = {0};
    Buffer quoted = {.heap = &heap};
    words_quote(&quoted, original);
    for (size_t i = 0; i < quoted.length; i++) CHECK_BETWEEN(quoted.data[i], ' ', '~');

    char space[1024];
    Words words = {buffer_slice(&quoted), space};
    Slice word;
    CHECK_EQUAL(words_next(&words, &word), WORDS_FOUND);
    CHECK_SLICE(word, original);
    CHECK_EQUAL(words_next(&words, &word), WORDS_END);
    buffer_release(&quoted);
}

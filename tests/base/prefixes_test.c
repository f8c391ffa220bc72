#include "base/prefixes.h"
#include "base/random.h"
#include "support/test.h"

static void fill(char *text, size_t length, const char *letters, Random *random) {
    for (size_t i = 0; i < length; i++) text[i] = letters[random_below(random, strlen(letters))];
    text[length] = '\0';
}

static bool some_word_matches(const char *list, const char *name) {
    for (const char *at = list; *at; at++) {
        size_t length = strcspn(at, " ");
        bool starts_word = length && (at == list || at[-1] == ' ');
        if (starts_word && strncmp(at, name, length) == 0) return true;
    }
    return false;
}

TEST(prefixes_match_as_a_search_through_the_list_does) {
    Heap heap = {0};
    Random random = {1};
    for (int round = 0; round < 2000; round++) {
        char list[30];
        char name[6];
        fill(list, random_below(&random, sizeof list), "aab\xff ", &random);
        Prefixes prefixes = prefixes_make(&heap, list);
        for (int i = 0; i < 20; i++) {
            fill(name, random_below(&random, sizeof name), "ab\xff", &random);
            CHECK_EQUAL(prefixes_match(&prefixes, slice_of(name)), some_word_matches(list, name));
        }
        prefixes_release(&prefixes, &heap);
    }
    CHECK_EQUAL(heap.used, 0);
}

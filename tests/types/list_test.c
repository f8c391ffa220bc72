#include "support/test.h"
#include "support/workshop.h"
#include "types/list/list.h"

enum { MODEL_MAX = 6000, FILLER_SIZE = 20000, KINDS = 1000 };

/* The model is an array of numbers, each of which stands for an element. */
typedef struct {
    Workshop *workshop;
    Holder *list;
    size_t longest; /* of the elements */
    size_t count;
    uint16_t model[MODEL_MAX];
    char text[FILLER_SIZE];
} Trial;

static void begin(Trial *trial, int64_t setting, size_t longest, uint64_t seed) {
    Workshop *workshop = workshop_create(seed);
    workshop->limits.list_size = setting;
    *trial = (Trial){.workshop = workshop, .list = workshop->holder, .longest = longest};
}

/* Different for each number: integers of several widths, and strings that are mostly short. */
static Slice element_of(Trial *trial, uint16_t number) {
    if (number == 0) return SLICE("");
    if (number % 3 == 0) return number_format_integer(trial->text, (int64_t)number * number - 90);
    size_t length = 3 + random_mix(number) % (number % 50 == 1 ? trial->longest : 20);
    memset(trial->text, 'x', length);
    memcpy(trial->text + 1, &number, sizeof number);
    return (Slice){trial->text, length};
}

static size_t below(Trial *trial, size_t bound) {
    return random_below(&trial->workshop->random, bound);
}

static void model_cut(Trial *trial, size_t index, size_t count) {
    trial->count -= count;
    memmove(trial->model + index, trial->model + index + count,
            (trial->count - index) * sizeof *trial->model);
}

static void insert(Trial *trial, size_t index) {
    if (trial->count == MODEL_MAX) return;
    uint16_t number = (uint16_t)below(trial, below(trial, 2) ? KINDS : 4);
    list_insert(trial->list, index, element_of(trial, number));
    memmove(trial->model + index + 1, trial->model + index,
            (trial->count++ - index) * sizeof *trial->model);
    trial->model[index] = number;
}

static void check_reading(Trial *trial, size_t index, ListEnd toward, size_t most) {
    ListReader reader = list_read(trial->list->value, index, toward);
    Slice element;
    for (; most && index < trial->count; most--) {
        CHECK(list_reader_next(&reader, &element));
        CHECK_TEXT(element, element_of(trial, trial->model[index]));
        index = toward == LIST_TAIL ? index + 1 : index - 1;
    }
    if (most) CHECK(!list_reader_next(&reader, &element));
}

static void check_whole(Trial *trial) {
    check_reading(trial, 0, LIST_TAIL, SIZE_MAX);
    check_reading(trial, trial->count - 1, LIST_HEAD, SIZE_MAX);
}

static void pop(Trial *trial, ListEnd end) {
    size_t index = end == LIST_HEAD ? 0 : trial->count - 1;
    ListReader reader = list_read_from(trial->list->value, end);
    Slice element;
    CHECK(list_reader_next(&reader, &element));
    CHECK_TEXT(element, element_of(trial, trial->model[index]));
    list_drop_read(trial->list, &reader);
    model_cut(trial, index, 1);
}

static void remove_equal(Trial *trial, ListEnd end, uint16_t number, size_t most) {
    size_t removed = 0;
    for (size_t kept = 0; kept < trial->count && removed < most;) {
        size_t index = end == LIST_HEAD ? kept : trial->count - 1 - kept;
        if (trial->model[index] == number) {
            model_cut(trial, index, 1);
            removed++;
        } else {
            kept++;
        }
    }
    CHECK_EQUAL(list_remove(trial->list, end, element_of(trial, number), most), removed);
}

static void take_step(Trial *trial, bool growing) {
    ListEnd end = below(trial, 2) ? LIST_HEAD : LIST_TAIL;
    size_t index = below(trial, trial->count);
    size_t choice = below(trial, 1000);
    if (!trial->count || choice < (growing ? 550 : 150)) {
        insert(trial, end == LIST_HEAD ? 0 : trial->count);
    } else if (choice < 750) {
        pop(trial, end);
    } else if (choice < 830) {
        insert(trial, index);
    } else if (choice < 900) {
        trial->model[index] = (uint16_t)below(trial, KINDS);
        list_set(trial->list, index, element_of(trial, trial->model[index]));
    } else if (choice < 990) {
        check_reading(trial, index, end, 5);
    } else if (choice < 998 || growing) {
        remove_equal(trial, end, trial->model[index], 1 + below(trial, growing ? 4 : 400));
    } else {
        list_drop(trial->list, end, index);
        model_cut(trial, end == LIST_HEAD ? 0 : trial->count - index, index);
    }
    CHECK_EQUAL(collection_count(trial->list->value), trial->count);
}

TEST(a_list_agrees_with_an_array_as_it_grows_and_shrinks) {
    const int64_t settings[] = {-2, -5, 3, 128, -1};
    const size_t longest[] = {20, 3000, FILLER_SIZE - 3};
    for (uint64_t seed = 0; seed < 15; seed++) {
        Trial trial;
        begin(&trial, settings[seed % COUNT_OF(settings)], longest[seed % COUNT_OF(longest)], seed);
        for (int step = 0; step < 24000; step++) {
            take_step(&trial, step < 10000 || (step > 14000 && step % 1000 < 400));
            if (step % 3000 == 0) workshop_relocate(trial.workshop);
            if (step % 1000 == 0) check_whole(&trial);
        }
        check_whole(&trial);
        workshop_destroy(trial.workshop);
    }
}

TEST(a_list_survives_compaction_between_writes) {
    Trial trial;
    begin(&trial, -2, FILLER_SIZE - 3, 1);
    while (trial.count < 4000) take_step(&trial, true);
    Structure *structure = trial.list->value.structure;
    Mover *mover = &trial.workshop->mover;
    int steps = 0;
    for (uint64_t cursor = 0; (cursor = structure->kind->compact(structure, cursor, mover));) {
        take_step(&trial, true);
        steps++;
    }
    CHECK(steps > 1);
    CHECK_EQUAL(structure->kind->compact(structure, UINT64_MAX, mover), 0);
    workshop_relocate(trial.workshop);
    check_whole(&trial);
    workshop_destroy(trial.workshop);
}

TEST(a_long_list_costs_one_byte_an_element_and_is_freed_in_steps) {
    enum { COUNT = 100000 };
    for (ListEnd end = LIST_HEAD; end <= LIST_TAIL; end++) {
        Trial trial;
        begin(&trial, -2, 0, 1);
        for (int i = 0; i < COUNT; i++) list_push(trial.list, end, SLICE("twelve bytes"));
        CHECK_BETWEEN((double)trial.workshop->heap.used / COUNT, 13, 13.1);

        Structure *structure = trial.list->value.structure;
        size_t cursor = 0;
        CHECK(!structure_free_some(structure, &cursor));
        while (!structure_free_some(structure, &cursor)) continue;
        trial.list->value.structure = NULL;
        workshop_destroy(trial.workshop);
    }
}

TEST(a_list_gives_back_memory_as_it_shrinks_and_ends_up_packed) {
    Trial trial;
    begin(&trial, -2, 0, 1);
    for (int i = 0; i < 100000; i++) {
        list_push(trial.list, LIST_TAIL, i % 100 ? SLICE("what is cut") : SLICE("twelve bytes"));
    }
    CHECK_EQUAL(list_remove(trial.list, LIST_HEAD, SLICE("what is cut"), SIZE_MAX), 99000);
    CHECK_BETWEEN(trial.workshop->heap.used, 13000, 15000);
    CHECK_TEXT(collection_encoding(trial.list->value), "quicklist");
    list_drop(trial.list, LIST_HEAD, 800);
    CHECK_TEXT(collection_encoding(trial.list->value), "listpack");
    list_drop(trial.list, LIST_TAIL, 190);
    CHECK(!trial.list->value.structure);
    workshop_destroy(trial.workshop);
}

TEST(a_list_of_a_few_kilobytes_wastes_little_on_size_classes) {
    for (ListEnd end = LIST_HEAD; end <= LIST_TAIL; end++) {
        Workshop *workshop = workshop_create(1);
        for (size_t count = 1; count <= 600; count++) {
            list_push(workshop->holder, end, SLICE("twelve bytes"));
            CHECK_BETWEEN(workshop->heap.used, 13 * count, 13 * count + 640);
        }
        workshop_destroy(workshop);
    }
}

#include "base/ring.h"
#include "support/test.h"

typedef struct {
    int number;
    Ring link;
} Member;

TEST(members_may_leave_a_ring_while_it_is_walked_in_order) {
    Ring head;
    ring_init(&head);
    Member members[3];
    for (int i = 0; i < 3; i++) {
        members[i].number = i;
        ring_append(&head, &members[i].link);
    }
    int visited = 0;
    RING_FOR_EACH (link, &head) {
        CHECK_EQUAL(OWNER_OF(link, Member, link)->number, visited++);
        ring_remove(link);
        CHECK(ring_is_alone(link));
    }
    CHECK_EQUAL(visited, 3);
    CHECK(ring_is_alone(&head));
}

#include "base/problem.h"
#include "support/test.h"

TEST(a_problem_can_be_wrapped_in_more_words) {
    Problem problem;
    CHECK(!problem_set(&problem, "no such %s", "file"));
    CHECK(!problem_set(&problem, "line %d: %s", 3, problem.text));
    CHECK_TEXT(problem.text, "line 3: no such file");
    problem_set(&problem, "%5000d", 1);
    CHECK_EQUAL(strlen(problem.text), sizeof problem.text - 1);
}

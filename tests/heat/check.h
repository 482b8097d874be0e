/* What the tests of the heat solver share. */
#ifndef TESTS_HEAT_CHECK_H
#define TESTS_HEAT_CHECK_H

#include <dualstep/dualstep.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))
#define REQUIRE_OK(call) assert_int_equal(call, DS_OK)
#define REQUIRE_NEAR(value, truth, distance) require_near(#value, value, truth, distance)

static inline void require_near(const char *name, double value, double truth, double distance)
{
    if (!(fabs(value - truth) <= distance))
        fail_msg("%s is %.17g, not within %g of %.17g", name, value, distance, truth);
}

#endif

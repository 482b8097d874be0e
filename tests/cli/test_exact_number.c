/* The command's numbers against the C library's. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "text.h"

#include <cmocka.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DRAWS 50000

static void expect_round_trip(double x)
{
    if (!isnan(x) && strtod(exact_number(x).text, NULL) != x)
        fail_msg("%a is written as %s", x, exact_number(x).text);
}

/* What has 15 digits or fewer is written with those. */
static void expect_short(double x)
{
    char wanted[40];
    snprintf(wanted, sizeof wanted, "%.15g", x);
    assert_string_equal(exact_number(strtod(wanted, NULL)).text, wanted);
}

static void random_numbers(void **state)
{
    (void)state;
    uint64_t bits = 1;
    for (long k = 0; k < DRAWS; k++) {
        bits = bits * 6364136223846793005U + 1442695040888963407U;
        double x = 0;
        memcpy(&x, &bits, sizeof x);
        expect_round_trip(x);
        x = ldexp((double)(bits >> 11), (int)(k % 90) - 80);
        expect_round_trip(x);
        expect_short(-x);
        expect_short((double)k / 1000);
    }
}

static void powers_and_their_neighbours(void **state)
{
    (void)state;
    for (int k = -1075; k <= 1024; k++) {
        const double powers[] = {ldexp(1, k), pow(10, floor(0.3 * k))};
        for (size_t i = 0; i < 2; i++) {
            expect_round_trip(powers[i]);
            expect_round_trip(nextafter(powers[i], 0));
            expect_round_trip(nextafter(powers[i], INFINITY));
        }
        expect_short(powers[1]);
    }
    assert_string_equal(exact_number(-0.0).text, "-0");
    assert_string_equal(exact_number(-INFINITY).text, "-inf");
    assert_string_equal(exact_number(NAN).text, "nan");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(random_numbers),
                                       cmocka_unit_test(powers_and_their_neighbours)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}

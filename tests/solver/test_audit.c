/* The audit, on true solutions with errors put in. */
#include "allocations.h"
#include "harness.h"

enum {
    ROWS = 12,
    MOST_COLUMNS = 3
};

static ds_audit *audit;
static double given[ROWS * MOST_COLUMNS];
static long double true_errors[ROWS * MOST_COLUMNS];

/* The error doubles from row to row, and is larger in each next column, with the other sign. */
static ds_status audit_spoilt(problem p, const double *times, size_t columns,
                              const size_t *components, double first_error)
{
    long double u[LARGEST_SIZE];
    for (size_t j = 0; j < ROWS; j++) {
        p.exact(times[j], u, p.user);
        for (size_t c = 0, k = j * columns; c < columns; c++, k++) {
            const long double truth = u[components ? components[c] : c];
            given[k] = (double)(truth - ldexp(first_error, (int)j) * pow(-1.125, (double)c));
            true_errors[k] = truth - given[k];
        }
    }
    double u0[LARGEST_SIZE];
    p.exact(0, u, p.user);
    for (size_t i = 0; i < p.n; i++)
        u0[i] = (double)u[i];
    ds_audit_free(audit);
    const ds_status status =
        ds_ode_audit(ode, 0, u0, ROWS, times, columns, components, given, &audit);
    for (size_t k = 0; k < ds_audit_count(audit) * columns; k++)
        REQUIRE_NEAR(ds_audit_errors(audit)[k], true_errors[k], ds_audit_bounds(audit)[k]);
    return status;
}

static void finish(void)
{
    ds_audit_free(audit);
    audit = NULL;
}

TEST(errors_are_sharp_at_any_size)
{
    chain stiff = {.n = 20, .diffusion = 1e3, .layout = BAND};
    const problem problems[] = {cycle, chain_problem(&stiff)};
    for (size_t k = 0; k < 2 * LENGTH(problems); k++) {
        for (int digits = 0; digits <= 9; digits += 3) {
            variant("problem %zu, %d digits", k, digits);
            const problem p = problems[k / 2];
            pose(p, 1e9);
            REQUIRE_OK(ds_ode_set_method(ode, DS_METHOD_DG, 0));
            REQUIRE_OK(ds_ode_set_fixed_steps(ode, 1));
            REQUIRE_OK(audit_spoilt(p, even_times(ROWS, k == 1 ? -5 : 5), 2,
                                    k % 2 ? (size_t[]){p.n - 1, 0} : NULL, pow(10, -digits)));
            assert_int_equal(ds_audit_count(audit), ROWS);
            for (size_t e = 0; e < 2 * (size_t)ROWS; e++)
                REQUIRE_NEAR(ds_audit_bounds(audit)[e], 0, 1e-3 * fabsl(true_errors[e]));
        }
    }
    finish();
}

TEST(the_first_excess_is_found_however_narrow)
{
    for (int above = 0; above < 2; above++) {
        size_t row = 0, column = 0;
        pose(cycle, 1);
        REQUIRE_OK(ds_ode_set_tolerance(ode, 0, 1.125 * 0x1p-15 + (above ? 1e-12 : -1e-12)));
        REQUIRE_STATUS(audit_spoilt(cycle, even_times(ROWS, 12), 2, NULL, 0x1p-20),
                       DS_TOLERANCE_NOT_MET);
        assert_true(ds_audit_first_excess(audit, &row, &column));
        assert_int_equal(row, 5 + above);
        assert_int_equal(column, 1);
        assert_int_equal(ds_audit_rows_met(audit), row);
        assert_non_null(strstr(ds_ode_message(ode), above ? "t = 7," : "t = 6,"));
    }
    finish();
}

TEST(a_tolerance_below_rounding_is_undecided)
{
    pose(rotation, 1e-17);
    REQUIRE_STATUS(audit_spoilt(rotation, even_times(ROWS, 12), 2, NULL, 0), DS_TOLERANCE_NOT_MET);
    assert_false(ds_audit_first_excess(audit, NULL, NULL));
    assert_int_equal(ds_audit_rows_met(audit), 0);
    finish();
}

TEST(a_stop_or_a_limit_keeps_the_rows_before_it)
{
    pose(ball, 1);
    REQUIRE_OK(ds_ode_set_events(ode, 1, ball_height, NULL, (int[]){1}, NULL));
    REQUIRE_STATUS(audit_spoilt(ball, even_times(ROWS, 1.8), 2, NULL, 1e-6), DS_TOLERANCE_NOT_MET);
    assert_int_equal(ds_audit_count(audit), 6);

    pose(rotation, 1);
    REQUIRE_OK(ds_ode_set_step_limit(ode, 100));
    REQUIRE_OK(ds_ode_set_max_step(ode, 0.02));
    REQUIRE_STATUS(audit_spoilt(rotation, even_times(ROWS, 12), 1, NULL, 1e-6), DS_ERR_STEP_LIMIT);
    assert_in_range(ds_audit_count(audit), 1, 2);
    finish();
}

TEST(bad_arguments_are_refused)
{
    const double one = 1, two[] = {2, 1};
    pose(decay, 1);
    const ds_status statuses[] = {
        ds_ode_audit(NULL, 0, &one, 1, &one, 1, NULL, &one, &audit),
        ds_ode_audit(ode, 0, &one, 1, &one, 1, NULL, &one, NULL),
        ds_ode_audit(ode, 0, NULL, 1, &one, 1, NULL, &one, &audit),
        ds_ode_audit(ode, 0, &one, 1, &one, 1, NULL, NULL, &audit),
        ds_ode_audit(ode, 0, &one, 1, &one, 0, NULL, &one, &audit),
        ds_ode_audit(ode, 0, &one, 1, &one, 2, NULL, two, &audit),
        ds_ode_audit(ode, 0, &one, 1, &one, 1, (size_t[]){1}, &one, &audit),
        ds_ode_audit(ode, 0, &one, 1, &one, 1, NULL, (double[]){NAN}, &audit),
        ds_ode_audit(ode, 0, &one, 2, two, 1, NULL, two, &audit),
    };
    for (size_t k = 0; k < LENGTH(statuses); k++)
        REQUIRE(statuses[k] == DS_ERR_ARGUMENT, "call %zu gives %d", k, statuses[k]);
    assert_null(audit);
}

static ds_status read_a_table(void)
{
    static const char text[] = "Title\nt,x\n0,1\n1,2\n2,3\n";
    ds_table *table = NULL;
    const ds_status status = ds_table_parse("a.csv", text, sizeof text - 1, &table);
    REQUIRE(status == DS_OK || strstr(ds_table_message(table), "memory"), "no message");
    ds_table_free(table);
    return status;
}

TEST(each_allocation_of_reading_and_auditing_may_fail)
{
    pose(cycle, 1);
    bool failed = true;
    for (long failing = 0; failed; failing++) {
        live_blocks = 0;
        allocations_left = failing;
        ds_status status = read_a_table();
        if (status == DS_OK)
            status = audit_spoilt(cycle, even_times(ROWS, 5), 2, NULL, 1e-11);
        failed = allocations_left < 0;
        allocations_left = -1;
        finish();
        REQUIRE_STATUS(status, failed ? DS_ERR_MEMORY : DS_OK);
        assert_int_equal(live_blocks, 0);
    }
}

RUN_TESTS(ENTRY(errors_are_sharp_at_any_size), ENTRY(the_first_excess_is_found_however_narrow),
          ENTRY(a_tolerance_below_rounding_is_undecided),
          ENTRY(a_stop_or_a_limit_keeps_the_rows_before_it), ENTRY(bad_arguments_are_refused),
          ENTRY(each_allocation_of_reading_and_auditing_may_fail))

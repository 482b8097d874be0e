/* Dense, band and sparse Jacobians, batch callbacks, and the mass matrix. */
#include "harness.h"

static const double stiffnesses[] = {1, 1e5};

/* At a loose and a tight tolerance, stiff and not, with the Jacobian and without. */
static void check_chain(chain c)
{
    for (int form = 0; form < 8; form++) {
        const double tolerance = form & 4 ? 1e-8 : 1e-3;
        c.diffusion = stiffnesses[form & 1];
        c.batch_calls = 0;
        variant("n = %zu, layout %d, mass %d, diffusion %g, Jacobian %d, tolerance %g", c.n,
                c.layout, c.mass, c.diffusion, !(form & 2), tolerance);
        pose(form & 2 ? without_jacobian(chain_problem(&c)) : chain_problem(&c), tolerance);
        solve_within_tolerance(3, (double[]){0.1, 1, 4});
        REQUIRE(c.batch == (c.batch_calls > 0), "%zu batch calls", c.batch_calls);
    }
}

TEST(dense_systems)
{
    static const size_t sizes[] = {3, 8, 9, 33, 104};
    for (size_t k = 0; k < LENGTH(sizes); k++)
        check_chain((chain){.n = sizes[k], .coupling = 5});
}

TEST(band_and_sparse_systems)
{
    static const size_t sizes[] = {3, 8, 9, 300};
    for (size_t k = 0; k < LENGTH(sizes); k++) {
        check_chain((chain){.n = sizes[k], .layout = BAND});
        check_chain((chain){.n = sizes[k], .layout = SPARSE});
    }
}

TEST(batch_callbacks)
{
    for (layout shape = DENSE; shape <= SPARSE; shape++) {
        check_chain((chain){.n = 5, .layout = shape, .batch = true});
        check_chain((chain){.n = 20, .layout = shape, .batch = true});
    }
}

TEST(a_mass_matrix)
{
    for (layout shape = DENSE; shape <= SPARSE; shape++) {
        check_chain((chain){.n = 4, .layout = shape, .mass = true});
        check_chain((chain){.n = 40, .layout = shape, .mass = true});
    }
}

TEST(named_methods_on_structured_systems)
{
    for (int form = 0; form < 24; form++) {
        chain c = {.n = 12, .diffusion = 50, .layout = (layout)(form % 3), .mass = form / 3 % 2};
        const int degree = form / 6 % 2 ? 9 : 1;
        const ds_method family = form / 12 ? DS_METHOD_CG : DS_METHOD_DG;
        variant("layout %d, mass %d, family %d, degree %d", c.layout, c.mass, family, degree);
        pose(chain_problem(&c), 1e-4);
        REQUIRE_OK(ds_ode_set_method(ode, family, degree));
        solve_within_tolerance(2, (double[]){0.5, 2});
    }
}

TEST(large_linear_systems_that_do_not_forget)
{
    linear_system systems[] = {{16, {{0, 0, 7}, {0.25, 0, 1}}},
                               {32, {{-1, 256, -2}, {0, 0, 1}}},
                               {128, {{-8192, 64, -0.5}, {0, 0, 4}}}};
    for (size_t k = 0; k < LENGTH(systems); k++) {
        for (int digits = 2; digits <= 8; digits += 3) {
            variant("system %zu, %d digits", k, digits);
            pose(linear_problem(&systems[k]), pow(10, -digits));
            solve_within_tolerance(5, even_times(5, 10));
        }
    }
}

/* Colours make the cost of a difference Jacobian independent of n. */
TEST(differences_use_the_structure)
{
    for (layout shape = BAND; shape <= SPARSE; shape++) {
        size_t calls[2];
        for (size_t k = 0; k < 2; k++) {
            chain c = {.n = k ? 490 : 49, .diffusion = 1e5, .layout = shape};
            pose(without_jacobian(chain_problem(&c)), 1e-5);
            solve_within_tolerance(1, (double[]){1});
            calls[k] = ds_solution_stat(solution, DS_STAT_RHS_CALLS);
        }
        REQUIRE(calls[1] < 3 * calls[0], "%zu calls against %zu", calls[1], calls[0]);
    }
}

static FUNCTION(empty_jacobian)
{
    out[0] = 0;
    return 0;
}

TEST(a_wrong_jacobian_or_pattern_gives_no_false_bound)
{
    for (layout shape = DENSE; shape <= SPARSE; shape++) {
        chain c = {.n = 12, .diffusion = 10, .layout = shape};
        pose(chain_problem(&c), 1e-6);
        REQUIRE_OK(ds_ode_set_jacobian(ode, empty_jacobian));
        REQUIRE_STATUS(solve(1, (double[]){1}), DS_ERR_JACOBIAN);
        check_bounds();
    }
    linear_system system = {16, {{0.5, 0, 7}, {-1, 64, 1}}};
    pose(without_jacobian(linear_problem(&system)), 1e-6);
    REQUIRE_OK(ds_ode_set_band(ode, 1, 0));
    (void)solve(5, even_times(5, 10));
    check_bounds();
}

TEST(a_singular_mass_matrix_is_a_failure)
{
    pose(rotation, 1e-6);
    REQUIRE_OK(
        ds_ode_set_mass(ode, (size_t[]){0, 2, 4}, (size_t[]){0, 1, 0, 1}, (double[]){1, 1, 1, 1}));
    REQUIRE(solve(1, (double[]){1}) > DS_TOLERANCE_NOT_MET, "it was solved");
    REQUIRE_OK(ds_ode_set_mass(ode, NULL, NULL, NULL));
    solve_within_tolerance(1, (double[]){1});
}

RUN_TESTS(ENTRY(dense_systems), ENTRY(band_and_sparse_systems), ENTRY(batch_callbacks),
          ENTRY(a_mass_matrix), ENTRY(named_methods_on_structured_systems),
          ENTRY(large_linear_systems_that_do_not_forget), ENTRY(differences_use_the_structure),
          ENTRY(a_wrong_jacobian_or_pattern_gives_no_false_bound),
          ENTRY(a_singular_mass_matrix_is_a_failure))

#include "table.h"

#include <math.h>

static known_problem on_cells(const char *name, size_t cells)
{
    known_problem p = *known_problem_named(name);
    p.cells = cells;
    return p;
}

/* The integral of w^n for w = x^2 - 1/4 on (-1/2, 1/2), term by term. */
static double moment(int n)
{
    double sum = 0;
    double binomial = 1;
    for (int k = 0; k <= n; k++) {
        sum += binomial * pow(0.25, k) * pow(-0.25, n - k) / (2 * k + 1);
        binomial *= (double)(n - k) / (k + 1);
    }
    return sum;
}

/* The library's elements are continuous only, with r = 1. The others follow from the definition. */
static void smoothness_constants(tally *t)
{
    static const double rows[][2] = {
        {1, 1}, {1.0954, 1.095445}, {1.1952, 1.195229}, {1.2774, 1.277381}};
    for (int r = 1; r <= 4; r++)
        check_absolute(t, label_of("BR Table I: C_%d, from its definition", r).text, rows[r - 1][0],
                       rows[r - 1][1], 1e-6, sqrt(moment(2 * r - 2)) / fabs(moment(r - 1)));
}

static void four_elements(tally *t)
{
    static const double rows[][4] = {{0.499945, 0.557950, 3.65421e-2, 4.44002e-2},
                                     {0.0506573, 0.0800854, 1.94564e-3, 4.08684e-3},
                                     {0.00336616, 0.00629153, 8.86207e-5, 2.27026e-4}};
    const known_problem p = on_cells("sine", 4);
    for (int i = 0; i < 6; i++) {
        const settings s = {.norm = i % 2 == 0 ? DS_NORM_ENERGY : DS_NORM_L2,
                            .degree = i / 2 + 1,
                            .fixed = true,
                            .refinement = DS_REFINE_BISECTION,
                            .factor = DS_FACTOR_GIVEN,
                            .given = 1};
        const label name =
            label_of("-u''+u, sine, 4 elements, p = %d: %s", s.degree, i % 2 ? "L2" : "energy");
        const double *row = rows[i / 2] + (i % 2 ? 2 : 0);
        run r = solve_problem(&p, s);
        check_relative(t, label_of("%s error", name.text).text, NAN, row[0], 1e-4,
                       errors_of(&r).of[s.norm]);
        check_relative(t, label_of("%s indicator", name.text).text, NAN, row[1], 1e-4,
                       figure(&r, DS_STEADY_INDICATOR));
        run_free(&r);
    }
}

static void natural_ends(tally *t)
{
    static const double values[] = {0.20391495, 0.31770707, 0.35425848};
    const known_problem neumann = {"neumann", .reaction = "1", .source = "1",
                                   .natural = {{.part = "right"}}, .cells = 3};
    run r = solve_problem(&neumann, (settings){.fixed = true});
    for (int i = 0; i < 3; i++)
        check_absolute(t, label_of("-u''+u = 1, u'(1) = 0, 3 elements: U(%d/3)", i + 1).text, NAN,
                       values[i], 1e-8, value_at(&r, (i + 1) / 3.0));
    run_free(&r);
    const known_problem robin = {"robin", .reaction = "1", .natural = {{"right", "1", "2"}},
                                 .cells = 10};
    r = solve_problem(&robin, (settings){.fixed = true});
    check_absolute(t, "-u''+u = 0, u(1)+u'(1) = 2, 10 elements: U(1)", NAN, 0.86457314, 1e-8,
                   value_at(&r, 1));
    run_free(&r);
    r = solve_problem(&robin, (settings){.tolerance = 1e-10, .norm = DS_NORM_MAX, .degree = 4});
    check_absolute(t, "  u(1)", NAN, 0.86466472, 1e-8, value_at(&r, 1));
    run_free(&r);
}

static double factor_of(const known_problem *p, ds_strong_factor kind)
{
    run r = solve_problem(
        p, (settings){.fixed = true, .refinement = DS_REFINE_BISECTION, .factor = kind});
    const double factor = figure(&r, DS_STEADY_STRONG_FACTOR);
    run_free(&r);
    return factor;
}

static void suli_and_mayers(tally *t)
{
    static const double cells[] = {10, 20, 40, 51, 67, 86};
    const known_problem p = on_cells("suli_mayers", 10);
    const double analytic = factor_of(&p, DS_FACTOR_SULI_MAYERS);
    check_absolute(t, "SM Ex. 14.1: K_0", 2.367, 2.366932, 1e-6, analytic / (M_PI * M_PI));
    check_absolute(t, "  K", NAN, 23.3607, 5e-5, analytic);
    check_absolute(t, "  K'", NAN, 5.990, 5e-4, factor_of(&p, DS_FACTOR_POINCARE));
    check_relative(t, "  S", NAN, 2.683, 0.01, factor_of(&p, DS_FACTOR_COMPUTED));
    run r = solve_problem(&p, (settings){.tolerance = 1e-9, .norm = DS_NORM_MAX, .degree = 4});
    check_absolute(t, "  u(1/2)", NAN, 0.02165333, 1e-8, value_at(&r, 0.5));
    run_free(&r);

    settings s = {
        .tolerance = 1e-4, .refinement = DS_REFINE_BISECTION, .factor = DS_FACTOR_SULI_MAYERS};
    r = solve_problem(&p, s);
    check_absolute(t, "  bisection with K_0, TOL 1e-4: passes", NAN, 6, 0,
                   (double)ds_steady_solution_passes(r.solution));
    check_relative(t, "  last textbook bound", NAN, 7.1266e-5, 1e-3,
                   figure(&r, DS_STEADY_INDICATOR));
    check_relative(t, "  last error", NAN, 2.0373e-6, 1e-3, errors_of(&r).of[DS_NORM_L2]);
    check_range(t, "  our own bound / error there", NAN, 1, 1.5,
                figure(&r, DS_STEADY_BOUND) / errors_of(&r).of[DS_NORM_L2]);
    run_free(&r);
    for (s.passes = 1; s.passes <= LENGTH(cells); s.passes++) {
        r = solve_problem(&p, s);
        check_absolute(t, label_of("  pass %zu: elements", s.passes).text, NAN, cells[s.passes - 1],
                       0, figure(&r, DS_STEADY_CELLS));
        check_range(t, "    textbook bound / error", 100, 33, 39,
                    figure(&r, DS_STEADY_INDICATOR) / errors_of(&r).of[DS_NORM_L2]);
        run_free(&r);
    }
    r = solve_problem(&p, (settings){.tolerance = 1e-4, .refinement = DS_REFINE_BISECTION});
    check_absolute(t, "  with S for K: elements", NAN, 35, 0, figure(&r, DS_STEADY_CELLS));
    check_absolute(t, "    indicator / error", NAN, 4.7, 0.05,
                   figure(&r, DS_STEADY_INDICATOR) / errors_of(&r).of[DS_NORM_L2]);
    run_free(&r);
}

/* |U'| in the norm of 1/a is the modelling term for a small change of a, per unit of change. */
static void check_slopes(tally *t, run *r, const char *where, const double published[2],
                         const double expected[2])
{
    double terms[3];
    if (ds_steady_model_error(r->steady, r->solution, pose_formula(&r->posed, "x+0.01+1e-9"),
                              ds_constant(1), terms) != DS_OK)
        fatal("%s", ds_steady_message(r->steady));
    check_relative(t, label_of("  |U'| in the norm of 1/a, %s", where).text, published[0],
                   expected[0], 1e-3, terms[2] / 1e-9);
    check_relative(t, label_of("  |U'| in the norm of a, %s", where).text, published[1],
                   expected[1], 1e-3, figure(r, DS_STEADY_ENERGY));
}

static void varying_diffusion(tally *t)
{
    const known_problem p = on_cells("steep", 10);
    settings s = {.tolerance = 0.05, .norm = DS_NORM_ENERGY, .refinement = DS_REFINE_BISECTION};
    run r = solve_problem(&p, s);
    check_absolute(t, "EEHJ Ex. 1, energy TOL 0.05, bisection: elements", NAN, 22, 0,
                   figure(&r, DS_STEADY_CELLS));
    check_relative(t, "  eta", NAN, 0.04195, 0.01, figure(&r, DS_STEADY_INDICATOR));
    check_relative(t, "  error", NAN, 0.03496, 0.01, errors_of(&r).of[DS_NORM_ENERGY]);
    check_slopes(t, &r, "on those", (double[]){13.3531, 0.5406}, (double[]){13.5402, 0.5405});
    run_free(&r);
    s.refinement = DS_REFINE_EQUIDISTRIBUTION;
    r = solve_problem(&p, s);
    check_absolute(t, "  equidistributed: elements", NAN, 15, 3, figure(&r, DS_STEADY_CELLS));
    check_range(t, "  error", NAN, 0, 0.05, errors_of(&r).of[DS_NORM_ENERGY]);
    run_free(&r);
    r = solve_problem(&p, (settings){.norm = DS_NORM_ENERGY, .degree = 4});
    check_slopes(t, &r, "in the limit", (double[]){NAN, NAN}, (double[]){14.01551, 0.541591});
    run_free(&r);
}

static double distance(const run *a, const run *b)
{
    enum {
        POINTS = 20000
    };
    double sum = 0;
    for (int i = 0; i < POINTS; i++) {
        const double root = (i + 0.5) / POINTS;
        sum += pow(value_at(a, root * root) - value_at(b, root * root), 2) * 2 * root / POINTS;
    }
    return sqrt(sum);
}

/* The errors are against a solution with a bound of 1e-7, which the two check values confirm. */
static void singular_source(tally *t)
{
    const known_problem p = {"singular", .diffusion = {"0.01"}, .reaction = "1", .source = "1/x",
                             .cells = 10};
    check_range(t, "EEHJ Ex. 2: S", 37, 85, 100.1, factor_of(&p, DS_FACTOR_COMPUTED));
    run fine = solve_problem(&p, (settings){.tolerance = 1e-7, .norm = DS_NORM_MAX, .degree = 4});
    check_absolute(t, "  u(0.1)", NAN, 6.467502, 1e-5, value_at(&fine, 0.1));
    check_absolute(t, "  u(0.5)", NAN, 2.199046, 1e-5, value_at(&fine, 0.5));
    settings s = {.tolerance = 0.01,
                  .refinement = DS_REFINE_BISECTION,
                  .factor = DS_FACTOR_GIVEN,
                  .given = 100};
    run r = solve_problem(&p, s);
    check_absolute(t, "  L2 TOL 0.01, bisection with S = 100: elements", NAN, 44, 0,
                   figure(&r, DS_STEADY_CELLS));
    check_absolute(t, "  error", NAN, 3.7e-3, 5e-5, distance(&r, &fine));
    run_free(&r);
    s.given = 37;
    r = solve_problem(&p, s);
    check_absolute(t, "  with S = 37: error, which is above TOL", NAN, 1.04e-2, 5e-5,
                   distance(&r, &fine));
    check_range(t, "  our own bound / error there", NAN, 1, 10,
                figure(&r, DS_STEADY_BOUND) / distance(&r, &fine));
    run_free(&r);
    run_free(&fine);
}

static double nodal_error(const known_problem *p, bool streamline)
{
    run r = solve_problem(p, (settings){.fixed = true, .streamline = streamline});
    double largest = 0;
    for (int i = 0; i <= 10; i++)
        largest = fmax(largest, fabs(value_at(&r, i / 10.0) - creal(p->exact(i / 10.0, 0))));
    run_free(&r);
    return largest;
}

static void outflow_layer(tally *t)
{
    const known_problem p = on_cells("layer", 10);
    check_relative(t, "EEHJ Ex. 3: K'", NAN, 845.8, 0.01, factor_of(&p, DS_FACTOR_POINCARE));
    run r = solve_problem(&p, (settings){.tolerance = 0.02, .refinement = DS_REFINE_BISECTION});
    check_relative(t, "  S", NAN, 252.5, 0.01, figure(&r, DS_STEADY_STRONG_FACTOR));
    check_absolute(t, "  L2 TOL 0.02, bisection with S: elements", NAN, 25, 0,
                   figure(&r, DS_STEADY_CELLS));
    check_relative(t, "  indicator", NAN, 6.224e-3, 0.01, figure(&r, DS_STEADY_INDICATOR));
    check_relative(t, "  error", NAN, 7.439e-4, 0.01, errors_of(&r).of[DS_NORM_L2]);
    run_free(&r);
    check_absolute(t, "  10 elements, largest nodal error: Galerkin", NAN, 0.43561, 1e-5,
                   nodal_error(&p, false));
    check_absolute(t, "  streamline diffusion", NAN, 0, 1e-12, nodal_error(&p, true));
}

void two_point_table(tally *t)
{
    smoothness_constants(t);
    four_elements(t);
    natural_ends(t);
    suli_and_mayers(t);
    varying_diffusion(t);
    singular_source(t);
    outflow_layer(t);
}

/* Eigenvalues: Babuska and Rheinboldt's table, and problems with known spectra. */
#include "bounds.h"
#include "table.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    known_problem problem;
    double ends[2];
    size_t count;
    double (*eigenvalue)(double k); /* From k = 1. */
    double loosest;
} spectrum;

#define EIGENVALUE(name, value)                                                                    \
    static double name(double k)                                                                   \
    {                                                                                              \
        return value;                                                                              \
    }

EIGENVALUE(box, pow(k *M_PI, 2))
EIGENVALUE(insulated, pow((k - 1) * M_PI, 2) - 50)
EIGENVALUE(free_ends, pow((k - 1) * M_PI, 2))
EIGENVALUE(robin, k == 1 ? -9 : pow((k - 1) * M_PI, 2))
EIGENVALUE(euler, 0.25 + pow(k * M_PI / log(101), 2))
EIGENVALUE(jump, pow(1.5 * k * M_PI, 2))
EIGENVALUE(oscillator, 2 * k - 1)
EIGENVALUE(radial, 4 * k - 0.5)
EIGENVALUE(coulomb, -0.25 / (k * k))
EIGENVALUE(legendre, k *(k - 1))
EIGENVALUE(narrow_well, -pow(4 - k, 2))
EIGENVALUE(twin_wells, -pow(4 - ceil(k / 2), 2))

/* Of -(sqrt(x) u')': (3/4 j)^2 for the zeros j of Bessel's function of order 1/3. */
static double degenerate(double k)
{
    return pow(0.75 * (k == 1 ? 2.9025862484169527 : 6.032747057266), 2);
}

static const spectrum spectra[] = {
    {{"free", .natural = {{.part = "left"}, {.part = "right"}}}, {0, 1}, 3, free_ends, 1e-2},
    {{"degenerate", .diffusion = {"sqrt(x)"}}, {0, 1}, 2, degenerate, 1e-1},
    {{.name = "box"}, {0, 1}, 20, box, 1e-2},
    {{"insulated", .reaction = "-50", .natural = {{.part = "left"}, {.part = "right"}}},
     {0, 1},
     6,
     insulated,
     1e-2},
    {{"robin", .natural = {{"left", "-3", NULL}, {"right", "3", NULL}}}, {0, 1}, 5, robin, 1e-3},
    {{"euler", .diffusion = {"(x+0.01)^2"}}, {0, 1}, 8, euler, 1e-2},
    {{"jump", .diffusion = {"1+3*heav(x-1/3)"}}, {0, 1}, 8, jump, 1e-2},
    {{"oscillator", .reaction = "x^2"}, {-12, 12}, 12, oscillator, 1e-2},
    {{"radial", .reaction = "x^2+0.3125/x^2"}, {0, 12}, 4, radial, 1e-2},
    {{"coulomb", .reaction = "-1/x"}, {0, 400}, 4, coulomb, 1e-3},
    {{"legendre", .diffusion = {"1-x^2"}, .natural = {{.part = "left"}, {.part = "right"}}},
     {-1, 1},
     15,
     legendre,
     1e-2},
    {{"narrow_well", .reaction = "-12/cosh(min(abs(x-377),300))^2"},
     {0, 2000},
     3,
     narrow_well,
     1e-2},
    {{"twin_wells", .reaction = "-12/cosh(x-23)^2-12/cosh(x+18)^2"},
     {-50, 50},
     5,
     twin_wells,
     1e-2},
};

static const double MOST_RATIO = 10;
/* No ratio is asked of a bound below this share of the eigenvalue. */
static const double ROUNDING = 1e-12;

static ds_eigen_solution *solve(const ds_pde *pde, size_t count, int degree, double tolerance)
{
    ds_eigen *eigen = NULL;
    ds_eigen_solution *s = NULL;
    if (ds_eigen_create(pde, &eigen) != DS_OK || ds_eigen_set_degree(eigen, degree) != DS_OK ||
        (tolerance > 0 ? ds_eigen_set_tolerance(eigen, tolerance)
                       : ds_eigen_set_fixed_mesh(eigen, 1)) != DS_OK ||
        ds_eigen_solve(eigen, count, &s) > DS_TOLERANCE_NOT_MET)
        fatal("%s", ds_eigen_message(eigen));
    ds_eigen_free(eigen);
    return s;
}

static bool try_one(const spectrum *p, int degree, double tolerance)
{
    posed_problem posed = pose_problem(&p->problem);
    if (ds_pde_set_interval(posed.pde, p->ends[0], p->ends[1], 0) != DS_OK)
        fatal("%s", ds_pde_message(posed.pde));
    for (size_t i = 0; i < 2 && p->problem.natural[i].part; i++)
        (void)ds_pde_set_robin(posed.pde, p->problem.natural[i].part, posed.alphas[i],
                               ds_constant(0));
    const double start = cpu_seconds();
    ds_eigen_solution *s = solve(posed.pde, p->count, degree, tolerance);
    const double seconds = cpu_seconds() - start;
    double largest[2] = {0};
    double ratios[2] = {INFINITY, 0};
    for (size_t k = 0; k < p->count; k++) {
        const double truth = p->eigenvalue((double)k + 1);
        const double error = fabs(ds_eigen_solution_values(s)[k] - truth);
        const double bound = ds_eigen_solution_bounds(s)[k];
        largest[0] = fmax(largest[0], error);
        largest[1] = fmax(largest[1], bound);
        ratios[0] = fmin(ratios[0], bound / error);
        ratios[1] = fmax(ratios[1], bound > ROUNDING * (fabs(truth) + 1) ? bound / error : 0);
    }
    const char *fault = !(ratios[0] >= 1)        ? "  FALSE"
                        : largest[1] > tolerance ? "  NOT MET"
                        : ratios[1] > MOST_RATIO ? "  LOOSE"
                                                 : "";
    printf("%-12s %5zu %7.1e %8.3f %8zu %9.2e %9.2e %7.3f %7.3f%s\n", p->problem.name, p->count,
           tolerance, seconds, ds_eigen_solution_unknowns(s), largest[0], largest[1], ratios[0],
           ratios[1], fault);
    ds_eigen_solution_free(s);
    posed_problem_free(&posed);
    return !*fault;
}

bool check_eigen_bounds(const selection *chosen)
{
    printf("%-12s %5s %7s %8s %8s %9s %9s %15s\n", "problem", "count", "TOL", "seconds", "unknowns",
           "error", "bound", "ratios");
    size_t runs = 0;
    size_t faults = 0;
    for (const spectrum *p = spectra; p < spectra + LENGTH(spectra); p++)
        for (size_t i = 0; i < chosen->tolerances &&
                           is_selected(p->problem.name, chosen->name_count, chosen->names);
             i++, runs++)
            faults += !try_one(p, chosen->degree,
                               chosen->tolerance > 0
                                   ? chosen->tolerance
                                   : p->loosest * pow(p->loosest < 0.1 ? 1e-3 : 1e-2, (double)i));
    return report_faults(runs, faults);
}

static double complex first_mode(double complex x, double complex y)
{
    (void)y;
    return M_SQRT2 * csin(M_PI * x);
}

void eigenvalue_table(tally *t)
{
    /* k and n; then kappa and omega, each as published and as they are. */
    static const double rows[][6] = {
        {1, 2, 1.71, 1.7122, .215, .21585},     {1, 3, 1.411, 1.4114, .0942, .094269},
        {1, 5, 1.282, 1.2821, .0333, .033313},  {1, 10, 1.231, 1.2320, .00825, .0082515},
        {4, 5, 3.008, 3.0087, .442, .44281},    {4, 10, 1.509, 1.5096, .131, .13703},
        {4, 30, 1.244, 1.2447, .0147, .014706}, {4, 50, 1.226, 1.2261, .00527, .0052748},
        {9, 10, 3.986, 3.9862, .396, .39600},   {9, 30, 1.371, 1.3714, .0760, .075980},
        {9, 50, 1.269, 1.2691, .0269, .026922}};
    for (size_t i = 0; i < LENGTH(rows); i++) {
        const double *row = rows[i];
        const known_problem p = {"box", .cells = (size_t)row[1]};
        const size_t k = (size_t)row[0];
        posed_problem posed = pose_problem(&p);
        ds_eigen_solution *s = solve(posed.pde, k, 1, 0);
        const double excess = ds_eigen_solution_values(s)[k - 1] - box(row[0]);
        check_relative(t, label_of("BR Table II, k = %g, n = %g: kappa", row[0], row[1]).text,
                       row[2], row[3], 1e-4,
                       pow(ds_eigen_solution_indicators(s)[k - 1], 2) / excess);
        check_relative(t, "  omega", row[4], row[5], 1e-4, excess / box(row[0]));
        ds_eigen_solution_free(s);
        posed_problem_free(&posed);
    }
    const known_problem p = {"box", .cells = 10};
    posed_problem posed = pose_problem(&p);
    ds_eigen_solution *s = solve(posed.pde, 2, 1, 0);
    const double *values = ds_eigen_solution_values(s);
    posed.problem = &(known_problem){"mode", .exact = first_mode};
    const true_errors errors = find_true_errors(&posed, ds_eigen_solution_snapshot(s, 0), 2);
    check_relative(t, "k = 1, n = 10: Lambda", NAN, 9.951043, 1e-4, values[0]);
    check_relative(t, "  theta", NAN, 0.316752, 1e-4, ds_eigen_solution_indicators(s)[0]);
    check_relative(t, "  alpha", NAN, 0.756063, 1e-4, 1 - values[0] / values[1]);
    check_relative(t, "  energy error of the eigenfunction", NAN, 0.285614, 1e-4,
                   errors.of[DS_NORM_ENERGY]);
    check_range(t, "  our bound on its L2 error / that error", NAN, 1, 10,
                ds_eigen_solution_function_bounds(s)[0] / errors.of[DS_NORM_L2]);
    ds_eigen_solution_free(s);
    posed_problem_free(&posed);
}

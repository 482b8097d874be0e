/* Thin strips: Vogelius and Babuska's tables, and bounds against Fourier series. */
#include "bounds.h"
#include "table.h"

#include <math.h>
#include <stdio.h>

enum {
    MOST_LAYERS = 5,
    MODES = 100000,
    QUARTERS = 4,
    LINEAR_CELLS = 512,
    FINE_CELLS = 256
};

/* On 0 < x < 1, with a u_y = g at the top, and `bottom` times g below. */
typedef struct {
    const char *name;
    double h;
    const char *g;
    double (*coefficient)(double k); /* Of sin(k pi x) in g. */
    double bottom;
    size_t layers;
    double thickness[MOST_LAYERS], a[MOST_LAYERS], b[MOST_LAYERS];
    double loosest, stride;
} strip_problem;

static double of_sine(double k)
{
    return k == 1;
}

static double of_constant(double k)
{
    return fmod(k, 2) / k;
}

static double of_parabola(double k)
{
    return 8 * fmod(k, 2) / pow(k * M_PI, 3);
}

static double of_step(double k)
{
    return 2 * (cos(k * M_PI * 0.3) - cos(k * M_PI * 0.7)) / (k * M_PI);
}

static double of_peak(double k)
{
    return 0.02 * sqrt(M_PI) * exp(-pow(k * M_PI / 200, 2)) * sin(k * M_PI * 0.43);
}

#define PLAIN                                                                                      \
    1, {1}, {1},                                                                                   \
    {                                                                                              \
        1                                                                                          \
    }

static const strip_problem problems[] = {
    {"constant", 0.25, "pi/4", of_constant, -1, PLAIN, 0.03, 0.3},
    {"layers", 0.25, "sin(pi*x)", of_sine, 0, 2, {1, 1}, {1, 4}, {1, 2}, 1e-2, 0.03},
    {"foil", 1e-3, "pi/4", of_constant, 0.5, PLAIN, 1e-3, 0.2},
    {"parabola", 0.1, "x*(1-x)", of_parabola, 1, PLAIN, 1e-3, 0.05},
    {"step",
     0.05,
     "heav(x-0.3)*heav(0.7-x)",
     of_step,
     0,
     3,
     {1, 2, 1},
     {1, 0.1, 1},
     {1, 0.1, 1},
     1e-2,
     0.3},
    {"peak", 0.02, "exp(-(100*(x-0.43))^2)", of_peak, -1, PLAIN, 1e-2, 0.05},
    {"laminate",
     0.05,
     "x*(1-x)",
     of_parabola,
     -0.3,
     5,
     {1, 3, 0.2, 3, 1},
     {100, 1, 0.01, 1, 100},
     {10, 1, 0.01, 5, 300},
     1e-3,
     0.1},
};

static const double MOST_RATIO = 10;

/* For each sine, the layers are springs in series between the faces, solved from the bottom up. */
static double exact_energy(const strip_problem *p)
{
    double height = 0;
    for (size_t l = 0; l < p->layers; l++)
        height += p->thickness[l];
    long double total = 0;
    for (int k = MODES; k > 0; k--) {
        const double g = p->coefficient(k);
        double load = -p->bottom * g;
        double stiffness = 0;
        for (size_t l = 0; g != 0 && l < p->layers; l++) {
            const double s = k * M_PI * sqrt(p->a[l] * p->b[l]);
            const double z =
                k * M_PI * sqrt(p->b[l] / p->a[l]) * 2 * p->h * p->thickness[l] / height;
            const double own = s / tanh(z);
            total += load * load / (stiffness + own) / 2;
            load *= s / sinh(fmin(z, 700)) / (stiffness + own);
            stiffness = (stiffness * own + s * s) / (stiffness + own);
        }
        total += g != 0 ? (load + g) * (load + g) / stiffness / 2 : 0;
    }
    return (double)sqrtl(total);
}

typedef struct {
    double tolerance;
    size_t parts;
    const int *orders;
    int degree;
    size_t cells;
    ds_strip_series indicator;
} model;

static ds_strip_solution *solve(const strip_problem *p, model m)
{
    ds_strip *strip = NULL;
    ds_strip_solution *s = NULL;
    posed_problem formulas = {.problem = &(known_problem){.name = p->name}};
    const ds_function top = pose_formula(&formulas, p->g);
    const ds_function bottom = pose_formula(&formulas, label_of("(%g)*(%s)", p->bottom, p->g).text);
    if (ds_strip_create(&strip) != DS_OK || ds_strip_set_shape(strip, 0, 1, p->h) != DS_OK ||
        ds_strip_set_layers(strip, p->layers, p->thickness, p->a, p->b) != DS_OK ||
        ds_strip_set_fluxes(strip, bottom, top) != DS_OK ||
        (m.tolerance > 0 && ds_strip_set_tolerance(strip, m.tolerance) != DS_OK) ||
        (m.parts > 0 && ds_strip_set_parts(strip, m.parts, m.orders) != DS_OK) ||
        ds_strip_set_degree(strip, m.degree) != DS_OK ||
        ds_strip_set_fixed_mesh(strip, m.cells) != DS_OK ||
        ds_strip_set_indicator(strip, m.indicator) != DS_OK ||
        ds_strip_solve(strip, &s) > DS_TOLERANCE_NOT_MET)
        fatal("%s: %s", p->name, ds_strip_message(strip));
    ds_strip_free(strip);
    posed_problem_free(&formulas);
    return s;
}

/* U is the Galerkin solution, so the squares of the energies differ by that of the error. */
static double error_of(const ds_strip_solution *s, size_t pass, double exact)
{
    const double energy = ds_strip_solution_series(s, DS_STRIP_ENERGY)[pass];
    return sqrt((exact - energy) * (exact + energy));
}

static bool try_one(const strip_problem *p, double exact, int degree, double tolerance)
{
    const double start = cpu_seconds();
    ds_strip_solution *s = solve(p, (model){.tolerance = tolerance, .degree = degree});
    const double seconds = cpu_seconds() - start;
    const size_t last = ds_strip_solution_passes(s) - 1;
    const double bound = ds_strip_solution_bound(s);
    const double error = error_of(s, last, exact);
    const char *fault = bound > tolerance            ? "  NOT MET"
                        : bound > MOST_RATIO * error ? "  LOOSE"
                                                     : "";
    for (size_t pass = 0; pass <= last; pass++)
        if (!(error_of(s, pass, exact) <= ds_strip_solution_series(s, DS_STRIP_BOUND)[pass]))
            fault = "  FALSE";
    printf("%-10s %7.1e %8.3f %8.0f %9.2e %9.2e %6.2f  ", p->name, tolerance, seconds,
           ds_strip_solution_series(s, DS_STRIP_UNKNOWNS)[last], error, bound, bound / error);
    for (size_t part = 0; part < ds_strip_solution_parts(s); part++)
        printf(" %d", ds_strip_solution_orders(s, last)[part]);
    puts(fault);
    ds_strip_solution_free(s);
    return !*fault;
}

bool check_strip_bounds(const selection *chosen)
{
    printf("%-10s %7s %8s %8s %9s %9s %6s   %s\n", "problem", "TOL", "seconds", "unknowns", "error",
           "bound", "ratio", "orders");
    size_t runs = 0;
    size_t faults = 0;
    for (const strip_problem *p = problems; p < problems + LENGTH(problems); p++) {
        if (!is_selected(p->name, chosen->name_count, chosen->names))
            continue;
        const double exact = exact_energy(p);
        for (size_t i = 0; i < chosen->tolerances; i++, runs++)
            faults += !try_one(p, exact, chosen->degree,
                               chosen->tolerance > 0 ? chosen->tolerance
                                                     : p->loosest * pow(p->stride, (double)i));
    }
    return report_faults(runs, faults);
}

/* ---- The tables ---- */

typedef struct {
    double error, est, est_2;
} measured;

static measured measure(tally *t, const strip_problem *p, double exact, model m)
{
    ds_strip_solution *s = solve(p, m);
    const size_t last = ds_strip_solution_passes(s) - 1;
    const measured result = {error_of(s, last, exact),
                             ds_strip_solution_series(s, DS_STRIP_EST)[last],
                             ds_strip_solution_series(s, DS_STRIP_EST_2)[last]};
    if (!(result.error <= ds_strip_solution_bound(s)))
        check_range(t, "our bound / error", NAN, 1, INFINITY,
                    ds_strip_solution_bound(s) / result.error);
    ds_strip_solution_free(s);
    return result;
}

static strip_problem of_thickness(double h)
{
    strip_problem p = problems[0];
    p.h = h;
    return p;
}

static void uniform_orders(tally *t)
{
    /* N and 1 / h; then Rel, Eff and error / Est_2, each as published and as they are. */
    static const double rows[][8] = {{0, 2, .67, .65911, .88, .8764},
                                     {0, 4, .43, .42538, .94, .9401},
                                     {0, 8, .24, .23578, .97, .9705},
                                     {0, 16, .12, .12225, .99, .9854},
                                     {0, 32, .06, .06192, .99, .9927},
                                     {2, 2, .121, .12147, .69, .6847},
                                     {2, 4, .051, .05119, .68, .6801},
                                     {2, 8, .019, .01943, .68, .6801},
                                     {2, 16, .007, .00702, .68, .6801},
                                     {2, 32, .002, .00249, .68, .6801},
                                     {4, 2, .045, .04592, .53, .5456, .62, .566},
                                     {4, 4, .019, .01953, .52, .5456, .59, .569},
                                     {4, 8, .008, .00742, .55, .5456, .62, .599},
                                     {6, 2, .022, .02425, .43, .468, .60, .528},
                                     {6, 4, .008, .01032, .38, .468, .53, .546},
                                     {6, 8, .003, .00392, .41, .468, .56, .607}};
    for (size_t i = 0; i < LENGTH(rows); i++) {
        const double *row = rows[i];
        const int order = (int)row[0];
        const double share = order == 0 ? 2e-3 : 5e-3;
        const strip_problem p = of_thickness(1 / row[1]);
        const double exact = exact_energy(&p);
        measured m = measure(
            t, &p, exact, (model){.parts = 1, .orders = &order, .degree = 4, .cells = FINE_CELLS});
        check_relative(
            t,
            label_of("VB Table 4.%d, N = %d, h = 1/%g: Rel", order < 4 ? 1 : 2, order, row[1]).text,
            row[2], row[3], share, m.error / exact);
        check_relative(t, "  Eff", row[4], row[5], share, m.error / m.est);
        if (order < 4)
            continue;
        m = measure(t, &p, exact,
                    (model){.parts = 1, .orders = &order, .degree = 1, .cells = LINEAR_CELLS});
        check_absolute(t, "  Table 4.3: error / Est_2", row[6], row[7], 0.01, m.error / m.est_2);
    }
}

static void mixed_orders(tally *t)
{
    /* For h = 1/2 and 1/4 the errors, and for 1/4 error / Est_2; as published and as they are. */
    static const double tables[3][2][16] = {
        {{.3974, .3257, .3168, .3160, .3662, .0730, .0721, .0720, .3517, .0383, .0270, .0270, .3499,
          .0292, .0134, .0134},
         {.3974, .3257, .3168, .3160, .3668, .0732, .0724, .0723, .3525, .0389, .0277, .0277, .3506,
          .0301, .0148, .0147}},
        {{.3014, .2296, .2270, .2267, .2540, .0359, .0359, .0359, .2484, .0134, .0130, .0130, .2479,
          .0063, .0055, .0055},
         {.3014, .2296, .2271, .2268, .2548, .0363, .0363, .0363, .2492, .0142, .0139, .0139, .2486,
          .0080, .0075, .0075}},
        {{.94, .99, 1.00, 1.00, 1.06, .68, .68, .68, 1.09, .60, .59, .59, 1.09, .57, .53, .53},
         {.940, .986, .996, .998, 1.060, .681, .680, .680, 1.087, .578, .569, .569, 1.093, .577,
          .547, .546}}};
    for (int thin = 0; thin < 2; thin++) {
        const strip_problem p = of_thickness(thin ? 0.25 : 0.5);
        const double exact = exact_energy(&p);
        check_absolute(t, label_of("|u| for h = %g", p.h).text, NAN, thin ? 0.708579 : 0.602954,
                       1e-6, exact);
        for (int i = 0; i < 16; i++) {
            const int orders[QUARTERS] = {i / 4 * 2, i % 4 * 2, i % 4 * 2, i / 4 * 2};
            const measured m = measure(
                t, &p, exact,
                (model){.parts = QUARTERS, .orders = orders, .degree = 1, .cells = LINEAR_CELLS});
            check_absolute(
                t,
                label_of("VB Table 6.1, h = %g, orders (%d,%d): error", p.h, orders[0], orders[1])
                    .text,
                tables[thin][0][i], tables[thin][1][i], thin && i >= 12 ? 3e-4 : 2e-4, m.error);
            if (thin)
                check_absolute(t, "  Table 6.3: error / Est_2", tables[2][0][i], tables[2][1][i],
                               0.01, m.error / m.est_2);
        }
    }
}

/* The right half takes the same steps in between. */
static void adaptive_path(tally *t)
{
    static const double path[] = {0, NAN, 22, 42, 62};
    ds_strip_solution *s = solve(&problems[0], (model){.tolerance = 0.011,
                                                       .parts = QUARTERS,
                                                       .degree = 1,
                                                       .cells = LINEAR_CELLS,
                                                       .indicator = DS_STRIP_EST_2});
    size_t step = 0;
    for (size_t pass = 0; pass < ds_strip_solution_passes(s) && step < LENGTH(path); pass++) {
        const int *orders = ds_strip_solution_orders(s, pass);
        const int *before = pass > 0 ? ds_strip_solution_orders(s, pass - 1) : NULL;
        if (before && before[0] == orders[0] && before[1] == orders[1])
            continue;
        const double expected = step == 1 ? (orders[0] == 0 ? 2 : 20) : path[step];
        check_absolute(t, label_of("VB's path, step %zu: 10 N_1 + N_2 on the left half", step).text,
                       expected, expected, 0, 10 * orders[0] + orders[1]);
        step++;
    }
    check_absolute(t, "  steps seen", NAN, 5, 0, (double)step);
    ds_strip_solution_free(s);

    /* The orders; then delta_1 and delta_2, each as published and as they are. */
    static const double rows[][6] = {{0, 0, .10, .1028, .10, .1028},
                                     {0, 2, .10, .1028, .0014, .001431},
                                     {2, 0, .0031, .003168, .10, .1028},
                                     {2, 2, .0014, .001422, 5.9e-7, 6.19e-7},
                                     {4, 2, 1.4e-4, 1.432e-4, 1.6e-6, 1.673e-6}};
    for (size_t i = 0; i < LENGTH(rows); i++) {
        const double *row = rows[i];
        const int orders[QUARTERS] = {(int)row[0], (int)row[1], (int)row[1], (int)row[0]};
        s = solve(&problems[0], (model){.parts = QUARTERS,
                                        .orders = orders,
                                        .degree = 1,
                                        .cells = LINEAR_CELLS,
                                        .indicator = DS_STRIP_EST_2});
        const double *deltas = ds_strip_solution_priorities(s, 0);
        check_relative(t, label_of("  at (%d,%d): delta_1", orders[0], orders[1]).text, row[2],
                       row[3], 0.01, deltas[0]);
        check_relative(t, "    delta_2", row[4], row[5], i >= 3 ? 0.06 : 0.01, deltas[1]);
        ds_strip_solution_free(s);
    }
}

static void two_layers(tally *t)
{
    static const double rows[][2] = {{.13343, .14027},
                                     {.091360, .092503},
                                     {7.2128e-3, 7.3680e-3},
                                     {1.5047e-3, 1.5176e-3},
                                     {7.5866e-5, 7.6351e-5}};
    const double exact = exact_energy(&problems[1]);
    check_relative(t, "Two layers, g = sin pi x: |u|", NAN, .292151, 1e-3, exact);
    for (int order = 0; order < 5; order++) {
        const measured m =
            measure(t, &problems[1], exact, (model){.parts = 1, .orders = &order, .cells = 16});
        check_relative(t, label_of("  N = %d: error", order).text, NAN, rows[order][0], 1e-3,
                       m.error);
        check_relative(t, "    Est", NAN, rows[order][1], 1e-3, m.est);
    }
}

void strip_table(tally *t)
{
    uniform_orders(t);
    mixed_orders(t);
    adaptive_path(t);
    two_layers(t);
}

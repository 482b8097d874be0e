/* Solves heat equations with known solutions, and judges the bounds. */
#include "common/sample.h"
#include "heat/problem.h"

#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const char USAGE[] =
    "usage: validation/run heat [OPTION]... [PROBLEM]...\n"
    "  --tol X[,X...]  in place of each problem's own three tolerances\n"
    "  --loosest       only the first of them\n"
    "  --degree P      of the elements\n"
    "  --method M      auto, dgQ or cgQ\n"
    "  --point         controls the value at a point, in place of the L2 error\n"
    "  --verbose       prints the shares of every bound, and the steps\n";

/* Smaller errors say nothing about the sharpness of a bound. */
static const double MEASURABLE = 1e-13;

typedef struct {
    double tolerances[MOST_TIMES];
    size_t tolerance_count;
    bool loosest, point, verbose;
    int degree;
    method_choice method;
} options;

typedef struct {
    sample ratios; /* Of bound to error: one for each time of each solve. */
    size_t solves, broken, unmet;
} totals;

static options read_options(int count, char **words)
{
    static const struct option known[] = {{"tol", 1, NULL, 't'},    {"loosest", 0, NULL, 'l'},
                                          {"degree", 1, NULL, 'd'}, {"method", 1, NULL, 'm'},
                                          {"point", 0, NULL, 'p'},  {"verbose", 0, NULL, 'v'},
                                          {"help", 0, NULL, 'h'},   {0}};
    options o = {.method = {DS_METHOD_AUTO, 0}};
    for (int c = 0; (c = getopt_long(count, words, "", known, NULL)) != -1;) {
        if (c == 't')
            o.tolerance_count = parse_numbers(optarg, o.tolerances, LENGTH(o.tolerances));
        else if (c == 'd')
            o.degree = (int)parse_count(optarg);
        else if (c == 'm')
            o.method = parse_method(optarg);
        else if (c == 'h' || c == '?')
            usage(USAGE, c == 'h');
        o.loosest |= c == 'l';
        o.point |= c == 'p';
        o.verbose |= c == 'v';
    }
    return o;
}

static void print_details(const heat_posed *posed, const ds_heat_solution *s)
{
    double end = 0;
    size_t unknowns = 0;
    for (size_t n = 0; ds_heat_solution_step(s, n, &end, &unknowns) == DS_OK; n++)
        printf(" %.4g:%zu", end, unknowns);
    putchar('\n');
    for (size_t j = 0; j < ds_heat_solution_count(s); j++)
        printf("  t = %-8g error %.2e  estimate %.2e  space %.2e  time %.2e  data %.2e\n",
               ds_heat_solution_times(s)[j], heat_true_error(posed, s, j),
               ds_heat_solution_series(s, DS_HEAT_ESTIMATE)[j],
               ds_heat_solution_series(s, DS_HEAT_SPACE_SHARE)[j],
               ds_heat_solution_series(s, DS_HEAT_TIME_SHARE)[j],
               ds_heat_solution_series(s, DS_HEAT_DATA_SHARE)[j]);
}

typedef struct {
    double error, bound;            /* The largest of each. */
    double least_ratio, most_ratio; /* Of bound to error. */
} outcome;

static void count_pair(outcome *result, double error, double bound, totals *all)
{
    result->error = fmax(result->error, error);
    result->bound = fmax(result->bound, bound);
    result->least_ratio = fmin(result->least_ratio, bound / error);
    all->broken += !(error <= bound);
    if (error > MEASURABLE) {
        result->most_ratio = fmax(result->most_ratio, bound / error);
        sample_add(&all->ratios, bound / error);
    }
}

static void run(const heat_problem *p, double tolerance, const options *o, totals *all)
{
    heat_posed posed = heat_pose(p);
    const bool plane = ds_pde_dimension(posed.pde) == 2;
    const double x = p->mesh ? -0.21 : p->box[0] + 0.61 * (p->box[plane ? 2 : 1] - p->box[0]);
    const double y = p->mesh ? 0.3 : plane ? p->box[1] + 0.43 * (p->box[3] - p->box[1]) : 0;
    if (ds_heat_set_degree(posed.heat, o->degree) != DS_OK ||
        ds_heat_set_method(posed.heat, o->method.family, o->method.degree) != DS_OK ||
        (o->point && ds_heat_set_goal_point(posed.heat, x, y) != DS_OK))
        fatal("%s", ds_heat_message(posed.heat));
    ds_heat_solution *s = NULL;
    const double start = cpu_seconds();
    const ds_status status = heat_solve(&posed, tolerance, &s);
    const double seconds = cpu_seconds() - start;

    outcome result = {.least_ratio = INFINITY};
    double value = 0;
    double bound = 0;
    if (ds_heat_solution_goal(s, &value, &bound) == DS_OK)
        count_pair(&result, fabs(value - heat_true_value(&posed, x, y, p->times[posed.count - 1])),
                   bound, all);
    for (size_t j = 0; !o->point && j < ds_heat_solution_count(s); j++)
        count_pair(&result, heat_true_error(&posed, s, j), ds_heat_solution_bounds(s)[j], all);
    const bool met = status == DS_OK && result.bound <= tolerance;
    all->solves++;
    all->unmet += !met;
    printf("%-10s %7.0e %9.2e %9.2e %6.2f %7.2f %6zu %6zu %8zu %8.3f%s%s%s\n", p->name, tolerance,
           result.error, result.bound, result.least_ratio, result.most_ratio,
           ds_heat_solution_passes(s), ds_heat_solution_steps(s), heat_most_unknowns(s), seconds,
           result.least_ratio < 1 ? "  BROKEN" : "", met ? "" : "  ", ds_heat_message(posed.heat));
    if (o->verbose)
        print_details(&posed, s);
    fflush(stdout);
    ds_heat_solution_free(s);
    heat_posed_free(&posed);
}

static void run_each_tolerance(const heat_problem *p, const options *o, totals *all)
{
    const size_t count = o->tolerance_count > 0 ? o->tolerance_count : LENGTH(p->tolerances);
    for (size_t i = 0; i < (o->loosest ? 1 : count); i++)
        run(p, o->tolerance_count > 0 ? o->tolerances[i] : p->tolerances[i], o, all);
}

int main(int count, char **words)
{
    const options o = read_options(count, words);
    totals all = {0};
    printf("%-10s %7s %9s %9s %14s %6s %6s %8s %8s\n", "problem", "TOL", "error", "bound",
           "bound/error", "passes", "steps", "unknowns", "seconds");
    for (int i = optind; i < count; i++)
        run_each_tolerance(heat_problem_find(words[i]), &o, &all);
    const heat_problem *const lists[] = {line_problems, plane_problems};
    for (size_t i = 0; optind == count && i < LENGTH(lists); i++)
        for (const heat_problem *p = lists[i]; p->name; p++)
            run_each_tolerance(p, &o, &all);
    printf("\n%zu solves, %zu broken bounds, %zu tolerances not met\n"
           "bound/error: least %.2f, median %.2f, largest %.2f\n",
           all.solves, all.broken, all.unmet, sample_quantile(&all.ratios, 0),
           sample_quantile(&all.ratios, 0.5), sample_quantile(&all.ratios, 1));
    sample_free(&all.ratios);
    return all.broken + all.unmet > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

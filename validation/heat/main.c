/* Solves heat equations with known solutions, and judges the bounds. */
#include "common/sample.h"
#include "heat/invent.h"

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
    "  --mean          likewise the mean over a box\n"
    "  --random N      in place of the collection, N invented problems with invented options\n"
    "  --seed S        of the first of them\n"
    "  --verbose       prints the shares of every bound, and the steps\n";

/* Smaller errors say nothing about the sharpness of a bound. */
static const double MEASURABLE = 1e-13;

typedef struct {
    double tolerances[MOST_TIMES];
    size_t tolerance_count;
    bool loosest, verbose;
    size_t random, seed;
    heat_setting setting;
} options;

typedef struct {
    sample ratios; /* Of bound to error: one for each time of each solve. */
    size_t solves, broken, unmet;
} totals;

static options read_options(int count, char **words)
{
    static const struct option known[] = {{"tol", 1, NULL, 't'},
                                          {"loosest", 0, NULL, 'l'},
                                          {"degree", 1, NULL, 'd'},
                                          {"method", 1, NULL, 'm'},
                                          {"point", 0, NULL, 'p'},
                                          {"mean", 0, NULL, 'a'},
                                          {"verbose", 0, NULL, 'v'},
                                          {"random", 1, NULL, 'r'},
                                          {"seed", 1, NULL, 's'},
                                          {"help", 0, NULL, 'h'},
                                          {0}};
    options o = {.seed = 1, .setting.method = {DS_METHOD_AUTO, 0}};
    for (int c = 0; (c = getopt_long(count, words, "", known, NULL)) != -1;) {
        if (c == 't')
            o.tolerance_count = parse_numbers(optarg, o.tolerances, LENGTH(o.tolerances));
        else if (c == 'd')
            o.setting.degree = (int)parse_count(optarg);
        else if (c == 'm')
            o.setting.method = parse_method(optarg);
        else if (c == 'r' || c == 's')
            *(c == 'r' ? &o.random : &o.seed) = parse_count(optarg);
        else if (c == 'h' || c == '?')
            usage(USAGE, c == 'h');
        o.loosest |= c == 'l';
        o.setting.point |= c == 'p';
        o.setting.mean |= c == 'a';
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

/* Sets the goal, if there is one, and returns its true value. */
static double set_goal(heat_posed *posed, const heat_setting *setting)
{
    const heat_problem *p = posed->problem;
    const bool plane = ds_pde_dimension(posed->pde) == 2;
    const double width = p->mesh ? 1 : p->box[plane ? 2 : 1] - p->box[0];
    const double height = p->mesh ? 1 : plane ? p->box[3] - p->box[1] : 0;
    const double x = p->mesh ? -0.21 : p->box[0] + 0.61 * width;
    const double y = p->mesh ? 0.3 : plane ? p->box[1] + 0.43 * height : 0;
    const double t = p->times[posed->count - 1];
    if (setting->point)
        heat_require(posed, ds_heat_set_goal_point(posed->heat, x, y));
    if (!setting->mean)
        return heat_true_value(posed, x, y, t);
    const double box[4] = {x - width / 10, y - height / 10, x + width / 10, y + height / 10};
    char weight[PATH_CAPACITY];
    snprintf(weight, sizeof weight, "heav(x-(%.17g))*heav(y-(%.17g))*heav(%.17g-x)*heav(%.17g-y)",
             box[0], box[1], box[2], box[3]);
    heat_require(posed, ds_heat_set_goal_mean(posed->heat, heat_formula(posed, weight)));
    return heat_true_mean(posed, box, t);
}

static void run(const heat_problem *p, const heat_setting *setting, const options *o, totals *all)
{
    heat_posed posed = heat_pose(p);
    const double tolerance = setting->tolerance;
    const double goal = set_goal(&posed, setting);
    heat_require(&posed, ds_heat_set_degree(posed.heat, setting->degree));
    heat_require(&posed,
                 ds_heat_set_method(posed.heat, setting->method.family, setting->method.degree));
    heat_require(&posed, ds_heat_set_fixed_mesh(posed.heat, setting->fixed_mesh));
    heat_require(&posed, ds_heat_set_fixed_steps(posed.heat, setting->fixed_steps));
    ds_heat_solution *s = NULL;
    const double start = cpu_seconds();
    const ds_status status = heat_solve(&posed, tolerance, &s);
    const double seconds = cpu_seconds() - start;

    outcome result = {.least_ratio = INFINITY};
    double value = 0;
    double bound = 0;
    if (ds_heat_solution_goal(s, &value, &bound) == DS_OK)
        count_pair(&result, fabs(value - goal), bound, all);
    for (size_t j = 0; !setting->point && !setting->mean && j < ds_heat_solution_count(s); j++)
        count_pair(&result, heat_true_error(&posed, s, j), ds_heat_solution_bounds(s)[j], all);
    const bool met = status == DS_OK && result.bound <= tolerance;
    const bool fixed = setting->fixed_mesh || setting->fixed_steps > 0;
    all->solves++;
    all->unmet += !met && !(fixed && status == DS_TOLERANCE_NOT_MET);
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
    heat_setting setting = o->setting;
    for (size_t i = 0; i < (o->loosest ? 1 : count); i++) {
        setting.tolerance = o->tolerance_count > 0 ? o->tolerances[i] : p->tolerances[i];
        run(p, &setting, o, all);
    }
}

static void run_invented(const options *o, totals *all)
{
    invention *made = allocate(1, sizeof *made);
    for (size_t seed = o->seed; seed < o->seed + o->random; seed++) {
        invent(seed, made);
        const heat_problem *p = &made->problem;
        const heat_setting *s = &made->setting;
        if (o->verbose)
            printf("u = %s\na = %s, b = (%s, %s), c = %s\ndegree %d, %cG(%d), point %d, mean %d, "
                   "fixed steps %zu\n",
                   p->solution, p->diffusion[0], p->convection[0], p->convection[1], p->reaction,
                   s->degree, "?dc"[s->method.family], s -> method.degree, s->point, s->mean,
                   s->fixed_steps);
        run(p, s, o, all);
    }
    free(made);
}

int main(int count, char **words)
{
    const options o = read_options(count, words);
    totals all = {0};
    printf("%-10s %7s %9s %9s %14s %6s %6s %8s %8s\n", "problem", "TOL", "error", "bound",
           "bound/error", "passes", "steps", "unknowns", "seconds");
    run_invented(&o, &all);
    for (int i = optind; i < count; i++)
        run_each_tolerance(heat_problem_find(words[i]), &o, &all);
    const heat_problem *const lists[] = {line_problems, plane_problems};
    for (size_t i = 0; optind == count && o.random == 0 && i < LENGTH(lists); i++)
        for (const heat_problem *p = lists[i]; p->name; p++)
            run_each_tolerance(p, &o, &all);
    printf("\n%zu solves, %zu broken bounds, %zu tolerances not met\n"
           "bound/error: least %.2f, median %.2f, largest %.2f\n",
           all.solves, all.broken, all.unmet, sample_quantile(&all.ratios, 0),
           sample_quantile(&all.ratios, 0.5), sample_quantile(&all.ratios, 1));
    sample_free(&all.ratios);
    return all.broken + all.unmet > 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* Solves seeded random problems with known solutions, and looks for a broken promise. */
#include "common/sample.h"
#include "property/trial.h"

#include <float.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char help[] =
    "usage: validation/run property [OPTION]...\n"
    "  --cases N       how many (1000)\n"
    "  --first S       the first seed (0)\n"
    "  --family NAME   only the seeds of one family\n"
    "  --method M      auto, dgQ or cgQ in every case; stiff systems take dgQ for cgQ\n"
    "  --list N        offenders to print per family (5)\n"
    "  --seed S        rerun one case, and print its data, steps and results\n";

/* A seed belongs to the family at its remainder. */
static const struct {
    const char *name;
    system_draw_fn *draw;
} families[] = {
    {"normal", draw_normal},
    {"nonnormal", draw_nonnormal},
    {"stiff", draw_stiff_linear},
    {"unstable", draw_unstable},
    {"oscillatory", draw_oscillatory},
    {"dense", draw_dense_linear},
    {"manufactured", draw_manufactured},
    {"manufactured-stiff", draw_stiff_manufactured},
    {"closed-form", draw_closed_form},
    {"quadratic", draw_quadratic},
    {"nonsmooth", draw_nonsmooth},
};

enum {
    FAMILIES = LENGTH(families),
    LISTED_STEPS = 200
};

typedef struct {
    size_t cases, met, not_met, failed;
    size_t broken, false_successes, offenders;
    sample sharpness;
    double worst, slowest, seconds;
    size_t worst_seed, slowest_seed;
} tally;

typedef struct {
    size_t seed;
    ds_status status;
    judgement judged;
    bool offends;
    double seconds;
} outcome;

static void count(tally *t, const outcome *o)
{
    t->cases++;
    t->met += o->status == DS_OK;
    t->not_met += o->status == DS_TOLERANCE_NOT_MET;
    t->failed += o->status != DS_OK && o->status != DS_TOLERANCE_NOT_MET;
    t->broken += o->judged.broken > 0;
    t->false_successes += o->judged.false_success;
    t->offenders += o->offends;
    t->seconds += o->seconds;
    if (o->status == DS_OK && o->judged.error > MEASURABLE_ERROR)
        sample_add(&t->sharpness, o->judged.bound / o->judged.error);
    if (o->judged.worst > t->worst) {
        t->worst = o->judged.worst;
        t->worst_seed = o->seed;
    }
    if (o->seconds > t->slowest) {
        t->slowest = o->seconds;
        t->slowest_seed = o->seed;
    }
}

/* Says how much a broken bound matters, which hints at its cause. */
static const char *offence(const trial *t, const ds_solution *solution, const judgement *j)
{
    if (j->false_success)
        return "FALSE SUCCESS";
    if (j->false_verdict)
        return "FALSE VERDICT";
    if (j->broken == 0)
        return "FAILED";
    const size_t k = j->worst_time * t->exact.n + j->worst_component;
    const long double error = fabsl(t->exact.values[k] - ds_solution_values(solution)[k]);
    if (error < 1e3 * DBL_EPSILON * fabsl(t->exact.values[k]))
        return "BROKEN at rounding level";
    if (fabsl(t->exact.values[k]) < 1e-6 * t->exact.scale[j->worst_component])
        return "BROKEN in a tiny value";
    return "BROKEN";
}

static void print_steps(const ds_solution *solution)
{
    const size_t steps = ds_solution_stat(solution, DS_STAT_STEPS);
    printf("%zu steps, %zu passes, %zu calls of f\n", steps,
           ds_solution_stat(solution, DS_STAT_PASSES),
           ds_solution_stat(solution, DS_STAT_RHS_CALLS));
    for (size_t k = 0; k < steps && k < LISTED_STEPS; k++) {
        double start = 0;
        double end = 0;
        ds_method method = DS_METHOD_AUTO;
        int degree = 0;
        if (ds_solution_step(solution, k, &start, &end, &method, &degree) == DS_OK)
            printf("  from %-14.10g length %-10.3g %s%d\n", start, end - start,
                   method == DS_METHOD_DG ? "dg" : "cg", degree);
    }
}

/* Every system has a solution on its span, so the default method has no excuse for stopping. */
static outcome run_case(size_t seed, const method_choice *method, bool print_offence, bool verbose)
{
    trial t = trial_draw(families[seed % FAMILIES].draw, seed, method);
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    const double start = cpu_seconds();
    outcome o = {.seed = seed, .status = trial_solve(&t, &ode, &solution)};
    o.seconds = cpu_seconds() - start;
    o.judged = judge(&t.exact, o.status, solution, t.rtol, t.atol);
    o.offends = !is_honest(&o.judged) || (o.status != DS_OK && o.status != DS_TOLERANCE_NOT_MET &&
                                          t.method.family == DS_METHOD_AUTO);
    if (verbose) {
        trial_print_data(&t);
        print_steps(solution);
        print_entries(&t.exact, solution);
    }
    if (verbose || (o.offends && print_offence)) {
        printf("seed %zu, %s: %s: ", seed, families[seed % FAMILIES].name,
               o.offends ? offence(&t, solution, &o.judged) : "passed");
        trial_describe(&t);
        if (o.status != DS_OK)
            printf("    %s: %s\n", ds_status_string(o.status), ds_ode_message(ode));
        if (o.judged.broken > 0 || (verbose && !o.offends))
            print_worst_entry(&t.exact, solution, &o.judged);
        fflush(stdout);
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    trial_free(&t);
    return o;
}

static void report(const char *name, tally *t)
{
    if (t->cases == 0)
        return;
    printf("%-18s %6zu %6zu %7zu %6zu %6zu %5zu", name, t->cases, t->met, t->not_met, t->failed,
           t->broken, t->false_successes);
    static const double fractions[] = {0.01, 0.5, 0.9, 0.99};
    for (size_t k = 0; k < LENGTH(fractions); k++)
        printf(" %7.3g", sample_quantile(&t->sharpness, fractions[k]));
    printf(" %9.3g %7zu %7.2f %7.0f %7zu\n", t->worst, t->worst_seed,
           1e3 * t->seconds / (double)t->cases, 1e3 * t->slowest, t->slowest_seed);
    sample_free(&t->sharpness);
}

/* A family of FAMILIES stands for all. */
static bool run_cases(size_t first, size_t cases, size_t family, const method_choice *method,
                      size_t listed)
{
    tally tallies[FAMILIES] = {0};
    tally all = {0};
    for (size_t seed = first; all.cases < cases; seed++) {
        if (family != FAMILIES && seed % FAMILIES != family)
            continue;
        tally *own = &tallies[seed % FAMILIES];
        const outcome o = run_case(seed, method, own->offenders < listed, false);
        count(own, &o);
        count(&all, &o);
    }
    printf("\n%60s %-31s %-17s %s\n", "", "  bound/error when met", "worst", "milliseconds");
    printf("%-18s %6s %6s %7s %6s %6s %5s %7s %7s %7s %7s %9s %7s %7s %7s %7s\n", "family", "cases",
           "met", "not met", "failed", "broken", "false", "1%", "50%", "90%", "99%", "err/bound",
           "seed", "mean", "most", "seed");
    for (size_t k = 0; k < FAMILIES; k++)
        report(families[k].name, &tallies[k]);
    report("all", &all);
    /* Infinite bounds are never broken, so a solver must also meet most tolerances. */
    const bool useful = 2 * all.met >= all.cases;
    printf("\n%zu offenders%s\n", all.offenders,
           useful ? "" : "; under half of the tolerances met");
    return all.offenders == 0 && useful;
}

static size_t find_family(const char *name)
{
    for (size_t k = 0; k < FAMILIES; k++)
        if (strcmp(name, families[k].name) == 0)
            return k;
    fatal("there is no family named '%s'; the table of a short run lists them", name);
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"cases", required_argument, NULL, 'c'},  {"first", required_argument, NULL, 'f'},
        {"family", required_argument, NULL, 'm'}, {"method", required_argument, NULL, 'M'},
        {"list", required_argument, NULL, 'l'},   {"seed", required_argument, NULL, 's'},
        {"help", no_argument, NULL, 'h'},         {0}};
    size_t cases = 1000;
    size_t first = 0;
    size_t family = FAMILIES;
    size_t listed = 5;
    const char *seed = NULL;
    const char *method_name = NULL;
    for (int key; (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (key == 'c')
            cases = parse_count(optarg);
        else if (key == 'f')
            first = parse_count(optarg);
        else if (key == 'm')
            family = find_family(optarg);
        else if (key == 'M')
            method_name = optarg;
        else if (key == 'l')
            listed = parse_count(optarg);
        else if (key == 's')
            seed = optarg;
        else
            usage(help, key == 'h');
    }
    if (optind < argc)
        usage(help, false);
    const method_choice imposed = parse_method(method_name ? method_name : "auto");
    const method_choice *method = method_name ? &imposed : NULL;
    if (seed)
        return run_case(parse_count(seed), method, true, true).offends ? EXIT_FAILURE
                                                                       : EXIT_SUCCESS;
    return run_cases(first, cases, family, method, listed) ? EXIT_SUCCESS : EXIT_FAILURE;
}

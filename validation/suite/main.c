/* Solves the problems of problems/ and judges each bound against the reference. */
#include "common/problem.h"
#include "common/program.h"
#include "common/sample.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char help[] =
    "usage: validation/run suite [OPTION]... [PROBLEM]...\n"
    "  --form model|compiled|no-jacobian   how f is given (model)\n"
    "  --method auto|dgQ|cgQ               (auto)\n"
    "  --control weighted|stability        (weighted)\n"
    "  --tol TOL[,TOL]...                  (1e-3,1e-6,1e-9)\n"
    "  --step-limit N                      steps in one pass (the library's default)\n"
    "  --verbose                           print every component at every time\n";

/* The targets: 68 of 72 runs meet their tolerance, and these quantiles of bound / error. */
enum {
    RUNS_PER_MISS = 18,
    TARGET_MEDIAN = 3,
    TARGET_90TH = 20,
    MAX_TOLERANCES = 16
};

typedef struct {
    problem_form form;
    method_choice method;
    ds_control control;
    double tolerances[MAX_TOLERANCES];
    size_t tolerance_count, step_limit;
    bool verbose;
} settings;

typedef struct {
    size_t runs, met, failed, dishonest;
    sample sharpness;
} summary;

static problem_form parse_form(const char *text)
{
    static const char *const names[] = {
        [FORM_MODEL] = "model", [FORM_COMPILED] = "compiled", [FORM_NO_JACOBIAN] = "no-jacobian"};
    for (size_t k = 0; k < LENGTH(names); k++)
        if (strcmp(text, names[k]) == 0)
            return (problem_form)k;
    usage(help, false);
}

static settings parse_settings(int argc, char **argv)
{
    static const struct option options[] = {{"form", required_argument, NULL, 'f'},
                                            {"method", required_argument, NULL, 'm'},
                                            {"control", required_argument, NULL, 'c'},
                                            {"tol", required_argument, NULL, 't'},
                                            {"step-limit", required_argument, NULL, 's'},
                                            {"verbose", no_argument, NULL, 'v'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    settings s = {.tolerances = {1e-3, 1e-6, 1e-9}, .tolerance_count = 3};
    for (int key; (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (key == 'f')
            s.form = parse_form(optarg);
        else if (key == 'm')
            s.method = parse_method(optarg);
        else if (key == 'c')
            s.control = parse_control(optarg);
        else if (key == 't')
            s.tolerance_count = parse_numbers(optarg, s.tolerances, MAX_TOLERANCES);
        else if (key == 's')
            s.step_limit = parse_count(optarg);
        else if (key == 'v')
            s.verbose = true;
        else
            usage(help, key == 'h');
    }
    for (int k = optind; k < argc; k++)
        compiled_find(argv[k]);
    return s;
}

static void run(const problem *p, const settings *s, double tol, summary *total)
{
    double atol[COMPILED_MAX_SIZE];
    problem_tolerances(p, tol, atol);
    const double start = cpu_seconds();
    ds_ode *ode = problem_create_ode(p, s->form);
    require(ode, ds_ode_set_method(ode, s->method.family, s->method.degree));
    require(ode, ds_ode_set_control(ode, s->control));
    if (s->step_limit > 0)
        require(ode, ds_ode_set_step_limit(ode, s->step_limit));
    ds_solution *solution = NULL;
    const ds_status status = problem_solve(p, ode, atol, &solution);
    const double seconds = cpu_seconds() - start;

    const judgement j = judge(&p->exact, status, solution, 0, atol);
    printf("%-12s %6.0e %9.2e %9.2e %9.3g %9.3g %7zu %6zu %9zu %9.3f  %s%s%s\n", p->compiled->name,
           tol, j.error, j.bound, j.bound / j.error, j.worst,
           ds_solution_stat(solution, DS_STAT_STEPS), ds_solution_stat(solution, DS_STAT_PASSES),
           ds_solution_stat(solution, DS_STAT_RHS_CALLS), 1e3 * seconds, ds_status_string(status),
           j.broken ? ", BROKEN BOUND" : "", j.false_verdict ? ", FALSE VERDICT" : "");
    if (status != DS_OK)
        printf("    %s\n", ds_ode_message(ode));
    if (s->verbose)
        print_entries(&p->exact, solution);
    else if (j.broken)
        print_worst_entry(&p->exact, solution, &j);
    fflush(stdout);

    total->runs++;
    total->met += status == DS_OK;
    total->failed += status != DS_OK && status != DS_TOLERANCE_NOT_MET;
    total->dishonest += !is_honest(&j);
    if (j.error > MEASURABLE_ERROR)
        sample_add(&total->sharpness, j.bound / j.error);
    ds_solution_free(solution);
    ds_ode_free(ode);
}

static bool report_target(const char *what, double value, const char *relation, double target,
                          bool reached)
{
    printf("%-44s %8.3g  (target %s %g)%s\n", what, value, relation, target,
           reached ? "" : "  MISSED");
    return reached;
}

static bool report_at_most(const char *what, double value, double target)
{
    return report_target(what, value, "<=", target, value <= target);
}

static bool report(summary *total, bool with_sharpness)
{
    const size_t needed = total->runs - total->runs / RUNS_PER_MISS;
    const double median = sample_quantile(&total->sharpness, 0.5);
    const double ninetieth = sample_quantile(&total->sharpness, 0.9);
    printf("\n%zu runs\n", total->runs);
    bool passed = report_at_most("broken bound or false verdict", (double)total->dishonest, 0);
    passed &= report_at_most("stopped early", (double)total->failed, 0);
    passed &= report_target("tolerance met", (double)total->met, ">=", (double)needed,
                            total->met >= needed);
    if (with_sharpness) {
        passed &= report_at_most("bound/error, median", median, TARGET_MEDIAN);
        passed &= report_at_most("bound/error, 90th percentile", ninetieth, TARGET_90TH);
    } else {
        printf("bound/error has median %.3g and 90th percentile %.3g\n", median, ninetieth);
    }
    return passed;
}

int main(int argc, char **argv)
{
    const settings s = parse_settings(argc, argv);
    summary total = {0};
    printf("%-12s %6s %9s %9s %9s %9s %7s %6s %9s %9s  %s\n", "problem", "TOL", "error", "bound",
           "bound/err", "worst e/b", "steps", "passes", "f calls", "ms", "verdict");
    for (size_t k = 0; compiled_at(k); k++) {
        if (!is_selected(compiled_at(k)->name, argc - optind, argv + optind))
            continue;
        problem p = problem_load(compiled_at(k)->name);
        for (size_t m = 0; m < s.tolerance_count; m++)
            run(&p, &s, s.tolerances[m], &total);
        problem_free(&p);
    }
    /* The targets for sharpness are set for the whole collection with the default settings. */
    const bool standard = optind == argc && s.form == FORM_MODEL && s.tolerance_count == 3 &&
                          s.method.family == DS_METHOD_AUTO && s.control == DS_CONTROL_WEIGHTED;
    const bool passed = report(&total, standard);
    sample_free(&total.sharpness);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

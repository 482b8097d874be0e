#include "benchmark/table.h"

#include "common/program.h"
#include "common/sample.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    const run *compiled, *model;
    peer_cost cvode, rk8pd;
} row;

/* The most that dualstep's time over another may be; 0 where there is no target. */
typedef struct {
    double cvode_mean, cvode_worst, rk8pd_mean, lorenz, model_worst;
} targets;

static targets targets_at(int decade)
{
    static const targets table[LAST_DECADE + 1] = {
        [3] = {0.8, 3, 0, 1.0 / 2, 2}, [6] = {0.5, 3, 1, 1.0 / 3, 2}, [9] = {0.33, 3, 1, 0, 2}};
    return table[decade];
}

static row row_of(contest *c, int decade)
{
    row r = {.compiled = contest_run(c, DUALSTEP, decade),
             .model = contest_run(c, DUALSTEP_MODEL, decade),
             .cvode = contest_peer_cost(c, CVODE, decade),
             .rk8pd = {.oracle = NAN, .ladder = NAN}};
    if (!c->problem.stiff)
        r.rk8pd = contest_peer_cost(c, RK8PD, decade);
    return r;
}

static bool row_is_honest(const row *r)
{
    return is_honest(&r->compiled->judged) && is_honest(&r->model->judged);
}

void table_prepare_row(contest *c, int decade)
{
    row_of(c, decade);
}

/* ---- Rows ---- */

void table_print_header(void)
{
    printf("\nTimes are in microseconds. 'at' is the tolerance of the oracle run.\n"
           "%-17s|%-17s|%-34s|%-26s|\n",
           "", " dualstep", " CVODE", " rk8pd");
    printf("%-11s %5s|%9s %7s|%9s %5s %9s %8s|%8s %8s %8s|\n", "", "", "", "model/", "", "", "",
           "ours/", "", "", "ours/");
    printf("%-11s %5s|%9s %7s|%9s %5s %9s %8s|%8s %8s %8s|\n", "problem", "TOL", "time", "time",
           "oracle", "at", "ladder", "oracle", "oracle", "ladder", "ladder");
}

static void print_cell(int width, int decimals, double value, const char *after)
{
    if (isnan(value))
        printf("%*s%s", width, "-", after);
    else
        printf("%*.*f%s", width, decimals, value, after);
}

static void print_peer_remarks(const char *name, const peer_cost *cost)
{
    if (isnan(cost->oracle))
        printf(" %s never meets TOL.", name);
    if (isnan(cost->ladder))
        printf(" %s's runs never agree.", name);
    if (cost->ladder_is_wrong)
        printf(" %s's ladder ends outside TOL.", name);
}

void table_print_row(contest *c, int decade)
{
    const row r = row_of(c, decade);
    const double ours = r.compiled->seconds;
    printf("%-11s %5.0e|%9.1f %7.2f|", c->problem.compiled->name, pow(10, -decade), 1e6 * ours,
           r.model->seconds / ours);
    print_cell(9, 1, 1e6 * r.cvode.oracle, " ");
    if (isnan(r.cvode.oracle))
        printf("%5s ", "-");
    else
        printf("%5.0e ", pow(10, -r.cvode.oracle_decade));
    print_cell(9, 1, 1e6 * r.cvode.ladder, " ");
    print_cell(8, 3, ours / r.cvode.oracle, "|");
    print_cell(8, 1, 1e6 * r.rk8pd.oracle, " ");
    print_cell(8, 1, 1e6 * r.rk8pd.ladder, " ");
    print_cell(8, 3, ours / r.rk8pd.ladder, "|");
    if (!row_is_honest(&r))
        printf(" BROKEN BOUND OR FALSE VERDICT.");
    if (r.compiled->status != DS_OK)
        printf(" dualstep: %s.", ds_status_string(r.compiled->status));
    if (r.model->status != r.compiled->status)
        printf(" From the model file: %s.", ds_status_string(r.model->status));
    print_peer_remarks("CVODE", &r.cvode);
    if (!c->problem.stiff)
        print_peer_remarks("rk8pd", &r.rk8pd);
    printf("\n");
    fflush(stdout);
}

/* ---- The summary ---- */

typedef struct {
    sample values;
    double worst;
    const char *worst_name;
    bool forfeited; /* dualstep missed TOL in a row that counts. */
} ratios;

static void add_ratio(ratios *list, const char *name, const row *r, double ratio)
{
    if (isnan(ratio))
        return;
    sample_add(&list->values, ratio);
    list->forfeited |= r->compiled->status != DS_OK;
    if (ratio > list->worst) {
        list->worst = ratio;
        list->worst_name = name;
    }
}

static void print_figure(const char *what, double value, double target, bool forfeited)
{
    printf("  %-52s %7.3f", what, value);
    if (target > 0)
        printf("  target %.2f  %s", target,
               value > target ? "MISSED"
               : forfeited    ? "MISSED: a tolerance was not met"
                              : "met");
    printf("\n");
}

static void print_ratios(const char *what, ratios *list, double mean_target, double worst_target)
{
    if (list->values.count == 0)
        return;
    char label[96];
    snprintf(label, sizeof label, "%s, geometric mean of %zu", what, list->values.count);
    print_figure(label, sample_geometric_mean(&list->values), mean_target, list->forfeited);
    snprintf(label, sizeof label, "%s, worst: %s", what, list->worst_name);
    print_figure(label, list->worst, worst_target, list->forfeited);
    sample_free(&list->values);
}

static bool summarise(contest *contests, size_t count, int decade)
{
    const targets target = targets_at(decade);
    ratios cvode = {0};
    ratios rk8pd = {0};
    ratios model = {0};
    bool honest = true;
    printf("TOL %.0e\n", pow(10, -decade));
    for (contest *c = contests; c < contests + count; c++) {
        const char *name = c->problem.compiled->name;
        const row r = row_of(c, decade);
        const double ours = r.compiled->seconds;
        add_ratio(&cvode, name, &r, ours / r.cvode.oracle);
        add_ratio(&rk8pd, name, &r, ours / r.rk8pd.ladder);
        add_ratio(&model, name, &r, r.model->seconds / ours);
        honest &= row_is_honest(&r);
        if (strcmp(name, "lorenz") == 0 && target.lorenz > 0)
            print_figure("ours / CVODE's oracle, lorenz", ours / r.cvode.oracle, target.lorenz,
                         r.compiled->status != DS_OK);
    }
    model.forfeited = false; /* No peer sets the standard here. */
    print_ratios("ours / CVODE's oracle", &cvode, target.cvode_mean, target.cvode_worst);
    print_ratios("ours / rk8pd's ladder", &rk8pd, target.rk8pd_mean, 0);
    print_ratios("model file / compiled", &model, 0, target.model_worst);
    return honest;
}

bool table_print_summary(contest *contests, size_t count, const int *decades, size_t decade_count)
{
    printf(
        "\nA row in which the peer has no time is left out of that peer's figures. A row in which\n"
        "the peer has one and dualstep misses TOL counts with the time spent, and forfeits the "
        "target.\n\n");
    bool honest = true;
    for (size_t k = 0; k < decade_count; k++)
        honest &= summarise(contests, count, decades[k]);
    printf("%s\n", honest ? "Every bound held." : "A BOUND WAS BROKEN, OR A VERDICT FALSE.");
    return honest;
}

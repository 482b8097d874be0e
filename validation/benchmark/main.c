/* dualstep's time beside that of CVODE and of GSL's rk8pd, at equal true error. */
#include "benchmark/setting.h"
#include "benchmark/table.h"
#include "common/plot.h"
#include "common/program.h"

#include <getopt.h>
#include <gsl/gsl_version.h>
#include <math.h>
#include <stdlib.h>

static const char help[] =
    "usage: validation/run benchmark [OPTION]... [PROBLEM]...\n"
    "  --tol TOL[,TOL]...   powers of ten (1e-3,1e-6,1e-9)\n"
    "  --fast               repeat each problem's runs for 0.6 seconds instead of 5\n"
    "  --relative-peers     give the peers an rtol, with atol = 1e-4 rtol scale\n"
    "  --plot FOLDER        also draw FOLDER/work-precision.png\n";

static char *const standard_problems[] = {
    "dissipative", "rotation", "lorenz",      "kepler", "arenstorf", "pleiades",
    "rigidbody",   "lotka",    "brusselator", "hires",  "rober",     "vdpol",
    "orego",       "pollu",    "prothero",    "flame",  "bruss1d"};

enum {
    FIRST_PLOTTED_DECADE = 2,
    LAST_PLOTTED_DECADE = 13,
    PLOT_COLUMNS = 4
};

typedef struct {
    int decades[LAST_DECADE];
    size_t decade_count;
    double seconds;
    bool relative_peers;
    const char *plot_folder;
} settings;

static void parse_decades(const char *text, settings *s)
{
    double tolerances[LAST_DECADE];
    s->decade_count = parse_numbers(text, tolerances, LAST_DECADE);
    for (size_t k = 0; k < s->decade_count; k++) {
        const double decade = -log10(tolerances[k]);
        if (!(decade > 0.5 && decade < LAST_DECADE && fabs(decade - round(decade)) < 1e-9))
            fatal("%g is not a power of ten from 1e-1 to 1e-%d", tolerances[k], LAST_DECADE - 1);
        s->decades[k] = (int)round(decade);
    }
}

static settings parse_settings(int argc, char **argv)
{
    static const struct option options[] = {
        {"tol", required_argument, NULL, 't'},      {"fast", no_argument, NULL, 'f'},
        {"relative-peers", no_argument, NULL, 'r'}, {"plot", required_argument, NULL, 'p'},
        {"help", no_argument, NULL, 'h'},           {0}};
    settings s = {.decades = {3, 6, 9}, .decade_count = 3, .seconds = 5};
    for (int key; (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (key == 't')
            parse_decades(optarg, &s);
        else if (key == 'f')
            s.seconds = 0.6;
        else if (key == 'r')
            s.relative_peers = true;
        else if (key == 'p')
            s.plot_folder = optarg;
        else
            usage(help, key == 'h');
    }
    return s;
}

static void prepare_curves(contest *c)
{
    for (int decade = FIRST_PLOTTED_DECADE; decade <= LAST_PLOTTED_DECADE; decade++) {
        contest_run(c, DUALSTEP, decade);
        contest_run(c, CVODE, decade);
        if (!c->problem.stiff)
            contest_run(c, RK8PD, decade);
    }
}

/* Rows of error, bound and milliseconds. */
static void send_curve(FILE *plot, const char *name, const run *runs)
{
    fprintf(plot, "$%s << END\n", name);
    for (const run *r = runs; r <= runs + LAST_DECADE; r++)
        if (r->finished && r->error < 1)
            fprintf(plot, "%g %g %g\n", r->error, r->judged.bound < 1 ? r->judged.bound : NAN,
                    1e3 * r->seconds);
    fputs("END\n", plot);
}

static void draw_work_precision(const contest *contests, size_t count)
{
    const int columns = count < PLOT_COLUMNS ? (int)count : PLOT_COLUMNS;
    FILE *plot = plot_begin("work-precision", "Milliseconds against accuracy",
                            ((int)count + columns - 1) / columns, columns);
    for (const contest *c = contests; c < contests + count; c++) {
        send_curve(plot, "dualstep", c->runs[DUALSTEP]);
        send_curve(plot, "cvode", c->runs[CVODE]);
        send_curve(plot, "rk8pd", c->runs[RK8PD]);
        plot_panel(plot, c->problem.compiled->name, "true error / scale", "xy");
        fprintf(plot,
                "set xrange [1:1e-16]\nset xtics (1, 1e-3, 1e-6, 1e-9, 1e-12, 1e-15)\n"
                "plot $dualstep using 1:3 with linespoints pt 7 lc 1 title 'dualstep', "
                "$dualstep using 2:3 with linespoints pt 6 lc 1 dt 2 title 'its bound', "
                "$cvode using 1:3 with linespoints pt 5 lc 2 title 'CVODE'%s\n",
                c->problem.stiff ? ""
                                 : ", $rk8pd using 1:3 with linespoints pt 9 lc 4 title 'rk8pd'");
    }
    plot_end(plot);
}

int main(int argc, char **argv)
{
    const settings s = parse_settings(argc, argv);
    char *const *names = optind < argc ? argv + optind : standard_problems;
    const size_t count = optind < argc ? (size_t)(argc - optind) : LENGTH(standard_problems);
    contest *contests = allocate(count, sizeof *contests);
    for (size_t k = 0; k < count; k++) {
        contests[k].problem = problem_load(names[k]);
        contests[k].relative_peers = s.relative_peers;
    }
    if (s.plot_folder)
        plot_enter_folder(s.plot_folder);

    print_setting();
    printf("GSL %s\nThe peers' tolerances are %s.\n", gsl_version,
           s.relative_peers ? "relative" : "absolute, like TOL");
    table_print_header();
    for (contest *c = contests; c < contests + count; c++) {
        for (size_t k = 0; k < s.decade_count; k++)
            table_prepare_row(c, s.decades[k]);
        if (s.plot_folder)
            prepare_curves(c);
        contest_time(c, s.seconds);
        for (size_t k = 0; k < s.decade_count; k++)
            table_print_row(c, s.decades[k]);
    }
    const bool honest = table_print_summary(contests, count, s.decades, s.decade_count);
    if (s.plot_folder)
        draw_work_precision(contests, count);

    for (size_t k = 0; k < count; k++)
        contest_free(&contests[k]);
    free(contests);
    return honest ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* Time and peak memory on large systems, beside CVODE's ladder. */
#include "benchmark/setting.h"
#include "common/program.h"
#include "scaling/job.h"

#include <getopt.h>
#include <math.h>
#include <stdlib.h>

static const char help[] = "usage: validation/run scaling [OPTION]... [band|sparse|model]...\n"
                           "  --max-size N     leave out systems of more than about N equations\n"
                           "  --sizes N[,N]    these sizes in place of the standard ones\n"
                           "  --seconds S      the limit for one solve (3600)\n";

enum {
    MAX_SIZES = 8,
    MAX_RUNGS = 6,
    TARGET_TIME_GROWTH = 15, /* For ten times the size, in 1D. */
    TARGET_MEMORY_GROWTH = 12,
    TARGET_MEBIBYTES = 4096
};

/* TOL 1e-6, with a scale of 4 for both species. */
static const double tolerance = 4e-6;

typedef struct {
    const char *name;
    job_solver solver;
    int dimension;
    double sizes[MAX_SIZES + 1]; /* They end with 0. */
} series;

/* The largest of |a - b| - allowance, entry by entry; NaN if a file is short. */
static double distance(const job *j, FILE *a, FILE *b, FILE *allowance)
{
    FILE *files[] = {a, b, allowance};
    const size_t file_count = allowance ? 3 : 2;
    double largest = -INFINITY;
    for (size_t m = 0; m < file_count; m++)
        rewind(files[m]);
    for (size_t k = 0; k < JOB_OUTPUTS * diffusion_size(&j->grid); k++) {
        double x[3] = {0};
        for (size_t m = 0; m < file_count; m++)
            if (fread(&x[m], sizeof *x, 1, files[m]) != 1 || isnan(x[m]))
                return NAN;
        largest = fmax(largest, fabs(x[0] - x[1]) - x[2]);
    }
    return largest;
}

typedef struct {
    job_result last;
    size_t runs;
    double seconds;
    double gap; /* Between the last two runs; NaN unless they agree. */
} ladder;

/* CVODE, a decade tighter each time, until two runs in a row agree. */
static ladder climb(job j)
{
    ladder l = {.gap = NAN};
    j.solver = JOB_CVODE;
    do {
        job_result next = job_run(&j);
        const double gap = l.runs++ ? distance(&j, next.values, l.last.values, NULL) : NAN;
        job_result_free(&l.last);
        l.last = next;
        l.seconds += next.seconds;
        l.gap = gap <= tolerance ? gap : NAN;
        j.atol /= 10;
    } while (isnan(l.gap) && l.last.succeeded && l.runs < MAX_RUNGS);
    return l;
}

static void print_growth(const char *what, double ratio, double size_ratio, double target)
{
    const double per_decade = pow(ratio, 1 / log10(size_ratio));
    printf("    ten times the size takes %.3g times the %s%s\n", per_decade, what,
           per_decade > target ? ": MISSED" : "");
}

/* Returns whether the bounds are consistent with CVODE's last run, which is taken to be within the
 * gap of the truth. */
static bool measure(const char *name, const job *j, job_result *ours)
{
    *ours = job_run(j);
    ladder peer = climb(*j);
    const double ratio = isnan(peer.gap) || ours->seconds == 0 ? NAN : ours->seconds / peer.seconds;
    const bool broken = distance(j, ours->values, peer.last.values, ours->bounds) > peer.gap;
    printf("%-7s %8zu | %9.3f %8.1f %6zu %6zu | %9.3f %4zu %8.1f | %11.3f %10.2g%s%s\n", name,
           diffusion_size(&j->grid), ours->seconds, ours->mebibytes, ours->steps, ours->passes,
           peer.seconds, peer.runs, peer.last.mebibytes, ratio,
           distance(j, ours->values, peer.last.values, NULL) / tolerance,
           ratio > 1 || !ours->succeeded || ours->mebibytes > TARGET_MEBIBYTES ? "  MISSED" : "",
           broken ? "  BROKEN BOUND" : "");
    if (!ours->succeeded)
        printf("    dualstep: %s\n", ours->message);
    if (isnan(peer.gap))
        printf("    CVODE's runs never agree. %s\n", peer.last.message);
    job_result_free(ours);
    job_result_free(&peer.last);
    return !broken;
}

static bool run_series(const series *s, const double *sizes, double max_size, size_t seconds_limit)
{
    bool honest = true;
    job_result previous = {0};
    for (size_t k = 0; sizes[k] > 0; k++) {
        if (sizes[k] > max_size)
            continue;
        const double side = fmax(3, round(pow(sizes[k] / 2, 1.0 / s->dimension)));
        const job j = {s->solver, {s->dimension, (size_t)side}, tolerance, seconds_limit};
        job_result ours;
        honest &= measure(s->name, &j, &ours);
        if (s->dimension == 1 && k > 0 && previous.succeeded && ours.succeeded) {
            const double size_ratio = sizes[k] / sizes[k - 1];
            print_growth("time", ours.seconds / previous.seconds, size_ratio, TARGET_TIME_GROWTH);
            print_growth("memory", ours.mebibytes / previous.mebibytes, size_ratio,
                         TARGET_MEMORY_GROWTH);
        }
        previous = ours;
    }
    return honest;
}

int main(int argc, char **argv)
{
    static const series all[] = {{"band", JOB_COMPILED, 1, {1e4, 1e5, 1e6}},
                                 {"sparse", JOB_COMPILED, 2, {1e4, 1e5}},
                                 {"model", JOB_MODEL, 1, {2e3, 2e4}}};
    static const struct option options[] = {{"max-size", required_argument, NULL, 'm'},
                                            {"sizes", required_argument, NULL, 'n'},
                                            {"seconds", required_argument, NULL, 's'},
                                            {"help", no_argument, NULL, 'h'},
                                            {0}};
    double sizes[MAX_SIZES + 1] = {0};
    double max_size = 1e9;
    size_t seconds_limit = 3600;
    for (int key; (key = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (key == 'm')
            max_size = (double)parse_count(optarg);
        else if (key == 'n')
            parse_numbers(optarg, sizes, MAX_SIZES);
        else if (key == 's')
            seconds_limit = parse_count(optarg);
        else
            usage(help, key == 'h');
    }
    int selected = 0;
    for (size_t k = 0; k < LENGTH(all); k++)
        selected += is_selected(all[k].name, argc - optind, argv + optind);
    if (selected < argc - optind)
        usage(help, false);

    print_setting();
    printf("\n%-16s | %-32s | %-23s | %11s %10s\n", "", "dualstep", "CVODE's ladder", "ours/",
           "distance/");
    printf("%-7s %8s | %9s %8s %6s %6s | %9s %4s %8s | %11s %10s\n", "system", "n", "seconds",
           "MiB", "steps", "passes", "seconds", "runs", "MiB", "ladder", "tolerance");
    bool honest = true;
    for (const series *s = all; s < all + LENGTH(all); s++)
        if (is_selected(s->name, argc - optind, argv + optind))
            honest &= run_series(s, sizes[0] > 0 ? sizes : s->sizes, max_size, seconds_limit);
    return honest ? EXIT_SUCCESS : EXIT_FAILURE;
}

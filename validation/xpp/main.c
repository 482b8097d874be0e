/* Solves a folder of other people's model files, and compares with XPPAUT's results. */
#include "common/program.h"
#include "xpp/expected.h"

#include <dirent.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char USAGE[] =
    "usage: validation/run xpp FOLDER EXPECTED.json [FILE]...\n"
    "Solves each .ode file in FOLDER, or those named. Succeeds if 95% of the files that XPPAUT\n"
    "read without quirks agree with it to 1e-3 of scale, and every file that it has no result for\n"
    "is solved or is refused by line.\n";

static const double AGREEMENT = 1e-3;
static const double REQUIRED_SHARE = 0.95;
static const double TOLERANCE = 1e-5;
static const double SECONDS_PER_FILE = 30;

typedef struct {
    size_t compared, agreeing, with_quirks, solved, refused, failed;
} tally;

static int is_late(size_t pass, size_t steps, double t, void *deadline)
{
    (void)pass;
    (void)t;
    return steps % 256 == 0 && cpu_seconds() > *(const double *)deadline;
}

static int is_model(const struct dirent *entry)
{
    const char *dot = strrchr(entry->d_name, '.');
    return dot && strcmp(dot, ".ode") == 0;
}

/* The largest difference from XPPAUT, each over its variable's scale. */
static double difference(const ds_model *model, const double *u, const expectation *expected)
{
    double largest = NAN;
    for (size_t i = 0; i < ds_model_size(model); i++) {
        const char *name = ds_model_variable(model, i);
        const double gap = fabs(u[i] - expected_number(expected->final, name));
        largest = fmax(largest, gap == 0 ? 0 : gap / expected_number(expected->scale, name));
    }
    return largest;
}

/* Prints the outcome, and returns the difference: 0 with nothing expected, infinite on failure. */
static double solve(ds_model *model, const expectation *expected)
{
    const double start = cpu_seconds();
    double deadline = start + SECONDS_PER_FILE;
    const double t_end = expected ? expected->t_end : ds_model_end_time(model);
    ds_ode *ode = NULL;
    if (ds_model_create_ode(model, &ode) != DS_OK)
        fatal("%s", ds_model_message(model));
    double *atol = allocate(ds_model_size(model), sizeof *atol);
    for (size_t i = 0; i < ds_model_size(model); i++) {
        const double scale =
            expected ? expected_number(expected->scale, ds_model_variable(model, i)) : 1;
        atol[i] = TOLERANCE * (scale > 0 ? scale : 1);
    }
    require(ode, ds_ode_set_tolerances(ode, expected ? 0 : TOLERANCE, atol));
    require(ode, ds_ode_set_progress(ode, is_late, &deadline));
    ds_solution *solution = NULL;
    const ds_status status = ds_ode_solve(ode, ds_model_start_time(model), ds_model_initial(model),
                                          1, &t_end, &solution);
    const bool ended = status == DS_OK || status == DS_TOLERANCE_NOT_MET;
    double gap = ended ? 0 : INFINITY;
    printf("%4zu %8.3f s  %-17s", ds_model_size(model), cpu_seconds() - start,
           ds_status_string(status));
    if (ended && expected && ds_solution_count(solution) == 1) {
        gap = difference(model, ds_solution_values(solution), expected);
        printf(" %8.1e%s%s", gap, gap <= AGREEMENT ? "" : "  DIFFERS",
               expected->quirks ? " (quirks)" : "");
    }
    printf("%s%s\n", ended ? "" : "  ", ended ? "" : ds_ode_message(ode));
    ds_solution_free(solution);
    ds_ode_free(ode);
    free(atol);
    return gap;
}

static void try_file(const char *folder, const char *name, const char *document, tally *count)
{
    char path[PATH_CAPACITY];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    printf("%-52s", name);
    fflush(stdout);
    expectation expected;
    const bool has_result = expected_find(document, name, &expected);
    ds_model *model = NULL;
    const ds_status status = ds_model_read(path, &model);
    const double gap = status == DS_OK ? solve(model, has_result ? &expected : NULL) : INFINITY;
    if (status != DS_OK)
        printf("refused: %s\n", ds_model_message(model));
    if (has_result && !expected.quirks) {
        count->compared++;
        count->agreeing += gap <= AGREEMENT;
    } else if (status == DS_ERR_INPUT) {
        count->refused++;
    } else {
        *(isinf(gap) ? &count->failed : has_result ? &count->with_quirks : &count->solved) += 1;
    }
    ds_model_free(model);
}

int main(int argc, char **argv)
{
    if (argc < 3)
        usage(USAGE, argc == 2 && strcmp(argv[1], "--help") == 0);
    char *document = expected_read(argv[2]);
    struct dirent **entries = NULL;
    const int files = scandir(argv[1], &entries, is_model, alphasort);
    if (files <= 0)
        fatal("%s: no .ode files", argv[1]);
    tally count = {0};
    for (int i = 0; i < files; i++) {
        if (is_selected(entries[i]->d_name, argc - 3, argv + 3))
            try_file(argv[1], entries[i]->d_name, document, &count);
        free(entries[i]);
    }
    free(entries);
    free(document);
    printf(
        "\n%zu of %zu agree with XPPAUT. Of the others, %zu with quirks and %zu without a result "
        "are solved, %zu are refused, and %zu fail.\n",
        count.agreeing, count.compared, count.with_quirks, count.solved, count.refused,
        count.failed);
    const bool enough = (double)count.agreeing >= REQUIRED_SHARE * (double)count.compared;
    return enough && count.failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

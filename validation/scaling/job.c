#include "scaling/job.h"

#include "common/program.h"

#include <cvode_peer.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

static const double times[JOB_OUTPUTS] = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10};

/* What a child sets up before its clock starts. It ends without freeing anything. */
typedef struct {
    diffusion_grid grid;
    peer_problem callbacks;
    double *u0, *atol;
    char *model_text;
    size_t model_length;
} workload;

static void write_neighbour(FILE *text, size_t species, size_t point, size_t side)
{
    if (point >= 1 && point <= side)
        fprintf(text, "%c%zu", "uv"[species], point);
    else
        fputc("13"[species], text);
}

static void write_model(workload *w)
{
    FILE *text = open_memstream(&w->model_text, &w->model_length);
    if (!text)
        fatal("out of memory");
    fprintf(text, "par c=%.17g\n", diffusion_coupling(&w->grid));
    for (size_t p = 1; p <= w->grid.side; p++)
        for (size_t species = 0; species < 2; species++) {
            fprintf(text,
                    species == 0 ? "u%zu'=1+u%zu^2*v%zu-4*u%zu+c*("
                                 : "v%zu'=-u%zu^2*v%zu+3*u%zu+c*(",
                    p, p, p, p);
            write_neighbour(text, species, p - 1, w->grid.side);
            fprintf(text, "-2*%c%zu+", "uv"[species], p);
            write_neighbour(text, species, p + 1, w->grid.side);
            fprintf(text, ")\ninit %c%zu=%.17g\n", "uv"[species], p,
                    w -> u0[2 * (p - 1) + species]);
        }
    fputs("done\n", text);
    if (fclose(text) != 0)
        fatal("out of memory");
}

static void prepare(const job *j, workload *w)
{
    const size_t n = diffusion_size(&j->grid);
    *w = (workload){
        .grid = j->grid, .u0 = allocate(n, sizeof(double)), .atol = allocate(n, sizeof(double))};
    diffusion_initial(&w->grid, w->u0);
    for (size_t i = 0; i < n; i++)
        w->atol[i] = j->atol;
    if (j->solver == JOB_MODEL) {
        write_model(w);
    } else if (j->grid.dimension == 1) {
        w->callbacks = (peer_problem){n,
                                      diffusion_1d_rhs,
                                      diffusion_1d_band_jacobian,
                                      &w->grid,
                                      PEER_BAND,
                                      .lower = DIFFUSION_HALF_BANDWIDTH,
                                      .upper = DIFFUSION_HALF_BANDWIDTH};
    } else {
        size_t *starts = allocate(n + 1, sizeof *starts);
        size_t *rows = allocate(n * DIFFUSION_COLUMN_ENTRIES, sizeof *rows);
        diffusion_2d_pattern(&w->grid, starts, rows);
        w->callbacks = (peer_problem){n,           diffusion_2d_rhs, diffusion_2d_sparse_jacobian,
                                      &w->grid,    PEER_SPARSE,      .starts = starts,
                                      .rows = rows};
    }
}

static ds_ode *create_ode(const workload *w)
{
    ds_ode *ode = NULL;
    if (w->model_text) {
        ds_model *model = NULL;
        if (ds_model_parse("generated", w->model_text, w->model_length, &model) != DS_OK)
            fatal("%s", model ? ds_model_message(model) : "out of memory");
        require(NULL, ds_model_create_ode(model, &ode));
        return ode;
    }
    const peer_problem *c = &w->callbacks;
    require(NULL, ds_ode_create(c->n, c->rhs, c->user, &ode));
    require(ode, c->layout == PEER_BAND ? ds_ode_set_band(ode, c->lower, c->upper)
                                        : ds_ode_set_sparsity(ode, c->starts, c->rows));
    require(ode, ds_ode_set_jacobian(ode, c->jacobian));
    return ode;
}

static void save(FILE *file, const void *data, size_t size)
{
    if (fwrite(data, 1, size, file) != size || fflush(file) != 0)
        fatal("a temporary file cannot be written");
}

static void solve_with_dualstep(const workload *w, job_result *result)
{
    const double start = cpu_seconds();
    ds_ode *ode = create_ode(w);
    ds_solution *solution = NULL;
    require(ode, ds_ode_set_tolerance(ode, 0, w->atol[0]));
    result->succeeded = ds_ode_solve(ode, 0, w->u0, JOB_OUTPUTS, times, &solution) == DS_OK;
    result->seconds = cpu_seconds() - start;
    result->steps = ds_solution_stat(solution, DS_STAT_STEPS);
    result->passes = ds_solution_stat(solution, DS_STAT_PASSES);
    snprintf(result->message, sizeof result->message, "%s", ds_ode_message(ode));
    if (ds_solution_count(solution) == JOB_OUTPUTS) {
        const size_t size = JOB_OUTPUTS * ds_solution_size(solution) * sizeof(double);
        save(result->values, ds_solution_values(solution), size);
        save(result->bounds, ds_solution_bounds(solution), size);
    }
}

static void solve_with_cvode(const workload *w, job_result *result)
{
    const size_t count = JOB_OUTPUTS * w->callbacks.n;
    const double start = cpu_seconds();
    double *values = allocate(count, sizeof *values);
    const peer_options options = {.method = PEER_BDF, .atol = w->atol};
    peer_report report;
    result->succeeded =
        peer_cvode_solve(&w->callbacks, &options, 0, w->u0, JOB_OUTPUTS, times, values, &report);
    result->seconds = cpu_seconds() - start;
    result->steps = report.steps;
    snprintf(result->message, sizeof result->message, "%s", report.message);
    if (result->succeeded)
        save(result->values, values, count * sizeof *values);
    free(values);
}

static _Noreturn void run_child(const job *j, job_result *result, FILE *report)
{
    const struct rlimit limit = {j->seconds_limit, j->seconds_limit};
    if (setrlimit(RLIMIT_CPU, &limit) != 0)
        fatal("the time limit cannot be set");
    workload w;
    prepare(j, &w);
    if (j->solver == JOB_CVODE)
        solve_with_cvode(&w, result);
    else
        solve_with_dualstep(&w, result);
    struct rusage resources = {0};
    getrusage(RUSAGE_SELF, &resources);
    result->mebibytes = (double)resources.ru_maxrss / 1024;
    save(report, result, sizeof *result);
    _exit(EXIT_SUCCESS);
}

job_result job_run(const job *j)
{
    job_result result = {.values = tmpfile(),
                         .bounds = tmpfile(),
                         .message = "the process crashed, or ran out of time or memory"};
    FILE *report = tmpfile();
    if (!report || !result.values || !result.bounds)
        fatal("a temporary file cannot be made");
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0)
        run_child(j, &result, report);
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child)
        fatal("a child process cannot be run");
    rewind(report);
    if (status == 0 && fread(&result, sizeof result, 1, report) != 1)
        fatal("a temporary file cannot be read");
    fclose(report);
    return result;
}

void job_result_free(job_result *result)
{
    if (result->values) {
        fclose(result->values);
        fclose(result->bounds);
    }
    result->values = result->bounds = NULL;
}

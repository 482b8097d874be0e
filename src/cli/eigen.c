/* dualstep eigen */
#include "field_file.h"
#include "field_plot.h"
#include "stationary.h"
#include "text.h"

#include <dualstep/eigen.h>
#include <stdio.h>

enum {
    VALUE_DIGITS = 8
};

static const option_group problem_options = {
    "The problem -(a u')' + c u = lambda u, with formulas in x",
    (const option[]){
        {"--interval", "A,B", "with the parts left and right; u = 0 at both by default"},
        {"--diffusion", "A", "a (default: 1)"},
        {"--reaction", "C", "c (default: 0)"},
        {"--neumann", "PART:0", "u' = 0"},
        {"--robin", "PART:ALPHA,0", "n a u' + alpha u = 0, with the outward sign n"},
        {"--count", "K", "the least K eigenvalues (default: 1)"},
        {"--tol", "X", "absolute, for each eigenvalue (default: 1e-6)"},
        {0},
    },
};

static const option_group discretisation_options = {
    "Method and limits",
    (const option[]){
        {"--degree", "P", "of the elements, 1 to 6 (default: automatic)"},
        {"--cells", "N", "of the coarsest mesh"},
        {"--fixed-mesh", NULL, "keeps it"},
        {"--dof-limit", "N", "unknowns (default: up to 1000000)"},
        {0},
    },
};

static const option_group result_options = {
    "Eigenfunctions",
    (const option[]){
        {"--points", "FILE.csv", "gives their values at these points, under the header x"},
        {"--output", "FILE.vtu|pvd", "for ParaView: the last, or all"},
        {"--plot", "FILE.png|svg|pdf", "draws up to seven, and the mesh"},
        {0},
    },
};

typedef struct {
    pde_input input;
    ds_eigen *eigen;
    size_t count; /* Asked for, and then found. */
    point_list points;
    const char *output;
    picture plot;
    ds_eigen_solution *solution;
    double *values; /* A row for each eigenfunction. */
    effort effort;
} eigen_job;

static bool accepted(const options *o, const char *name, const eigen_job *job, ds_status status)
{
    return status == DS_OK || option_blame(o, name, ds_eigen_message(job->eigen));
}

static bool prepare(const options *o, eigen_job *job)
{
    double tolerance = STATIONARY_TOLERANCE;
    int degree = 0;
    size_t unknowns = 0;
    return pde_input_read(o, false, &job->input) && point_list_read(o, &job->input, &job->points) &&
           (ds_eigen_create(job->input.pde, &job->eigen) == DS_OK || complain("out of memory")) &&
           option_count(o, "--count", &job->count) &&
           (job->count <= DS_MAX_EIGENVALUES ||
            option_blame(o, "--count", text_of("must be at most %d", DS_MAX_EIGENVALUES))) &&
           option_number(o, "--tol", POSITIVE, &tolerance) &&
           pde_input_degree(o, DS_MAX_ELEMENT_DEGREE, &degree) &&
           option_count(o, "--dof-limit", &unknowns) &&
           accepted(o, "--tol", job, ds_eigen_set_tolerance(job->eigen, tolerance)) &&
           accepted(o, "--degree", job, ds_eigen_set_degree(job->eigen, degree)) &&
           accepted(o, "--dof-limit", job, ds_eigen_set_unknown_limit(job->eigen, unknowns)) &&
           accepted(o, "--fixed-mesh", job,
                    ds_eigen_set_fixed_mesh(job->eigen, option_find(o, "--fixed-mesh") != NULL)) &&
           field_file_read_option(o, &job->output) && picture_read_option(o, &job->plot);
}

static void solve(eigen_job *job)
{
    effort *e = &job->effort;
    effort_begin(e);
    ds_eigen_set_progress(job->eigen, progress_of_passes, &e->shown);
    const ds_status status = ds_eigen_solve(job->eigen, job->count, &job->solution);
    effort_end(e, status, ds_eigen_message(job->eigen));
    e->passes = ds_eigen_solution_passes(job->solution);
    e->dofs = ds_eigen_solution_unknowns(job->solution);
    job->count = ds_eigen_solution_count(job->solution);
    job->values = allocate(job->count, job->points.count * sizeof(double));
    for (size_t k = 0; k < job->count; k++)
        point_list_evaluate(&job->points, ds_eigen_solution_snapshot(job->solution, k),
                            job->values + k * job->points.count);
}

static void write_files(eigen_job *job)
{
    const ds_eigen_solution *s = job->solution;
    frame *frames = allocate(job->count, sizeof *frames);
    for (size_t k = 0; k < job->count; k++)
        frames[k] = (frame){ds_eigen_solution_snapshot(s, k),
                            text_of("%zu: %.6g", k + 1, ds_eigen_solution_values(s)[k]),
                            (double)(k + 1), ds_eigen_solution_function_bounds(s)[k]};
    const field f = {1, job->count, frames};
    field_plot(&job->plot,
               text_of("%s: %s", outcome_verdict(job->effort.end),
                       plural(job->count, "eigenfunction", "eigenfunctions")),
               &f, 0, NULL, &job->effort.end);
    field_file_write(job->output, &f, &job->effort.end);
}

static void heading(table *t, const void *data)
{
    const eigen_job *job = data;
    table_text(t, "k");
    table_text(t, "eigenvalue");
    table_text(t, "bound");
    table_text(t, "function_bound");
    for (size_t p = 0; p < job->points.count; p++)
        table_text(t, text_of("u(%s)", exact_number(job->points.x[p]).text));
}

static void row(table *t, size_t k, const void *data)
{
    const eigen_job *job = data;
    table_exact(t, (double)(k + 1));
    table_bounded(t, ds_eigen_solution_values(job->solution)[k],
                  ds_eigen_solution_bounds(job->solution)[k]);
    table_bound(t, ds_eigen_solution_function_bounds(job->solution)[k]);
    for (size_t p = 0; p < job->points.count; p++)
        table_rounded(t, job->values[k * job->points.count + p], VALUE_DIGITS);
}

static void report(output_format format, const eigen_job *job)
{
    const ds_eigen_solution *s = job->solution;
    if (format != FORMAT_JSON) {
        table_print(format, heading, job->count, row, job);
        if (format == FORMAT_TABLE) {
            putchar('\n');
            effort_print(&job->effort);
        }
        return;
    }
    json j = json_begin(job->effort.end);
    json_numbers(&j, "eigenvalues", job->count, ds_eigen_solution_values(s));
    json_numbers(&j, "bounds", job->count, ds_eigen_solution_bounds(s));
    json_numbers(&j, "function_bounds", job->count, ds_eigen_solution_function_bounds(s));
    json_numbers(&j, "indicators", job->count, ds_eigen_solution_indicators(s));
    json_rows(&j, "values", job->count, job->points.count, job->values);
    effort_json(&j, &job->effort);
    json_end(&j);
}

static outcome run(const options *o, output_format format)
{
    eigen_job job = {.count = 1, .effort.end = BAD_USAGE};
    if (prepare(o, &job))
        solve(&job);
    if (job.effort.end.code != CODE_USAGE) {
        if (job.solution)
            write_files(&job);
        report(format, &job);
    }
    ds_eigen_solution_free(job.solution);
    ds_eigen_free(job.eigen);
    pde_input_free(&job.input);
    return job.effort.end;
}

const command eigen_command = {
    .name = "eigen",
    .operands = "--interval A,B --count K",
    .summary = "Finds eigenvalues of -(a u')' + c u, with bounds on their errors.",
    .groups = (const option_group *const[]){&problem_options, &discretisation_options,
                                            &result_options, &general_options, NULL},
    .run = run,
};

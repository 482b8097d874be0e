/* dualstep steady */
#include "steady.h"

#include "field_file.h"
#include "field_plot.h"
#include "text.h"

#include <math.h>
#include <string.h>

static const option_group control_options = {
    "Tolerance: |u - U| <= bound <= X (formulas may use x and y, and the source also u)",
    (const option[]){
        {"--tol", "X", "absolute (default: 1e-6)"},
        {"--norm", "l2|energy|max", "of the error (default: l2)"},
        {"--slope-norm", "Q|inf", "on an interval: the L^Q norm of its slope instead"},
        {0},
    },
};

static const option_group discretisation_options = {
    "Method and limits",
    (const option[]){
        {"--degree", "P", "of the elements, 1 to 6 (default: automatic)"},
        {"--guess", "U0", "where Newton's method starts, if the source uses u"},
        {"--fixed-mesh", NULL, "keeps the coarsest mesh"},
        {"--galerkin", NULL, "without streamline diffusion"},
        {"--multigrid", NULL, "in place of factorisations; linear elements in the plane"},
        {"--dof-limit", "N", "unknowns (default: 400000 in the plane, else 1000000)"},
        {0},
    },
};

static const option_group textbook_options = {
    "Textbook indicators, reported beside the bound",
    (const option[]){
        {"--refine", "RULE", "by the residual: bisection or equidistribution"},
        {"--factor", "KIND|S", "for L2 on an interval: computed, suli-mayers, poincare"},
        {"--true-diffusion", "A", "in energy on an interval: what --diffusion models"},
        {"--true-source", "F", "and what --source models"},
        {0},
    },
};

static const option_group result_options = {
    "Results",
    (const option[]){
        {"--points", "FILE.csv", "gives u at these points, under the header x or x,y"},
        {"--output", "FILE.vtu|pvd", "for ParaView"},
        {"--plot", "FILE.png|svg|pdf", "draws solution, mesh and convergence"},
        {0},
    },
};

static bool accepted(const options *o, const char *name, const steady_job *job, ds_status status)
{
    return status == DS_OK || option_blame(o, name, ds_steady_message(job->steady));
}

static bool set_norm(const options *o, steady_job *job)
{
    /* In the order of ds_norm. */
    static const char *const names[] = {"l2", "energy", "max", NULL};
    static const char *const words[] = {"L2 error", "Energy error", "Maximum error"};
    size_t norm = DS_NORM_L2;
    if (!option_choice(o, "--norm", names, &norm))
        return false;
    job->norm = words[norm];
    job->pointwise = norm == DS_NORM_MAX;
    const given_option *slope = option_find(o, "--slope-norm");
    if (!slope)
        return accepted(o, "--norm", job, ds_steady_set_norm(job->steady, (ds_norm)norm));
    if (option_find(o, "--norm"))
        return option_reject(slope, "--norm gives the norm already");
    double q = INFINITY;
    if (strcmp(slope->value.text, "inf") != 0 && !option_number(o, "--slope-norm", POSITIVE, &q))
        return false;
    job->norm = text_of("L^%g error of the slope", q);
    return accepted(o, "--slope-norm", job, ds_steady_set_slope_norm(job->steady, q));
}

static bool set_discretisation(const options *o, steady_job *job)
{
    ds_steady *steady = job->steady;
    double tolerance = STATIONARY_TOLERANCE;
    int degree = 0;
    size_t unknowns = 0;
    ds_function guess = ds_constant(0);
    (void)ds_steady_set_fixed_mesh(steady, option_find(o, "--fixed-mesh") != NULL);
    (void)ds_steady_set_streamline_diffusion(steady, !option_find(o, "--galerkin"));
    (void)ds_steady_set_multigrid(steady, option_find(o, "--multigrid") != NULL);
    return option_number(o, "--tol", POSITIVE, &tolerance) &&
           pde_input_degree(o, DS_MAX_ELEMENT_DEGREE, &degree) &&
           option_count(o, "--dof-limit", &unknowns) &&
           pde_input_function(o, &job->input, "--guess", &guess) &&
           accepted(o, "--tol", job, ds_steady_set_tolerance(steady, tolerance)) &&
           accepted(o, "--degree", job, ds_steady_set_degree(steady, degree)) &&
           accepted(o, "--dof-limit", job, ds_steady_set_unknown_limit(steady, unknowns)) &&
           (!option_find(o, "--guess") ||
            accepted(o, "--guess", job, ds_steady_set_guess(steady, guess)));
}

static bool set_textbook(const options *o, steady_job *job)
{
    /* In the order of ds_refinement and of ds_strong_factor. */
    static const char *const rules[] = {"auto", "bisection", "equidistribution", NULL};
    static const char *const kinds[] = {"computed", "suli-mayers", "poincare", NULL};
    size_t rule = DS_REFINE_AUTO, kind = DS_FACTOR_COMPUTED;
    double factor = 0;
    const given_option *given = option_find(o, "--factor");
    if (given && strspn(given->value.text, "0123456789.+-") > 0)
        kind = DS_FACTOR_GIVEN;
    if (!option_choice(o, "--refine", rules, &rule) ||
        !(kind == DS_FACTOR_GIVEN ? option_number(o, "--factor", POSITIVE, &factor)
                                  : option_choice(o, "--factor", kinds, &kind)))
        return false;
    if (given && (rule == DS_REFINE_AUTO || job->input.dimension == 2))
        return option_reject(given, "only counts with --refine, on an interval");
    return accepted(o, "--refine", job,
                    ds_steady_set_refinement(job->steady, (ds_refinement)rule)) &&
           accepted(o, "--factor", job,
                    ds_steady_set_strong_factor(job->steady, (ds_strong_factor)kind, factor));
}

/* What is not said to differ is taken to be true. */
static bool read_true_data(const options *o, steady_job *job)
{
    job->modelled = option_find(o, "--true-diffusion") || option_find(o, "--true-source");
    job->true_data[0] = ds_constant(1);
    job->true_data[1] = ds_constant(0);
    return !job->modelled ||
           (pde_input_function(o, &job->input,
                               option_find(o, "--true-diffusion") ? "--true-diffusion"
                                                                  : "--diffusion",
                               &job->true_data[0]) &&
            pde_input_function(o, &job->input,
                               option_find(o, "--true-source") ? "--true-source" : "--source",
                               &job->true_data[1]));
}

static bool prepare(const options *o, steady_job *job)
{
    return pde_input_read(o, false, &job->input) && point_list_read(o, &job->input, &job->points) &&
           (ds_steady_create(job->input.pde, &job->steady) == DS_OK || complain("out of memory")) &&
           set_norm(o, job) && set_discretisation(o, job) && set_textbook(o, job) &&
           read_true_data(o, job) && field_file_read_option(o, &job->output) &&
           picture_read_option(o, &job->plot);
}

static void solve(steady_job *job)
{
    effort *e = &job->effort;
    effort_begin(e);
    ds_steady_set_progress(job->steady, progress_of_passes, &e->shown);
    const ds_status status = ds_steady_solve(job->steady, &job->solution);
    effort_end(e, status, ds_steady_message(job->steady));
    e->passes = ds_steady_solution_passes(job->solution);
    e->source_calls = ds_expression_evaluations(job->input.source);
    for (size_t pass = 0; pass < e->passes; pass++)
        e->dofs = (size_t)fmax((double)e->dofs,
                               ds_steady_solution_series(job->solution, DS_STEADY_UNKNOWNS)[pass]);
    job->modelled &= job->solution != NULL;
    const ds_status modelled =
        job->modelled ? ds_steady_model_error(job->steady, job->solution, job->true_data[0],
                                              job->true_data[1], job->model_terms)
                      : DS_OK;
    if (modelled != DS_OK) {
        e->end = outcome_of(modelled, ds_steady_message(job->steady));
        job->modelled = false;
    }
}

static void write_files(steady_job *job)
{
    const ds_steady_solution *s = job->solution;
    const double bound = ds_steady_solution_bound(s);
    const frame only = {ds_steady_solution_snapshot(s), "u", 0, bound};
    const field f = {job->input.dimension, 1, &only};
    const double *bounds = ds_steady_solution_series(s, DS_STEADY_BOUND);
    size_t first = job->effort.passes;
    while (first > 0 && isnormal(bounds[first - 1]))
        first--;
    const history convergence = {.x_label = "unknowns",
                                 .y_label = "bound",
                                 .count = job->effort.passes - first,
                                 .x = ds_steady_solution_series(s, DS_STEADY_UNKNOWNS) + first,
                                 .y = bounds + first,
                                 .log_x = true};
    field_plot(&job->plot,
               text_of("%s. %s at most %s", outcome_verdict(job->effort.end), job->norm,
                       bound_number(bound).text),
               &f, convergence.count > 1, &convergence, &job->effort.end);
    field_file_write(job->output, &f, &job->effort.end);
}

static outcome run(const options *o, output_format format)
{
    steady_job job = {.effort.end = BAD_USAGE};
    if (prepare(o, &job))
        solve(&job);
    if (job.effort.end.code != CODE_USAGE) {
        if (job.solution)
            write_files(&job);
        steady_report(format, &job);
    }
    ds_steady_solution_free(job.solution);
    ds_steady_free(job.steady);
    pde_input_free(&job.input);
    return job.effort.end;
}

const command steady_command = {
    .name = "steady",
    .operands = "DOMAIN",
    .summary = "Solves -div(a grad u) + b.grad u + c u = f, with a bound on the error.",
    .groups = (const option_group *const[]){&domain_options, &coefficient_options, &control_options,
                                            &discretisation_options, &textbook_options,
                                            &result_options, &general_options, NULL},
    .run = run,
};

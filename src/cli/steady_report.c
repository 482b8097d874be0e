/* The results of a stationary solve on standard output. */
#include "steady.h"

#include "text.h"

#include <math.h>
#include <stdio.h>

static const struct {
    const char *key;
    ds_steady_series series;
} figures[] = {{"lower_bound", DS_STEADY_LOWER_BOUND},
               {"estimate", DS_STEADY_ESTIMATE},
               {"energy", DS_STEADY_ENERGY},
               {"indicator", DS_STEADY_INDICATOR},
               {"edge_indicator", DS_STEADY_EDGE_INDICATOR},
               {"strong_factor", DS_STEADY_STRONG_FACTOR}};

static double last_of(const steady_job *job, ds_steady_series series)
{
    const double *values = ds_steady_solution_series(job->solution, series);
    return values ? values[job->effort.passes - 1] : (double)NAN;
}

static void print_json(const steady_job *job, const point_values *v)
{
    json j = json_begin(job->effort.end);
    json_number(&j, "bound", v->bound);
    json_numbers(&j, "values", v->count, v->values);
    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        if (!isnan(last_of(job, figures[i].series)))
            json_number(&j, figures[i].key, last_of(job, figures[i].series));
    if (job->modelled) {
        json_open(&j, "model", '{');
        json_number(&j, "discretisation", job->model_terms[0]);
        json_number(&j, "source", job->model_terms[1]);
        json_number(&j, "diffusion", job->model_terms[2]);
        json_close(&j, '}');
    }
    json_open(&j, "passes", '{');
    json_numbers(&j, "cells", job->effort.passes,
                 ds_steady_solution_series(job->solution, DS_STEADY_CELLS));
    json_numbers(&j, "dofs", job->effort.passes,
                 ds_steady_solution_series(job->solution, DS_STEADY_UNKNOWNS));
    json_numbers(&j, "bounds", job->effort.passes,
                 ds_steady_solution_series(job->solution, DS_STEADY_BOUND));
    json_close(&j, '}');
    effort_json(&j, &job->effort);
    json_end(&j);
}

static void print_notes(const steady_job *job, double bound)
{
    const double *terms = job->model_terms;
    if (isfinite(bound))
        printf("%s at most %s, and about %.2g\n", job->norm, bound_number(bound).text,
               last_of(job, DS_STEADY_ESTIMATE));
    if (!isnan(last_of(job, DS_STEADY_INDICATOR)))
        printf("Textbook indicator: %.5g on %.0f cells\n", last_of(job, DS_STEADY_INDICATOR),
               last_of(job, DS_STEADY_CELLS));
    if (!isnan(last_of(job, DS_STEADY_STRONG_FACTOR)))
        printf("Strong stability factor: %.5g\n", last_of(job, DS_STEADY_STRONG_FACTOR));
    if (job->modelled)
        printf("With the true data at most %s: %.3g from the mesh, %.3g from f, %.3g from a\n",
               bound_number(terms[0] + terms[1] + terms[2]).text, terms[0], terms[1], terms[2]);
    effort_print(&job->effort);
}

void steady_report(output_format format, const steady_job *job)
{
    double *values = allocate(job->points.count, sizeof *values);
    if (job->solution)
        point_list_evaluate(&job->points, ds_steady_solution_snapshot(job->solution), values);
    const point_values v = {&job->points, job->solution ? job->points.count : 0, values,
                            ds_steady_solution_bound(job->solution), job->pointwise};
    if (format == FORMAT_JSON)
        print_json(job, &v);
    else
        point_values_print(format, &v);
    if (format == FORMAT_TABLE)
        print_notes(job, v.bound);
}

#include "table.h"

#include "bounds.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

label label_of(const char *format, ...)
{
    label l;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(l.text, sizeof l.text, format, arguments);
    va_end(arguments);
    return l;
}

static void show(tally *t, const char *what, double published, const char *wanted, double value,
                 bool good)
{
    printf("%-58s %10s %26s %13.9g%s\n", what,
           isnan(published) ? "-" : label_of("%g", published).text, wanted, value,
           good ? "" : "  MISSED");
    t->rows++;
    t->misses += !good;
}

void check_range(tally *t, const char *what, double published, double low, double high,
                 double value)
{
    show(t, what, published, label_of("%.6g to %.6g", low, high).text, value,
         value >= low && value <= high);
}

void check_absolute(tally *t, const char *what, double published, double expected, double tolerance,
                    double value)
{
    show(t, what, published, label_of("%.9g +/- %.2g", expected, tolerance).text, value,
         fabs(value - expected) <= tolerance);
}

void check_relative(tally *t, const char *what, double published, double expected, double share,
                    double value)
{
    show(t, what, published, label_of("%.9g +/- %g%%", expected, 100 * share).text, value,
         fabs(value - expected) <= share * fabs(expected));
}

run solve_problem(const known_problem *problem, settings s)
{
    run r = {.posed = pose_problem(problem)};
    if (ds_steady_create(r.posed.pde, &r.steady) != DS_OK ||
        (s.q > 0 ? ds_steady_set_slope_norm(r.steady, s.q)
                 : ds_steady_set_norm(r.steady, s.norm)) != DS_OK ||
        (s.tolerance > 0 && ds_steady_set_tolerance(r.steady, s.tolerance) != DS_OK) ||
        ds_steady_set_degree(r.steady, s.degree > 0 ? s.degree : 1) != DS_OK ||
        ds_steady_set_fixed_mesh(r.steady, s.fixed) != DS_OK ||
        ds_steady_set_streamline_diffusion(r.steady, s.streamline) != DS_OK ||
        ds_steady_set_multigrid(r.steady, s.multigrid) != DS_OK ||
        ds_steady_set_refinement(r.steady, s.refinement) != DS_OK ||
        ds_steady_set_strong_factor(r.steady, s.factor, s.given) != DS_OK ||
        ds_steady_set_progress(r.steady, stop_after, &s.passes) != DS_OK)
        fatal("%s: %s", problem->name, ds_steady_message(r.steady));
    const ds_status status = ds_steady_solve(r.steady, &r.solution);
    if (status > DS_TOLERANCE_NOT_MET && status != DS_CANCELLED)
        fatal("%s: %s", problem->name, ds_steady_message(r.steady));
    (void)ds_steady_set_progress(r.steady, NULL, NULL);
    return r;
}

void run_free(run *r)
{
    ds_steady_solution_free(r->solution);
    ds_steady_free(r->steady);
    posed_problem_free(&r->posed);
}

double figure(const run *r, ds_steady_series series)
{
    return ds_steady_solution_series(r->solution,
                                     series)[ds_steady_solution_passes(r->solution) - 1];
}

double value_at(const run *r, double x)
{
    double value = NAN;
    (void)ds_snapshot_evaluate(ds_steady_solution_snapshot(r->solution), 1, &x, NULL, &value);
    return value;
}

true_errors errors_of(const run *r)
{
    return find_true_errors(&r->posed, ds_steady_solution_snapshot(r->solution), 2);
}

bool check_tables(const selection *chosen)
{
    static const struct {
        const char *name, *title;
        void (*fill)(tally *);
    } tables[] = {{"interval", "Two-point problems", two_point_table},
                  {"eigen", "Eigenvalues", eigenvalue_table},
                  {"plane", "The plane", plane_table},
                  {"strip", "Thin strips", strip_table}};
    tally t = {0};
    for (size_t i = 0; i < LENGTH(tables); i++) {
        if (!is_selected(tables[i].name, chosen->name_count, chosen->names))
            continue;
        printf("%-58s %10s %26s %13s\n", tables[i].title, "published", "check value", "computed");
        tables[i].fill(&t);
        putchar('\n');
    }
    puts("BR: Babuska and Rheinboldt (1978). EEHJ: Eriksson, Estep, Hansbo and Johnson (1995).\n"
         "SM: Suli and Mayers (2003). VB: Vogelius and Babuska (1981).");
    printf("%zu rows, %zu missed\n", t.rows, t.misses);
    return t.rows > 0 && t.misses == 0;
}

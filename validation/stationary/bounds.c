#include "bounds.h"

#include "problem.h"

#include <math.h>
#include <stdio.h>

static const char *const NORMS[] = {"l2", "energy", "max"};
static const double MOST_RATIO[] = {10, 10, 30};
static const double LOOSEST = 1e-3;
/* For linear elements in the plane, in the energy norm. */
static const double MOST_LINEAR_RATIO = 1.5;
/* Of the true errors themselves. */
static const double UNCERTAINTY = 2e-3;
static const double NOISE = 1e-13;
/* No ratio is asked of an error that is this small. */
static const double ROUNDING = 1e-11;

/* `final` asks for a sharp bound within the tolerance, and not only for a true one. */
static const char *judge(const posed_problem *posed, const ds_steady_solution *s, ds_norm norm,
                         double tolerance, bool final)
{
    const ds_snapshot *snapshot = ds_steady_solution_snapshot(s);
    const size_t last = ds_steady_solution_passes(s) - 1;
    const double error = find_true_errors(posed, snapshot, 2).of[norm];
    const double bound = ds_steady_solution_bound(s);
    const double lower = ds_steady_solution_series(s, DS_STEADY_LOWER_BOUND)[last];
    const bool linear = ds_snapshot_degree(snapshot) == 1 && norm == DS_NORM_ENERGY &&
                        posed->problem->domain != ON_INTERVAL;
    printf(" %6zu %8.0f %9.2e %9.2e %9.2e %6.2f", last + 1,
           ds_steady_solution_series(s, DS_STEADY_UNKNOWNS)[last], lower, error, bound,
           bound / error);
    if (!(error <= bound * (1 + UNCERTAINTY) + NOISE) || lower > error * (1 + UNCERTAINTY) + NOISE)
        return "  FALSE";
    if (final && bound > tolerance)
        return "  NOT MET";
    const double most = linear ? MOST_LINEAR_RATIO : MOST_RATIO[norm];
    return final && bound > most * error && bound > ROUNDING ? "  LOOSE" : "";
}

int stop_after(size_t pass, size_t unknowns, double done, void *passes)
{
    (void)unknowns;
    (void)done;
    return pass == *(const size_t *)passes;
}

/* The meshes on the way are met by solving again, and stopping there. */
bool try_steady(const posed_problem *posed, const selection *chosen, ds_norm norm, double tolerance)
{
    ds_steady *steady = NULL;
    size_t passes = chosen->every_mesh;
    if (ds_steady_create(posed->pde, &steady) != DS_OK ||
        ds_steady_set_degree(steady, chosen->degree) != DS_OK ||
        ds_steady_set_multigrid(steady, chosen->multigrid) != DS_OK ||
        ds_steady_set_norm(steady, norm) != DS_OK ||
        ds_steady_set_unknown_limit(steady, chosen->unknown_limit) != DS_OK ||
        ds_steady_set_progress(steady, stop_after, &passes) != DS_OK ||
        ds_steady_set_tolerance(steady, tolerance) != DS_OK)
        fatal("%s", ds_steady_message(steady));
    bool good = true;
    for (ds_status status = DS_CANCELLED; status == DS_CANCELLED; passes++) {
        ds_steady_solution *s = NULL;
        const double start = cpu_seconds();
        status = ds_steady_solve(steady, &s);
        printf("%-14s %-6s %7.1e %8.3f", posed->problem->name, NORMS[norm], tolerance,
               cpu_seconds() - start);
        const bool final = status != DS_CANCELLED && !chosen->validity;
        const char *fault = s ? judge(posed, s, norm, tolerance, final) : "  FAILED";
        const bool remark = status != DS_OK && status != DS_CANCELLED;
        printf("%s%s%s\n", fault, remark ? "  " : "", remark ? ds_steady_message(steady) : "");
        fflush(stdout);
        good &= !*fault;
        ds_steady_solution_free(s);
    }
    ds_steady_free(steady);
    return good;
}

void print_steady_heading(void)
{
    printf("%-14s %-6s %7s %8s %6s %8s %9s %9s %9s %6s\n", "problem", "norm", "TOL", "seconds",
           "passes", "unknowns", "lower", "error", "bound", "ratio");
}

/* A problem with its own loosest tolerance converges slowly, and takes smaller strides. */
static double tolerance_of(const known_problem *p, size_t index)
{
    const double usual = p->domain == ON_INTERVAL ? 1e-2 : 0.03;
    if (p->loosest == 0)
        return LOOSEST * pow(usual, (double)index);
    return p->loosest * pow(p->loosest < 0.2 ? 0.1 : 0.6, (double)index);
}

bool check_steady_bounds(const selection *chosen)
{
    print_steady_heading();
    size_t runs = 0;
    size_t faults = 0;
    for (const known_problem *p = known_problems; p < known_problems + known_problem_count; p++) {
        if (!is_selected(p->name, chosen->name_count, chosen->names))
            continue;
        posed_problem posed = pose_problem(p);
        for (int norm = 0; norm < 3; norm++)
            for (size_t i = 0; (chosen->norm < 0 || norm == chosen->norm) && i < chosen->tolerances;
                 i++, runs++)
                faults +=
                    !try_steady(&posed, chosen, (ds_norm)norm,
                                chosen->tolerance > 0 ? chosen->tolerance : tolerance_of(p, i));
        posed_problem_free(&posed);
    }
    return report_faults(runs, faults);
}

bool report_faults(size_t runs, size_t faults)
{
    printf("%zu runs, %zu faults\n", runs, faults);
    return runs > 0 && faults == 0;
}

#include "benchmark/contest.h"

#include "common/program.h"

#include <cvode_peer.h>
#include <gsl/gsl_errno.h>
#include <gsl/gsl_odeiv2.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* A peer that needs more has lost its way: the hardest successful run takes a small part of it. */
enum {
    CVODE_RHS_LIMIT = 500000,
    RK8PD_STEP_LIMIT = 20000
};

/* A short run is repeated for this long before the next one's turn, so that caches are warm. */
static const double turn_seconds = 1e-3;

/* The fraction of its scale down to which a relative tolerance follows a component. */
static const double relative_floor = 1e-4;

/* ---- One solve from nothing: set-up and release count for every solver ---- */

static bool solve_with_dualstep(const problem *p, problem_form form, const double *atol, run *first)
{
    ds_ode *ode = problem_create_ode(p, form);
    ds_solution *solution = NULL;
    const ds_status status = problem_solve(p, ode, atol, &solution);
    const bool finished = ds_solution_count(solution) == p->exact.count;
    if (first) {
        first->status = status;
        first->judged = judge(&p->exact, status, solution, 0, atol);
        if (finished)
            memcpy(first->values, ds_solution_values(solution),
                   p->exact.count * p->exact.n * sizeof(double));
    }
    ds_solution_free(solution);
    ds_ode_free(ode);
    return finished;
}

static bool solve_with_cvode(const problem *p, double rtol, const double *atol, double *values)
{
    const compiled_problem *c = p->compiled;
    const peer_problem peer = {.n = c->n,
                               .rhs = c->rhs,
                               .jacobian = c->jacobian,
                               .user = c->user,
                               .layout = c->half_bandwidth ? PEER_BAND : PEER_DENSE,
                               .lower = c->half_bandwidth,
                               .upper = c->half_bandwidth};
    const peer_options options = {.method = p->stiff ? PEER_BDF : PEER_ADAMS,
                                  .rtol = rtol,
                                  .atol = atol,
                                  .max_step = c->max_step,
                                  .rhs_limit = CVODE_RHS_LIMIT};
    peer_report report;
    return peer_cvode_solve(&peer, &options, 0, ds_model_initial(p->model), p->exact.count,
                            p->exact.times, values, &report);
}

static bool solve_with_rk8pd(const problem *p, double rtol, const double *atol, double *values)
{
    const size_t n = p->exact.n;
    const gsl_odeiv2_system system = {p->compiled->rhs, NULL, n, p->compiled->user};
    const double first_step = 0.05 * p->exact.times[0];
    gsl_odeiv2_driver *driver = gsl_odeiv2_driver_alloc_scaled_new(&system, gsl_odeiv2_step_rk8pd,
                                                                   first_step, 1, rtol, 1, 0, atol);
    if (!driver)
        fatal("out of memory");
    gsl_odeiv2_driver_set_nmax(driver, RK8PD_STEP_LIMIT);
    double t = 0;
    int status = GSL_SUCCESS;
    for (size_t j = 0; j < p->exact.count && status == GSL_SUCCESS; j++) {
        double *row = values + j * n;
        memcpy(row, j ? row - n : ds_model_initial(p->model), n * sizeof *row);
        status = gsl_odeiv2_driver_apply(driver, &t, p->exact.times[j], row);
    }
    gsl_odeiv2_driver_free(driver);
    return status == GSL_SUCCESS;
}

/* Returns the time taken. The first solve of a run also judges it, and so is not a fair sample. */
static double solve(contest *c, solver who, int decade, bool first)
{
    const problem *p = &c->problem;
    run *r = &c->runs[who][decade];
    double atol[COMPILED_MAX_SIZE];
    const bool relative = c->relative_peers && (who == CVODE || who == RK8PD);
    const double tol = pow(10, -decade);
    const double rtol = relative ? tol : 0;
    problem_tolerances(p, relative ? relative_floor * tol : tol, atol);
    const double start = cpu_seconds();
    if (who == CVODE)
        r->finished = solve_with_cvode(p, rtol, atol, r->values);
    else if (who == RK8PD)
        r->finished = solve_with_rk8pd(p, rtol, atol, r->values);
    else
        r->finished = solve_with_dualstep(p, who == DUALSTEP ? FORM_COMPILED : FORM_MODEL, atol,
                                          first ? r : NULL);
    return cpu_seconds() - start;
}

/* ---- The contest ---- */

const run *contest_run(contest *c, solver who, int decade)
{
    const truth *exact = &c->problem.exact;
    run *r = &c->runs[who][decade];
    if (!r->values) {
        gsl_set_error_handler_off();
        r->values = allocate(exact->count * exact->n, sizeof *r->values);
        r->seconds = solve(c, who, decade, true);
        r->error = r->finished ? truth_error(exact, r->values) : INFINITY;
    }
    return r;
}

static void take_turn(contest *c, solver who, int decade)
{
    run *r = &c->runs[who][decade];
    for (double spent = 0; r->values && spent < turn_seconds;) {
        const double seconds = solve(c, who, decade, false);
        r->seconds = fmin(r->seconds, seconds);
        spent += seconds;
    }
}

void contest_time(contest *c, double seconds)
{
    const double end = cpu_seconds() + seconds;
    do {
        for (int decade = 0; decade <= LAST_DECADE; decade++)
            for (solver who = 0; who < SOLVER_COUNT; who++)
                take_turn(c, who, decade);
    } while (cpu_seconds() < end);
}

void contest_free(contest *c)
{
    for (solver who = 0; who < SOLVER_COUNT; who++)
        for (int decade = 0; decade <= LAST_DECADE; decade++)
            free(c->runs[who][decade].values);
    problem_free(&c->problem);
}

static bool agree(const truth *exact, const run *a, const run *b, double tol)
{
    bool close = a->finished && b->finished;
    for (size_t k = 0; close && k < exact->count * exact->n; k++)
        close = fabs(a->values[k] - b->values[k]) <= tol * exact->scale[k % exact->n];
    return close;
}

peer_cost contest_peer_cost(contest *c, solver who, int decade)
{
    const double tol = pow(10, -decade);
    peer_cost cost = {.oracle = NAN, .ladder = NAN};
    double spent = 0;
    for (int rung = decade; rung <= LAST_DECADE && isnan(cost.oracle + cost.ladder); rung++) {
        const run *r = contest_run(c, who, rung);
        spent += r->seconds;
        if (isnan(cost.oracle) && r->error <= tol) {
            cost.oracle = r->seconds;
            cost.oracle_decade = rung;
        }
        if (isnan(cost.ladder) && rung > decade && agree(&c->problem.exact, r, r - 1, tol)) {
            cost.ladder = spent;
            cost.ladder_is_wrong = r->error > tol;
        }
    }
    return cost;
}

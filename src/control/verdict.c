#include "control/verdict.h"

#include <stdio.h>

ds_standing ds_standing_of(const ds_reading *reading, double tolerance)
{
    const double fixed = ds_reading_irreducible(reading);
    const double reducible =
        reading->budget[DS_BUDGET_GALERKIN] + reading->budget[DS_BUDGET_QUADRATURE];
    const double allowance =
        fixed < 0.98 * tolerance ? tolerance - fixed : ds_max(0.5 * fixed, DS_TINY);
    return (ds_standing){
        .ratio = reading->bound == 0     ? 0
                 : isnan(reading->bound) ? (double)INFINITY
                                         : reading->bound / tolerance,
        .excess = reducible / allowance,
        .allowance = allowance,
    };
}

ds_standing ds_verdict_output(const ds_solver *solver, const ds_solution *s, size_t j,
                              size_t *component)
{
    const ds_options *options = solver->options;
    ds_standing worst = {0, 0, 1};
    *component = 0;
    if (options->goal)
        return s->has_goal && j + 1 == s->count
                   ? ds_standing_of(&s->goal,
                                    options->goal_atol + options->goal_rtol * fabs(s->goal.value))
                   : worst;
    double ratio = 0;
    for (size_t i = 0; i < s->n; i++) {
        const ds_reading reading = ds_solution_reading(s, j, i);
        const ds_standing standing =
            ds_standing_of(&reading, ds_tolerance_of(options, i, reading.value));
        ratio = ds_max(ratio, standing.ratio);
        if (standing.excess > worst.excess) {
            worst = standing;
            *component = i;
        }
    }
    worst.ratio = ds_max_over(solver->problem, ratio);
    const double excess = ds_max_over(solver->problem, worst.excess);
    if (worst.excess < excess)
        *component = SIZE_MAX;
    worst.excess = excess;
    return worst;
}

static double ratio_at(const ds_solver *solver, const ds_solution *s, size_t j, double *excess)
{
    size_t component = 0;
    const ds_standing standing = ds_verdict_output(solver, s, j, &component);
    *excess = s->outputs[j].lost ? 0 : standing.excess;
    return s->outputs[j].lost ? (double)INFINITY : standing.ratio;
}

ds_verdict ds_verdict_of(const ds_solver *solver, const ds_solution *s)
{
    ds_verdict verdict = {0};
    for (size_t j = 0; s && j < s->count; j++) {
        double excess = 0;
        verdict.ratio = ds_max(verdict.ratio, ratio_at(solver, s, j, &excess));
        verdict.excess = ds_max(verdict.excess, excess);
        verdict.met += verdict.ratio <= 1;
    }
    return verdict;
}

static ds_cause cause_of(const ds_solver *solver, const ds_solution *s, size_t j, bool exhausted)
{
    ds_reading worst = s->goal;
    double largest = -1;
    for (size_t i = 0; !solver->options->goal && i < s->n; i++) {
        const ds_reading reading = ds_solution_reading(s, j, i);
        const double ratio =
            ds_standing_of(&reading, ds_tolerance_of(solver->options, i, reading.value)).ratio;
        if (ratio > largest) {
            largest = ratio;
            worst = reading;
        }
    }
    const double *own = solver->problem->reduce ? s->outputs[j].shares : worst.budget;
    const double *parts = s->outputs[j].lost ? s->lost_shares : own;
    const double given = parts[DS_BUDGET_DATA] + parts[DS_BUDGET_MODEL];
    const double steps = parts[DS_BUDGET_GALERKIN] + parts[DS_BUDGET_QUADRATURE];
    if (given > parts[DS_BUDGET_ROUNDING] && 2 * given > steps)
        return DS_CAUSE_UNCERTAINTY;
    if (solver->options->fixed_steps > 0 && steps > parts[DS_BUDGET_ROUNDING])
        return DS_CAUSE_FIXED_STEPS;
    if (exhausted)
        return DS_CAUSE_LIMIT;
    if (s->rough && (s->outputs[j].lost || steps > 4 * parts[DS_BUDGET_ROUNDING]))
        return DS_CAUSE_NOT_SMOOTH;
    if (!s->at_floor && steps > 10 * parts[DS_BUDGET_ROUNDING])
        return DS_CAUSE_LIMIT;
    return s->outputs[s->count - 1].lost ? DS_CAUSE_CHAOS : DS_CAUSE_ROUNDING;
}

void ds_verdict_explain(const ds_solver *solver, ds_solution *s, size_t met, bool exhausted)
{
    double excess = 0;
    s->horizon = met > 0 ? s->times[met - 1] : solver->t0;
    s->attained = s->count > 0 ? ratio_at(solver, s, s->count - 1, &excess) : 0;
    s->cause = met < s->count ? cause_of(solver, s, met, exhausted) : DS_CAUSE_NONE;
}

ds_status ds_verdict_report(const ds_solution *s, ds_message *message)
{
    static const char *const reasons[] = {
        [DS_CAUSE_ROUNDING] = "rounding errors, as the problem amplifies them, make it unreachable "
                              "in double precision; loosen the tolerance or shorten the span",
        [DS_CAUSE_CHAOS] =
            "the problem is chaotic or unstable, and amplifies rounding errors until "
            "they are as large as the solution; shorten the span",
        [DS_CAUSE_UNCERTAINTY] = "the uncertainty of u0 or of f alone makes it unreachable; loosen "
                                 "the tolerance, or give better data",
        [DS_CAUSE_LIMIT] = "a limit on passes, steps or memory came first; raise the limit, loosen "
                           "the tolerance, or use a higher order",
        [DS_CAUSE_FIXED_STEPS] =
            "the fixed steps are too long; take more, or let the solver choose them",
        [DS_CAUSE_NOT_SMOOTH] = "a jump or a singular point of f, or an event, cannot be resolved; "
                                "declare break points "
                                "and switches, and keep output times clear of events",
    };
    if (s->cause == DS_CAUSE_NONE)
        return DS_OK;
    char ending[96] = "the tolerance is 0";
    if (s->outputs[s->count - 1].lost)
        (void)snprintf(ending, sizeof ending, "there is no bound");
    else if (isfinite(s->attained))
        (void)snprintf(ending, sizeof ending, "the bound attained is %.3g times the tolerance",
                       s->attained);
    return ds_fail(message, DS_TOLERANCE_NOT_MET,
                   "the tolerance is not met: %s. It is met up to t = %.9g; at t = %.9g %s",
                   reasons[s->cause], s->horizon, s->times[s->count - 1], ending);
}

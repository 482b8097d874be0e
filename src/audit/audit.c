/* An audit solves the problem again, ever more tightly, until its bounds are small against the
 * errors that it finds. Every solve gives true bounds, so each entry keeps the best of them. */
#include "control/ode.h"
#include "core/memory.h"

#include <dualstep/audit.h>
#include <dualstep/solution.h>
#include <float.h>
#include <math.h>

enum {
    MOST_SOLVES = 3
};

static const double FIRST_TOLERANCE = 1e-9;
/* The share of an error that its bound may be. */
static const double SHARPNESS = 1e-3;

struct ds_audit {
    size_t count;
    double *errors, *bounds;
    size_t rows_met;
    bool exceeded;
    size_t excess_row, excess_column;
};

typedef struct {
    ds_ode *ode;
    double t0;
    const double *u0;
    size_t count;
    const double *times;
    size_t columns;
    const size_t *components;
    const double *given;
} request;

static size_t component_of(const request *r, size_t entry)
{
    return r->components ? r->components[entry % r->columns] : entry % r->columns;
}

static double tolerance_of(const request *r, size_t entry)
{
    const ds_options *options = &r->ode->options;
    return options->atol[component_of(r, entry)] + options->rtol * fabs(r->given[entry]);
}

static ds_status check(const request *r)
{
    ds_message *message = &r->ode->message;
    size_t entries = 0;
    if (!r->u0 || !r->times || !r->given || r->count == 0 || r->columns == 0 ||
        __builtin_mul_overflow(r->count, r->columns, &entries))
        return ds_fail(message, DS_ERR_ARGUMENT,
                       "give u0, and at least one time with at least one value to audit");
    if (r->ode->problem.reduce)
        return ds_fail(message, DS_ERR_ARGUMENT,
                       "a state that is spread over processes cannot be audited; solve with a "
                       "tight tolerance, and subtract");
    for (size_t c = 0; c < r->columns; c++)
        if (component_of(r, c) >= r->ode->problem.n)
            return ds_fail(message, DS_ERR_ARGUMENT,
                           "column %zu is for component %zu; each must be below n = %zu", c,
                           component_of(r, c), r->ode->problem.n);
    return ds_ode_check_values(r->ode, "given", r->given, entries, false);
}

/* The given values may have run away, so they only show a component to be small. */
static void set_first_tolerance(const request *r, ds_options *options)
{
    double *size = options->atol;
    for (size_t k = 0; k < r->count * r->columns; k++)
        size[component_of(r, k)] = fmax(size[component_of(r, k)], fmin(fabs(r->given[k]), 1));
    for (size_t i = 0; i < r->ode->problem.n; i++) {
        size[i] = fmax(size[i], fabs(r->u0[i]));
        options->atol[i] = FIRST_TOLERANCE * (size[i] > 0 ? size[i] : 1);
    }
    options->rtol = FIRST_TOLERANCE;
}

static void keep_sharper(const request *r, const ds_solution *s, ds_audit *audit)
{
    const size_t count = ds_solution_count(s);
    for (size_t k = 0; k < count * r->columns; k++) {
        const size_t place = k / r->columns * ds_solution_size(s) + component_of(r, k);
        const double error = ds_solution_values(s)[place] - r->given[k];
        const double bound = ds_solution_bounds(s)[place] + DBL_EPSILON * fabs(error);
        if (k >= audit->count * r->columns || bound <= audit->bounds[k]) {
            audit->errors[k] = error;
            audit->bounds[k] = bound;
        }
    }
    audit->count = count > audit->count ? count : audit->count;
}

/* Tightens the components that have an error which is not yet sharp, or not clear of its tolerance,
 * and which shorter steps would sharpen. Returns whether there are any. */
static bool tighten(const request *r, const ds_solution *s, const ds_audit *audit,
                    ds_options *options)
{
    bool any = false;
    for (size_t k = 0; k < ds_solution_count(s) * r->columns; k++) {
        const size_t i = component_of(r, k), place = k / r->columns * ds_solution_size(s) + i;
        const double error = fabs(audit->errors[k]), value = ds_solution_values(s)[place];
        const double wanted = fmin(SHARPNESS * error, 0.5 * fabs(error - tolerance_of(r, k)));
        const double reducible = ds_solution_budget(s, DS_BUDGET_GALERKIN)[place] +
                                 ds_solution_budget(s, DS_BUDGET_QUADRATURE)[place];
        const double asked = options->atol[i] + options->rtol * fabs(value);
        /* The error may turn out smaller than it looks now, hence the half. */
        const double next = fmax(0.5 * wanted, DBL_EPSILON * DBL_EPSILON * options->atol[i]);
        if (audit->bounds[k] > wanted && isfinite(audit->bounds[k]) &&
            reducible > fmin(0.5 * audit->bounds[k], audit->bounds[k] - wanted) && next < asked) {
            options->atol[i] = fmin(options->atol[i], next);
            any = true;
        }
    }
    options->rtol = 0;
    return any;
}

/* A tighter solve that runs into a limit, or fails otherwise, leaves the first one standing. */
static bool ends_the_audit(ds_status status)
{
    return status == DS_CANCELLED || status == DS_ERR_MEMORY || status == DS_ERR_CALLBACK;
}

/* `tight` is a copy of the handle that has options of its own. */
static ds_status measure(const request *r, ds_ode *tight, ds_audit *audit)
{
    ds_status outcome = DS_OK;
    set_first_tolerance(r, &tight->options);
    bool again = true;
    for (int solve = 0; again && solve < MOST_SOLVES; solve++) {
        ds_solution *s = NULL;
        const ds_status status = ds_ode_solve(tight, r->t0, r->u0, r->count, r->times, &s);
        const bool failed = status != DS_OK && status != DS_TOLERANCE_NOT_MET;
        if (failed && (solve == 0 || ends_the_audit(status))) {
            outcome = status;
            r->ode->message = tight->message;
        }
        keep_sharper(r, s, audit);
        again = !failed && tighten(r, s, audit, &tight->options);
        ds_solution_free(s);
    }
    return outcome;
}

static void judge(const request *r, ds_audit *audit)
{
    for (size_t row = 0; row < audit->count && !audit->exceeded; row++) {
        bool met = audit->rows_met == row;
        double worst = 0;
        for (size_t c = 0, k = row * r->columns; c < r->columns; c++, k++) {
            const double error = fabs(audit->errors[k]), tolerance = tolerance_of(r, k);
            met &= error + audit->bounds[k] <= tolerance;
            const double ratio = error / fmax(tolerance, DBL_MIN);
            if (error - audit->bounds[k] > tolerance && ratio > worst) {
                worst = ratio;
                audit->exceeded = true;
                audit->excess_row = row;
                audit->excess_column = c;
            }
        }
        audit->rows_met += met;
    }
}

static ds_status report(const request *r, const ds_audit *audit)
{
    ds_message *message = &r->ode->message;
    const size_t k = audit->excess_row * r->columns + audit->excess_column;
    if (audit->exceeded)
        return ds_fail(message, DS_TOLERANCE_NOT_MET,
                       "the error exceeds the tolerance at t = %.9g, where component %zu (from 0) "
                       "is off by %.3g and %.3g is allowed; tighten the audited solver",
                       r->times[audit->excess_row], component_of(r, k), fabs(audit->errors[k]),
                       tolerance_of(r, k));
    if (audit->rows_met < audit->count)
        return ds_fail(message, DS_TOLERANCE_NOT_MET,
                       "at t = %.9g the true solution is not known well enough to tell whether the "
                       "tolerance is met; loosen it, or shorten the span",
                       r->times[audit->rows_met]);
    if (audit->count < r->count)
        return ds_fail(message, DS_TOLERANCE_NOT_MET,
                       "an event stops the true solution before t = %.9g; leave out the later rows",
                       r->times[audit->count]);
    message->text[0] = '\0';
    return DS_OK;
}

static ds_audit *create(size_t entries)
{
    ds_audit *audit = ds_allocate(1, sizeof *audit);
    double *numbers = ds_allocate(entries, 2 * sizeof *numbers);
    if (!audit || !numbers) {
        ds_release(audit);
        ds_release(numbers);
        return NULL;
    }
    *audit = (ds_audit){.errors = numbers, .bounds = numbers + entries};
    return audit;
}

ds_status ds_ode_audit(ds_ode *ode, double t0, const double *u0, size_t count, const double *times,
                       size_t columns, const size_t *components, const double *given,
                       ds_audit **out)
{
    if (out)
        *out = NULL;
    if (!ode)
        return DS_ERR_ARGUMENT;
    if (!out)
        return ds_fail(&ode->message, DS_ERR_ARGUMENT, "out is NULL; give a place for the audit");
    const request r = {ode, t0, u0, count, times, columns, components, given};
    DS_TRY(check(&r));

    ds_ode tight = *ode;
    tight.options.goal = NULL;
    tight.options.method = DS_METHOD_AUTO;
    tight.options.control = DS_CONTROL_WEIGHTED;
    tight.options.fixed_steps = 0;
    tight.options.atol = ds_allocate(ode->problem.n, sizeof(double));
    ds_audit *audit = tight.options.atol ? create(count * columns) : NULL;
    const ds_status status = audit ? measure(&r, &tight, audit) : DS_ERR_MEMORY;
    ds_release(tight.options.atol);
    if (!audit)
        return ds_fail(&ode->message, status, "out of memory for the audit; give fewer rows");
    if (status == DS_ERR_ARGUMENT) {
        ds_audit_free(audit);
        return status;
    }
    judge(&r, audit);
    *out = audit;
    return status == DS_OK ? report(&r, audit) : status;
}

void ds_audit_free(ds_audit *audit)
{
    if (audit)
        ds_release(audit->errors);
    ds_release(audit);
}

size_t ds_audit_count(const ds_audit *audit)
{
    return audit ? audit->count : 0;
}

const double *ds_audit_errors(const ds_audit *audit)
{
    return audit ? audit->errors : NULL;
}

const double *ds_audit_bounds(const ds_audit *audit)
{
    return audit ? audit->bounds : NULL;
}

size_t ds_audit_rows_met(const ds_audit *audit)
{
    return audit ? audit->rows_met : 0;
}

int ds_audit_first_excess(const ds_audit *audit, size_t *row, size_t *column)
{
    if (!audit || !audit->exceeded)
        return 0;
    if (row)
        *row = audit->excess_row;
    if (column)
        *column = audit->excess_column;
    return 1;
}

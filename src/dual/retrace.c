#include "dual/retrace.h"

#include "dual/jump.h"

#include <string.h>

enum {
    MOST_SPLITS = 1 << 12
};

/* A replay need only stay close enough to linearise about. */
static const double REPLAY_ACCURACY = 1e-11;

void ds_retrace_create(ds_retrace *retrace, ds_stepper *stepper, ds_tangent *tangent,
                       const ds_trajectory *trajectory)
{
    *retrace = (ds_retrace){.stepper = stepper, .tangent = tangent, .trajectory = trajectory};
    retrace->scale = ds_allocate(ds_padded(trajectory->n), sizeof(double));
    stepper->stages.field.arena->failed |= !retrace->scale;
    stepper->stages.field.clock = trajectory->clock;
}

void ds_retrace_release(ds_retrace *retrace)
{
    ds_release(retrace->scale);
    ds_release(retrace->replayed);
    ds_release(retrace->states);
}

static ds_status cannot_retrace(ds_retrace *retrace, ds_status status)
{
    if (status != DS_RETRY)
        return status;
    const ds_field *field = &retrace->stepper->stages.field;
    const bool refused = field->trouble.kind == DS_TROUBLE_REFUSED;
    const bool callback = refused || field->trouble.kind == DS_TROUBLE_NOT_FINITE;
    retrace->stuck = true;
    return ds_fail(field->message,
                   refused    ? DS_ERR_CALLBACK
                   : callback ? DS_ERR_NOT_FINITE
                              : DS_ERR_STEP_SIZE,
                   "the dual problem cannot be solved near t = %.9g; check that %s gives "
                   "the same results each time, and is defined near the solution",
                   ds_clock_time(&field->clock, retrace->step->start),
                   callback ? field->trouble.callback : "each callback");
}

/* Sizes of components, with a floor for those that are zero. */
static void floor_sizes(const ds_retrace *retrace, double *sizes)
{
    const size_t n = retrace->trajectory->n;
    double largest = 0;
    for (size_t i = 0; i < n; i++)
        largest = ds_max(largest, sizes[i]);
    largest = ds_max_over(retrace->stepper->stages.field.problem, largest);
    for (size_t i = 0; i < n; i++)
        sizes[i] = largest > 1e100 * DS_TINY ? ds_max(sizes[i], 1e-8 * largest) : 1;
}

static ds_status solve_again(ds_retrace *retrace, const ds_step *step)
{
    ds_stepper *stepper = retrace->stepper;
    const size_t n = retrace->trajectory->n;
    for (size_t i = 0; i < n; i++)
        stepper->weight[i] = fabs(stepper->high[i]);
    floor_sizes(retrace, stepper->weight);
    for (size_t i = 0; i < n; i++)
        stepper->weight[i] = 1 / stepper->weight[i];
    stepper->k = retrace->trajectory->clock.direction * (step->end - step->start);
    stepper->tableau = step->tableau;
    stepper->stiff = step->stiff;
    stepper->patient = true;
    const ds_status status = ds_stepper_solve(stepper, REPLAY_ACCURACY);
    if (status != DS_RETRY)
        return status;
    stepper->stiff = true;
    return ds_stepper_solve(stepper, 1e4 * REPLAY_ACCURACY);
}

/* Finds U at the start of every step from the last checkpoint up to `index`. */
static ds_status replay_to(ds_retrace *retrace, size_t index)
{
    const ds_step *steps = retrace->trajectory->steps;
    const size_t n = retrace->trajectory->n;
    ds_stepper *stepper = retrace->stepper;
    size_t first = index;
    while (!steps[first].checkpoint)
        first--;
    if (first != retrace->first_state)
        retrace->state_count = 0;
    retrace->first_state = first;
    if (!ds_reserve(&retrace->states, &retrace->state_capacity, (index - first + 1) * n,
                    sizeof(double)))
        return ds_field_out_of_memory(&stepper->stages.field);
    if (retrace->state_count == 0)
        memcpy(retrace->states + n * retrace->state_count++, steps[first].checkpoint,
               n * sizeof(double));
    for (; first + retrace->state_count <= index; retrace->state_count++) {
        const ds_step *step = &steps[first + retrace->state_count - 1];
        double *state = retrace->states + retrace->state_count * n;
        ds_stepper_start(stepper, step->start, state - n);
        DS_TRY(solve_again(retrace, step));
        for (size_t i = 0; i < n; i++)
            state[i] = stepper->high[i] + stepper->increment[i];
    }
    return DS_OK;
}

static ds_status recompute(ds_retrace *retrace, size_t index, double *polynomial)
{
    ds_stepper *stepper = retrace->stepper;
    DS_TRY(replay_to(retrace, index));
    ds_stepper_start(stepper, retrace->step->start,
                     retrace->states + (index - retrace->first_state) * retrace->trajectory->n);
    DS_TRY(solve_again(retrace, retrace->step));
    ds_stepper_polynomial(stepper, polynomial);
    return DS_OK;
}

ds_status ds_retrace_visit(ds_retrace *retrace, size_t index)
{
    const ds_step *step = retrace->step = &retrace->trajectory->steps[index];
    const size_t n = retrace->trajectory->n;
    ds_differences *differences = &retrace->stepper->stages.jacobian.differences;
    differences->negligible = differences->least_increment = NULL;
    const double *polynomial = step->jump ? step->jump->before : step->polynomial;
    if (!polynomial) {
        if (!retrace->replayed)
            retrace->replayed = ds_allocate(n, (DS_MAX_DEGREE + 1) * sizeof(double));
        if (!(polynomial = retrace->replayed))
            return ds_field_out_of_memory(&retrace->stepper->stages.field);
        DS_TRY(cannot_retrace(retrace, recompute(retrace, index, retrace->replayed)));
    }
    retrace->polynomial = polynomial;
    for (size_t i = 0; i < n; i++)
        retrace->scale[i] =
            fabs(polynomial[i]) + (step->tableau->degree > 0 ? fabs(polynomial[n + i]) : 0);
    floor_sizes(retrace, retrace->scale);
    differences->negligible = retrace->scale;
    return DS_OK;
}

static void value_at(const ds_retrace *retrace, double tau, double *u)
{
    const ds_step *step = retrace->step;
    const double length = step->end - step->start;
    ds_polynomial_value(retrace->polynomial, retrace->trajectory->n, step->tableau->degree,
                        length > 0 ? (tau - step->start) / length : 0, u);
}

static ds_status jacobian_at(ds_retrace *retrace, double tau)
{
    ds_stepper *stepper = retrace->stepper;
    value_at(retrace, tau, stepper->point);
    return cannot_retrace(retrace,
                          ds_jacobian_evaluate_at(&stepper->stages.jacobian,
                                                  ds_clock_time(&retrace->trajectory->clock, tau),
                                                  stepper->point, true));
}

ds_status ds_retrace_radius(ds_retrace *retrace, double tau, double *radius)
{
    DS_TRY(jacobian_at(retrace, tau));
    return cannot_retrace(
        retrace, ds_jacobian_radius(&retrace->stepper->stages.jacobian, 0, retrace->scale, radius));
}

/* The nodes keep clear of the step's ends, where the Jacobian may jump. */
static ds_status carry_once(ds_retrace *retrace, double from, double to, bool stiff, size_t columns,
                            double *vectors)
{
    ds_stepper *stepper = retrace->stepper;
    ds_stages *stages = &stepper->stages;
    ds_tangent *tangent = retrace->tangent;
    const ds_tableau *tableau = tangent->tableau;
    const ds_clock *clock = &retrace->trajectory->clock;
    for (size_t p = 0; p < tableau->width; p++) {
        const double tau = from + (to - from) * ds_min(tableau->nodes[p], 1 - 1e-7);
        stepper->times[p] = ds_clock_time(clock, tau);
        if (p < tableau->points)
            value_at(retrace, tau, stepper->point);
        for (size_t i = 0; i < stages->field.n; i++)
            stages->y[i * tableau->width + p] = stepper->point[i];
    }
    DS_TRY(ds_jacobian_evaluate(&stages->jacobian, tableau->points, tableau->width, stepper->times,
                                stages->y, stiff));
    tangent->k = clock->direction * fabs(to - from);
    tangent->newton = stiff ? &stepper->enriched_newton : NULL;
    if (stiff)
        DS_TRY(ds_jacobian_factor(&stages->jacobian, (tableau->points - 1) / 2, tableau, tangent->k,
                                  &stepper->enriched_newton));
    return ds_tangent_propagate(tangent, columns, columns, vectors, NULL, 0, vectors);
}

ds_status ds_retrace_carry(ds_retrace *retrace, size_t stages, double accuracy, double from,
                           double to, size_t columns, double *vectors)
{
    ds_tangent *tangent = retrace->tangent;
    tangent->tableau = ds_tableau_radau(stages);
    tangent->transposed = to < from;
    tangent->scale = retrace->scale;
    tangent->accuracy = accuracy;
    /* A batch that fails leaves the earlier ones carried, so only a single batch can be retried. */
    const bool single = columns <= retrace->stepper->stages.columns;
    tangent->patient = !single;
    const bool stiff = retrace->step->stiff;
    double length = to - from;
    for (int splits = 1; from != to;) {
        const double next = fabs(length) * 1.01 >= fabs(to - from) ? to : from + length;
        const ds_status status = carry_once(retrace, from, next, stiff, columns, vectors);
        if (status == DS_OK)
            from = next;
        else if (status != DS_RETRY || !single || (splits *= 2) > MOST_SPLITS)
            return cannot_retrace(retrace, status);
        else
            length /= 2;
    }
    return DS_OK;
}

ds_status ds_retrace_carry_dual(ds_retrace *retrace, size_t stages, double accuracy, size_t columns,
                                double *vectors, double *work)
{
    ds_stepper *stepper = retrace->stepper;
    const ds_step *step = retrace->step;
    const size_t n = retrace->trajectory->n;
    if (!stepper->stages.field.problem->mass)
        return ds_retrace_carry(retrace, stages, accuracy, step->end, step->start, columns,
                                vectors);
    for (size_t c = 0; c < columns; c++) {
        ds_take_lane(vectors, n, columns, c, work);
        DS_TRY(ds_retrace_divide_by_mass(retrace, work));
        DS_TRY(ds_retrace_carry(retrace, stages, accuracy, step->end, step->start, 1, work));
        ds_jacobian_apply_mass(&stepper->stages.jacobian, true, work, stepper->point);
        for (size_t i = 0; i < n; i++)
            vectors[i * columns + c] = stepper->point[i];
    }
    return DS_OK;
}

ds_status ds_retrace_jump_back(ds_retrace *retrace, size_t columns, double *vectors, double *work)
{
    ds_field *field = &retrace->stepper->stages.field;
    const double t = ds_clock_time(&field->clock, retrace->step->end);
    memcpy(work, vectors, field->n * columns * sizeof *work);
    return cannot_retrace(
        retrace, ds_jump_apply(field, retrace->step->jump, t, true, columns, work, vectors));
}

/* Newton's matrix for a step of next to no length is M. */
ds_status ds_retrace_divide_by_mass(ds_retrace *retrace, double *x)
{
    ds_stepper *stepper = retrace->stepper;
    ds_stages *stages = &stepper->stages;
    const double instant = 1e-60;
    if (!stages->field.problem->mass)
        return DS_OK;
    DS_TRY(jacobian_at(retrace, retrace->step->end));
    DS_TRY(cannot_retrace(retrace, ds_jacobian_factor(&stages->jacobian, 0, ds_tableau_radau(1),
                                                      instant, &stepper->enriched_newton)));
    for (size_t e = 0; e < stages->field.n * DS_LANES; e++)
        stages->change[e] = x[e / DS_LANES];
    DS_TRY(ds_stages_precondition(stages, &stepper->enriched_newton, instant, true, 1,
                                  stages->change));
    ds_take_lane(stages->change, stages->field.n, DS_LANES, 0, x);
    return DS_OK;
}

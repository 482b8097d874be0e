/* The estimates of the textbooks, reported beside the bound. */
#include "pde/heat_solver.h"

#include "fem/residual.h"
#include "fem/sampling.h"

#include <string.h>

ds_status ds_heat_check_indicator(ds_heat *heat)
{
    const ds_pde *pde = heat->pde;
    if (heat->indicator == DS_INDICATOR_NONE)
        return DS_OK;
    if (heat->indicator == DS_INDICATOR_EEHJ)
        return heat->method == DS_METHOD_DG && heat->stages == 1
                   ? DS_OK
                   : ds_fail(&heat->message, DS_ERR_ARGUMENT,
                             "the indicator of Eriksson, Estep, Hansbo and Johnson is for dG(0); "
                             "choose that method");
    if (pde->domain.dimension == 1 && ds_pde_condition(pde, 0)->dirichlet &&
        ds_pde_condition(pde, 1)->dirichlet && !ds_uses_state(&pde->source) &&
        ds_is_zero(&pde->coefficients[DS_CONVECTION_X]))
        return DS_OK;
    return ds_fail(&heat->message, DS_ERR_ARGUMENT,
                   "the indicators of Babuska and Rheinboldt are for an interval with Dirichlet "
                   "ends, no convection and a source without u; ask for none");
}

/* The L2 distance of lane 0 of `x` from where the step starts, plain and with the weight h^2. The
 * start is taken in the richer space; what that cannot hold of it is added to both. */
static ds_status distance_from_start(ds_heat_solver *s, double *x, double distances[2])
{
    ds_heat_level *l = s->level;
    const ds_space *space = l->space;
    ds_resolvent projector = {0};
    double *start = l->work[1];
    /* Every unknown is free in a projection. */
    ds_space loose = *space;
    ds_workspace memory = {0};
    loose.fixed = ds_arena_take(&memory.arrays.arena, space->unknowns, sizeof *loose.fixed);
    ds_system system;
    ds_evolution ev;
    ds_status status = loose.fixed ? ds_system_create(&system, &memory, &loose, l->matrices.mass)
                                   : ds_fem_out_of_memory(&s->fem);
    if (status == DS_OK)
        status = ds_evolution_create(&ev, &system, space->degree);
    if (status == DS_OK)
        status = ds_resolvent_factor(&ev, l->matrices.mass, true, -1, 1, &projector);
    memcpy(start, l->carried, space->unknowns * DS_LANES * sizeof *start);
    if (status == DS_OK)
        ds_resolvent_solve(&ev, &projector, false, start);
    ds_workspace_release(&memory);
    DS_TRY(status);
    double lost = 0;
    double squares[DS_LANES];
    if (s->origin && s->origin != space) {
        ds_space_weigh(s->origin, s->degree, s->state, NULL, NULL, squares);
        lost = squares[DS_U];
        ds_space_weigh(space, space->degree, start, NULL, NULL, squares);
        lost = ds_max(0, lost - squares[DS_U]);
    }
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES)
        start[i] -= x[i];
    double widest = 0;
    for (size_t c = 0; c < space->mesh.count; c++)
        widest = ds_max(widest, l->indicators[c] = pow(ds_shape_diameter(&space->shapes[c]), 4));
    for (size_t i = 0; i < 2; i++) {
        ds_space_weigh(space, space->degree, start, i == 0 ? NULL : l->indicators, NULL, squares);
        distances[i] = sqrt(squares[0] + lost * (i == 0 ? 1 : widest));
    }
    return DS_OK;
}

/* The largest |f - its mean over the step| at the sample times. */
static ds_status oscillation(ds_heat_solver *s, const double *state, double *largest)
{
    const ds_space *space = s->level->space;
    const ds_element *e = &s->fem.element;
    const size_t n = ds_function_count(e->dimension, s->degree);
    const ds_sampling what = {&s->fem.pde->source, "the source", s->sample_times, false};
    double squares[DS_LANES] = {0};
    for (size_t c = 0; ds_varies_in_time(what.function) && c < space->mesh.count; c++) {
        _Alignas(64) double local[DS_LOCAL_LANES];
        _Alignas(64) double u[DS_SAMPLE_LANES];
        _Alignas(64) double f[DS_SAMPLE_LANES];
        ds_space_gather(space, c, n, state, local);
        ds_element_apply(e, ds_rows(e->jets[0], e->functions), e->points, n, 1, local, NULL, u);
        DS_TRY(ds_sample_shape(&s->fem, e, &space->shapes[c], e->points, &what, u, f));
        for (size_t q = 0; q < e->points; q++) {
            const double *row = f + q * DS_LANES;
            const double mean = ds_dot(row, s->enriched_method->weights, DS_LANES);
            for (size_t j = 0; j < DS_LANES; j++)
                squares[j] +=
                    space->shapes[c].size * e->weights[q] * (row[j] - mean) * (row[j] - mean);
        }
    }
    *largest = 0;
    for (size_t j = 0; j < DS_LANES; j++)
        *largest = ds_max(*largest, sqrt(squares[j]));
    return DS_OK;
}

/* L_N max_n (|h^2 R| + |[U]| + |h^2 [U] / k|* + k |f - mean f|), with R = |r| + |J| / (2 h^(3/2)),
 * L_N = max_n (1 + ln(t_n / k_n))^(1/2), and the starred term where the mesh has changed. */
static ds_status indicate_eehj(ds_heat_solver *s, ds_residual *residuals, double *indicator)
{
    ds_heat_level *l = s->level;
    double *state = l->work[0];
    for (size_t i = 0; i < l->base.n * DS_LANES; i++)
        state[i] = i % DS_LANES == 0 ? l->next[i + DS_U] : 0;
    double residual = 0;
    const size_t samples =
        ds_varies_in_time(&s->fem.pde->source) ? s->enriched_method->points + 1 : 1;
    for (size_t j = 0; j < samples; j++) {
        DS_TRY(ds_find_residuals(l->space, s->degree, s->sample_times[j], state, residuals));
        double sum = 0;
        for (size_t c = 0; c < l->space->mesh.count; c++) {
            const double h = ds_shape_diameter(&l->space->shapes[c]);
            const double edges = sqrt(residuals[c].jumps / (4 * h * h * h));
            sum += pow(h, 4) * (residuals[c].square + l->space->shapes[c].size * edges *
                                                          (2 * residuals[c].mean_size + edges));
        }
        residual = ds_max(residual, sqrt(sum));
    }
    double jump[2] = {0};
    double source = 0;
    DS_TRY(distance_from_start(s, state, jump));
    DS_TRY(oscillation(s, l->u_stages, &source));
    const bool changed = s->origin && s->origin != l->space;
    s->tally.largest = ds_max(s->tally.largest,
                              residual + jump[0] + (changed ? jump[1] / s->k : 0) + s->k * source);
    s->tally.logarithm = ds_max(s->tally.logarithm, log((s->end - s->t0) / s->k));
    *indicator = sqrt(1 + s->tally.logarithm) * s->tally.largest;
    return DS_OK;
}

/* Lane 0 of `state` becomes, at the share x of the step, the continuous polynomial through the
 * projected start and the stages; lane 1 its derivative. */
static void interpolate(const ds_heat_solver *s, double x, double *state)
{
    const ds_heat_level *l = s->level;
    const size_t count = s->method->points;
    double nodes[DS_LANES] = {0};
    memcpy(nodes, s->method->nodes, count * sizeof *nodes);
    _Alignas(64) double rows[DS_LANES * DS_LANES];
    /* This five-point difference is exact for the degrees that occur. */
    const double points[DS_LANES] = {x, x - 0.2, x - 0.1, x + 0.1, x + 0.2};
    const double difference[DS_LANES] = {0, 1 / 1.2, -8 / 1.2, 8 / 1.2, -1 / 1.2};
    (void)ds_interpolation(count + 1, nodes, points, rows);
    for (size_t i = 0; i < l->base.n * DS_LANES; i += DS_LANES) {
        memset(state + i, 0, DS_LANES * sizeof *state);
        for (size_t j = 0; j <= count; j++) {
            const double value = j < count ? l->u_stages[i + j] : l->projected[i + DS_U];
            state[i] += rows[j * DS_LANES] * value;
            state[i + 1] += ds_dot(rows + j * DS_LANES, difference, DS_LANES) * value / s->k;
        }
    }
}

/* |e|^2 <= |e(0)|^2 + w int K^2 dt, with K^2 = sum (C_p h |r|)^2 / a. In (90), w = 1/2; in (94),
 * w = (1 + lambda^(-1/2))^2 / 2, where lambda is at most the least eigenvalue. What a change of
 * mesh loses is added to e as it happens. */
static ds_status indicate_br(ds_heat_solver *s, ds_residual *residuals, double *indicator)
{
    ds_heat_level *l = s->level;
    const double pi = acos(-1);
    const double constant = 1 / ds_max(pi, 2 * sqrt(s->degree * (s->degree + 1.0)));
    double integral = 0;
    double least = INFINITY;
    for (size_t j = 0; j < s->enriched_method->points; j++) {
        interpolate(s, s->nodes[j], l->work[0]);
        DS_TRY(ds_find_residuals(l->space, s->degree, s->sample_times[j], l->work[0], residuals));
        for (size_t c = 0; c < l->space->mesh.count; c++) {
            const double scale = constant * l->space->shapes[c].size;
            least = ds_min(least, l->matrices.least_diffusion[c]);
            integral += s->k * s->enriched_method->weights[j] * scale * scale *
                        residuals[c].square / l->matrices.least_diffusion[c];
        }
    }
    const double lambda = least * pow(pi / s->fem.forest->size, 2) - l->matrices.growth;
    const double root =
        s->heat->indicator == DS_INDICATOR_BR94 ? 1 + 1 / sqrt(ds_max(lambda, 0)) : 1;
    double jump[2] = {0};
    if (s->origin != l->space)
        DS_TRY(distance_from_start(s, l->projected, jump));
    s->tally.sum = hypot(s->tally.sum + jump[0], root * sqrt(integral / 2));
    *indicator = s->tally.sum;
    return DS_OK;
}

ds_status ds_heat_indicate(ds_heat_solver *s, double *indicator)
{
    ds_residual *residuals = ds_allocate(s->level->space->mesh.count, sizeof *residuals);
    if (!residuals)
        return ds_fem_out_of_memory(&s->fem);
    const ds_status status = s->heat->indicator == DS_INDICATOR_EEHJ
                                 ? indicate_eehj(s, residuals, indicator)
                                 : indicate_br(s, residuals, indicator);
    ds_release(residuals);
    return status;
}

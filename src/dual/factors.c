/* Over a piece [a, b] of the fine mesh, the integral of |phi'| is the chord |phi(b) - phi(a)|, that
 * of |phi| is (b - a) |phi(a) + phi(b)| / 2, and that of |phi''| is the chord of J^T phi. */
#include "dual/factors.h"

#include "dual/jump.h"
#include "dual/norm_sum.h"

#include <string.h>

/* The length of a piece times the spectral radius. Chords are then good to 0.3%. */
static const double TURN = 0.15;
static const double ACCURACY = 1e-9;

enum {
    STAGES = 4,
    MOST_PIECES = 48, /* In one step, whose own length already resolves the modes that last. */
    KEPT_TERMS = 128
};

typedef struct {
    double radius;
    double longest;
} fineness;

static ds_status visit(ds_retrace *retrace, size_t index, fineness *fine)
{
    DS_TRY(ds_retrace_visit(retrace, index));
    const ds_step *step = retrace->step;
    const double length = step->end - step->start;
    const size_t stages = step->tableau->stages;
    *fine = (fineness){0, length};
    if (step->jump)
        return DS_OK;
    for (size_t p = 0; p < stages; p++) {
        double radius = 0;
        DS_TRY(ds_retrace_radius(retrace, step->start + length * ((double)p + 0.5) / (double)stages,
                                 &radius));
        fine->radius = ds_max(fine->radius, radius);
    }
    const double fewest = (double)(stages > 2 ? 2 * stages : 1);
    fine->longest = length / ds_clamp(ceil(length * fine->radius / TURN), fewest, MOST_PIECES);
    return DS_OK;
}

/* The end of the piece from tau toward `limit`. The dual has a layer at its end time, so pieces
 * shrink geometrically with their `distance` from it. */
static double piece_end(const fineness *fine, double tau, double limit, double distance)
{
    double length = ds_min(fine->longest, TURN * ds_max(1 / fine->radius, distance));
    length = ds_max(length, 4 * DBL_EPSILON * ds_max(tau, limit));
    return 1.2 * length >= fabs(limit - tau) ? limit : tau + copysign(length, limit - tau);
}

typedef struct {
    ds_retrace *retrace;
    size_t n;
    bool wanted[DS_FACTORS];
    ds_norm_sum sums[DS_FACTORS];
    /* The pieces that the sums have not seen. By rows a propagator is G, so by columns G^T. */
    size_t pending;
    bool open; /* Whether the last one may grow. */
    double turn;
    double lengths[DS_SUM_BATCH];
    double *propagators;
    double *jacobians; /* J^T at the start of the first piece, and at the end of each. */
    double *work[4];
} curves;

static void set_identity(double *a, size_t n)
{
    for (size_t e = 0; e < n * n; e++)
        a[e] = e / n == e % n;
}

/* Goes back through the pending pieces with the matrix that maps psi to phi. */
static void flush(curves *c)
{
    const size_t n = c->n;
    const size_t square = n * n;
    double *later = c->work[0];
    double *earlier = c->work[1];
    set_identity(later, n);
    for (size_t p = c->pending; p-- > 0;) {
        ds_multiply(n, n, c->propagators + p * square, n, later, earlier, n);
        if (c->wanted[DS_FACTOR_C])
            ds_norm_sum_add(&c->sums[DS_FACTOR_C], 1, later, -1, earlier);
        if (c->wanted[DS_FACTOR_M])
            ds_norm_sum_add(&c->sums[DS_FACTOR_M], c->lengths[p] / 2, later, c->lengths[p] / 2,
                            earlier);
        if (c->wanted[DS_FACTOR_CURVATURE]) {
            ds_multiply(n, n, c->jacobians + (p + 1) * square, n, later, c->work[2], n);
            ds_multiply(n, n, c->jacobians + p * square, n, earlier, c->work[3], n);
            ds_norm_sum_add(&c->sums[DS_FACTOR_CURVATURE], 1, c->work[2], -1, c->work[3]);
        }
        memcpy(later, earlier, square * sizeof *later);
    }
    for (size_t f = 0; f < DS_FACTORS; f++)
        if (c->wanted[f])
            ds_norm_sum_settle(&c->sums[f], later);
    memmove(c->jacobians, c->jacobians + c->pending * square, square * sizeof(double));
    c->pending = 0;
    c->open = false;
}

/* Pieces far finer than they need be, as the steps of a low order make them, are joined. */
static void add_piece(curves *c, const double *propagator, double length, double turn, double end)
{
    const size_t square = c->n * c->n;
    if (!c->open) {
        if (c->pending == DS_SUM_BATCH)
            flush(c);
        set_identity(c->propagators + c->pending * square, c->n);
        c->lengths[c->pending++] = 0;
        c->turn = 0;
    }
    double *joined = c->propagators + (c->pending - 1) * square;
    ds_multiply(c->n, c->n, joined, c->n, propagator, c->work[0], c->n);
    memcpy(joined, c->work[0], square * sizeof *joined);
    c->lengths[c->pending - 1] += length;
    c->turn += turn;
    c->open = c->turn < TURN / 3 && c->lengths[c->pending - 1] < 1e-3 * end;
}

static void note_jacobian(curves *c, size_t lane, size_t place)
{
    double *dense = c->work[0];
    ds_jacobian_dense(&c->retrace->stepper->stages.jacobian, lane, dense);
    for (size_t e = 0; e < c->n * c->n; e++)
        c->jacobians[place * c->n * c->n + e] = dense[e % c->n * c->n + e / c->n];
}

static ds_status cross_jump(curves *c, double *propagator, double end)
{
    const ds_step *step = c->retrace->step;
    ds_field *field = &c->retrace->stepper->stages.field;
    DS_TRY(ds_jump_matrix(field, step->jump, ds_clock_time(&field->clock, step->end), c->work[0],
                          propagator));
    c->open = false;
    add_piece(c, propagator, step->end - step->start, TURN, end);
    double *after = c->jacobians + c->pending * c->n * c->n;
    memcpy(after, after - c->n * c->n, c->n * c->n * sizeof *after);
    return DS_OK;
}

/* Adds the pieces from tau to `limit` in the visited step, on the way to the end time. */
static ds_status cross_step(curves *c, const fineness *fine, double tau, double limit, double end,
                            double *propagator)
{
    while (tau < limit) {
        const double next = piece_end(fine, tau, limit, (end - tau) / (1 + TURN));
        set_identity(propagator, c->n);
        DS_TRY(ds_retrace_carry(c->retrace, STAGES, ACCURACY, tau, next, c->n, propagator));
        add_piece(c, propagator, next - tau, (next - tau) * fine->radius, end);
        if (c->wanted[DS_FACTOR_CURVATURE] && tau == 0)
            note_jacobian(c, 0, 0);
        if (c->wanted[DS_FACTOR_CURVATURE])
            note_jacobian(c, STAGES - 1, c->pending);
        tau = next;
    }
    return DS_OK;
}

static ds_status trace_curves(curves *c, const double *psi, size_t count, const double *ends,
                              double *const *out, double *propagator)
{
    const ds_trajectory *trajectory = c->retrace->trajectory;
    fineness fine = {0};
    size_t visited = 0;
    double tau = 0;
    for (size_t j = 0; j < count; j++) {
        while (tau < ends[j]) {
            while (visited == 0 || trajectory->steps[visited - 1].end <= tau) {
                DS_TRY(visit(c->retrace, visited++, &fine));
                if (c->retrace->step->jump)
                    DS_TRY(cross_jump(c, propagator, ends[j]));
            }
            const double limit = ds_min(ends[j], c->retrace->step->end);
            if (!c->retrace->step->jump)
                DS_TRY(cross_step(c, &fine, tau, limit, ends[j], propagator));
            tau = limit;
        }
        flush(c);
        for (size_t f = 0; f < DS_FACTORS; f++)
            if (out[f])
                out[f][j] = ds_norm_sum_value(&c->sums[f], psi);
    }
    return DS_OK;
}

ds_status ds_factor_curves_fit(size_t n, size_t memory_limit, ds_message *message)
{
    if (n <= UINT16_MAX &&
        4 * ds_norm_sum_bytes(n, KEPT_TERMS) <= ds_larger(memory_limit, 64 << 20))
        return DS_OK;
    return ds_fail(
        message, DS_ERR_MEMORY_LIMIT,
        "curves of stability factors for %zu equations exceed the memory limit; raise it, "
        "or solve the dual problem for one psi and one end time",
        n);
}

ds_status ds_factor_curves(ds_retrace *retrace, const double *psi, size_t count, const double *ends,
                           double *const *out)
{
    ds_field *field = &retrace->stepper->stages.field;
    const size_t n = field->n;
    ds_arena arena = {0};
    curves c = {.retrace = retrace, .n = n};
    c.propagators = ds_arena_doubles(&arena, (DS_SUM_BATCH + 1) * n * n);
    c.jacobians = ds_arena_doubles(&arena, (DS_SUM_BATCH + 1) * n * n);
    for (size_t i = 0; i < sizeof c.work / sizeof *c.work; i++)
        c.work[i] = ds_arena_doubles(&arena, n * n);
    for (size_t f = 0; f < DS_FACTORS; f++)
        if ((c.wanted[f] = out[f] != NULL))
            ds_norm_sum_create(&c.sums[f], &arena, n, f == DS_FACTOR_D ? 1 : KEPT_TERMS);
    ds_status status = arena.failed ? ds_field_out_of_memory(field) : DS_OK;
    if (!arena.failed) {
        set_identity(c.work[0], n);
        if (c.wanted[DS_FACTOR_D]) {
            ds_norm_sum_add(&c.sums[DS_FACTOR_D], 1, c.work[0], 0, c.work[0]);
            ds_norm_sum_settle(&c.sums[DS_FACTOR_D], c.work[0]);
        }
        status = trace_curves(&c, psi, count, ends, out, c.propagators + DS_SUM_BATCH * n * n);
    }
    ds_arena_release(&arena);
    return status;
}

typedef struct {
    ds_retrace *retrace;
    size_t n;
    double *carried;
    double *phi;
    double *earlier;
    double *work;
    double s_c;
    double s_m;
} dual;

static double length_of(const dual *d, const double *x)
{
    const ds_problem *problem = d->retrace->stepper->stages.field.problem;
    const double own = ds_length(x, d->n);
    return problem->reduce ? sqrt(ds_sum_over(problem, own * own)) : own;
}

/* Takes in the piece that `carried` has just crossed. */
static void close_piece(dual *d, double length)
{
    ds_jacobian_apply_mass(&d->retrace->stepper->stages.jacobian, true, d->carried, d->earlier);
    for (size_t i = 0; i < d->n; i++)
        d->work[i] = d->phi[i] - d->earlier[i];
    d->s_c += length_of(d, d->work);
    for (size_t i = 0; i < d->n; i++) {
        d->work[i] = d->phi[i] + d->earlier[i];
        d->phi[i] = d->earlier[i];
    }
    d->s_m += length / 2 * length_of(d, d->work);
}

static ds_status descend_step(dual *d, size_t index, double end, size_t *count, const double *taus,
                              double *out)
{
    fineness fine;
    DS_TRY(visit(d->retrace, index, &fine));
    const ds_step *step = d->retrace->step;
    if (step->end >= end)
        DS_TRY(ds_retrace_divide_by_mass(d->retrace, d->carried));
    for (double tau = ds_min(end, step->end);;) {
        for (; *count > 0 && taus[*count - 1] >= tau; --*count)
            memcpy(out + (*count - 1) * d->n, d->phi, d->n * sizeof *out);
        if (step->jump)
            return ds_retrace_jump_back(d->retrace, 1, d->carried, d->work);
        if (tau <= step->start)
            return DS_OK;
        const double limit = ds_max(step->start, *count > 0 ? taus[*count - 1] : 0);
        const double next = piece_end(&fine, tau, limit, end - tau);
        DS_TRY(ds_retrace_carry(d->retrace, STAGES, ACCURACY, tau, next, 1, d->carried));
        close_piece(d, tau - next);
        tau = next;
    }
}

ds_status ds_dual_solution(ds_retrace *retrace, double end, const double *psi, size_t count,
                           const double *taus, double *phi, double *factors)
{
    const size_t n = retrace->trajectory->n;
    double *vectors = ds_allocate(n, 4 * sizeof *vectors);
    if (!vectors)
        return ds_field_out_of_memory(&retrace->stepper->stages.field);
    dual d = {retrace, n, vectors, vectors + n, vectors + 2 * n, vectors + 3 * n, 0, 0};
    memcpy(d.carried, psi, n * sizeof *psi);
    memcpy(d.phi, psi, n * sizeof *psi);
    ds_status status = DS_OK;
    for (size_t index = end > 0 ? ds_trajectory_find(retrace->trajectory, end) + 1 : 0;
         status == DS_OK && index-- > 0;) {
        status = descend_step(&d, index, end, &count, taus, phi);
        if (status == DS_OK && retrace->step->jump)
            close_piece(&d, 0);
    }
    while (count > 0)
        memcpy(phi + --count * n, d.phi, n * sizeof *phi);
    if (factors) {
        factors[DS_FACTOR_C] = d.s_c;
        factors[DS_FACTOR_D] = length_of(&d, d.phi);
        factors[DS_FACTOR_M] = d.s_m;
    }
    ds_release(vectors);
    return status;
}

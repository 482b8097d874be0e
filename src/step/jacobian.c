#include "step/jacobian.h"

#include "step/sampling.h"

#include <string.h>

enum {
    SMALLEST_DISCOVERED = 7, /* Below this size a dense pattern is as fast. */
    MOST_DISCOVERIES = 12,
    BUFFERS = 4
};

static void allocate_values(ds_jacobian *j)
{
    j->values = ds_arena_doubles(j->field->arena, ds_padded(j->pattern.slots) * j->most_width);
    j->plan = NULL;
    j->generation++;
}

static bool create_pattern(ds_jacobian *j)
{
    const ds_problem *problem = j->field->problem;
    ds_arena *arena = j->field->arena;
    const size_t n = problem->n;
    if (problem->mass &&
        !ds_pattern_sparse(&j->mass_pattern, arena, n, problem->mass_starts, problem->mass_rows))
        return false;
    if (problem->product)
        return true;
    if (problem->layout == DS_LAYOUT_BAND)
        return ds_pattern_band(&j->pattern, arena, n, problem->lower, problem->upper);
    if (problem->layout == DS_LAYOUT_SPARSE)
        return ds_pattern_sparse(&j->pattern, arena, n, problem->starts, problem->rows);
    if (n < SMALLEST_DISCOVERED || problem->batch_jacobian)
        return ds_pattern_dense(&j->pattern, arena, n);
    j->source = ds_arena_indices(arena, 0);
    return n <= UINT16_MAX && ds_pattern_begin(&j->pattern, arena, n, 0) &&
           ds_pattern_finish(&j->pattern, arena);
}

static void invert_mass_rows(ds_jacobian *j)
{
    const ds_lines *rows = &j->mass_pattern.rows;
    j->inverse_mass = ds_arena_doubles(j->field->arena, rows->count);
    for (size_t i = 0; j->inverse_mass && i < rows->count; i++) {
        double largest = DS_TINY;
        for (size_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
            largest = ds_max(largest, fabs(j->field->problem->mass[rows->slot[e]]));
        j->inverse_mass[i] = 1 / largest;
    }
}

void ds_jacobian_create(ds_jacobian *j, ds_field *field, size_t width)
{
    *j = (ds_jacobian){.field = field, .most_width = width};
    if (!create_pattern(j)) {
        field->arena->failed = true;
        return;
    }
    j->dominant[0] = ds_arena_doubles(field->arena, field->n);
    if (field->problem->mass)
        invert_mass_rows(j);
    if (field->problem->product) {
        if ((j->external = ds_arena_take(field->arena, 1, sizeof *j->external)))
            ds_external_create(j->external, field, width);
        return;
    }
    const bool dense = field->problem->layout == DS_LAYOUT_DENSE;
    const size_t written = dense ? field->n * field->n : j->pattern.slots;
    j->buffer_size = (written + DS_LANES - 1) / DS_LANES * DS_LANES;
    j->buffer = ds_arena_take(field->arena, j->buffer_size, BUFFERS * sizeof(double));
    j->zeroed = true;
    j->dominant[1] = ds_arena_doubles(field->arena, field->n);
    allocate_values(j);
    ds_differences_create(&j->differences, field, dense ? NULL : &j->pattern);
}

/* Widens the pattern to the nonzeros of the buffers, which it overwrites. */
static bool discover(ds_jacobian *j)
{
    ds_arena *arena = j->field->arena;
    const size_t n = j->field->n;
    for (size_t e = 0; e < j->pattern.entries; e++)
        j->buffer[j->source[e]] = 1;
    size_t entries = 0;
    for (size_t e = 0; e < n * n; e++) {
        bool seen = false;
        for (size_t b = 0; b < BUFFERS; b++)
            seen |= j->buffer[b * j->buffer_size + e] != 0;
        j->buffer[e] = seen;
        entries += seen;
    }
    if (3 * entries > 2 * n * n || (j->generation > MOST_DISCOVERIES && entries > 8 * n)) {
        j->source = NULL;
        return ds_pattern_dense(&j->pattern, arena, n);
    }
    j->source = ds_arena_indices(arena, entries);
    if (!ds_pattern_begin(&j->pattern, arena, n, entries))
        return false;
    uint32_t e = 0;
    for (size_t column = 0; column < n; column++) {
        for (uint32_t row = 0; row < n; row++)
            if (j->buffer[column * n + row] != 0) {
                j->pattern.columns.index[e] = row;
                j->source[e++] = (uint32_t)(column * n + row);
            }
        j->pattern.columns.starts[column + 1] = e;
    }
    return ds_pattern_finish(&j->pattern, arena);
}

static bool all_finite(const ds_jacobian *j, const double *values, size_t count)
{
    double sum_of_squares = 0;
    if (count > 0)
        j->field->kernels->dot(1, count, values, values, &sum_of_squares);
    return isfinite(sum_of_squares) || ds_all_finite(values, count);
}

static void zero_buffers(ds_jacobian *j)
{
    if (!j->zeroed)
        memset(j->buffer, 0, BUFFERS * j->buffer_size * sizeof *j->buffer);
    j->zeroed = false;
}

static ds_status call_user(ds_jacobian *j, double t, const double *u, double *buffer)
{
    const ds_problem *problem = j->field->problem;
    return ds_field_result(j->field, "the Jacobian", problem->jacobian(t, u, buffer, problem->user),
                           t);
}

/* These two move the pattern's entries out of the buffers, leave zeros, and return whether all were
 * finite. */

static bool move_to_only_lane(ds_jacobian *j)
{
    double check = 0;
    for (size_t slot = 0; slot < j->pattern.slots; slot++) {
        double *entry = j->buffer + (j->source ? j->source[slot] : slot);
        check += 0 * *entry;
        j->values[slot] = *entry;
        *entry = 0;
    }
    return check == 0;
}

static bool move_to_lanes(ds_jacobian *j, size_t first)
{
    double *values = j->values + first;
    double *buffer = j->buffer;
    const size_t apart = j->buffer_size;
    const size_t width = j->width;
    const size_t slots = j->pattern.slots;
    const uint32_t *source = j->source;
    quad check = quad_of(0);
    for (size_t slot = 0; source && slot < slots; slot++) {
        double *entries = buffer + source[slot];
        check += 0 * (QUAD(values, slot * width) = quad_column(entries, apart));
        EACH_OF_FOUR (b)
            entries[b * apart] = 0;
    }
    for (size_t slot = 0; !source && slot < slots; slot += 4) {
        const double *entries = buffer + slot;
        quad_transpose(entries, apart, values + slot * width, width);
        check += (0 * QUAD(entries, 0) + 0 * QUAD(entries, apart)) +
                 (0 * QUAD(entries, 2 * apart) + 0 * QUAD(entries, 3 * apart));
        EACH_OF_FOUR (b)
            QUAD(entries, b * apart) = quad_of(0);
    }
    return quad_sum(check) == 0;
}

/* Fills a buffer for each point. Differences also stand in where the derivative is infinite, as
 * that of sqrt at 0, which only a `wary` call looks for. */
static ds_status fill_buffers(ds_jacobian *j, size_t count, const double *t, const double *points,
                              bool stiff, bool wary)
{
    const bool given = j->field->problem->jacobian != NULL;
    zero_buffers(j);
    for (size_t b = 0; b < count; b++) {
        const double *u = points + b * j->field->stride;
        double *buffer = j->buffer + b * j->buffer_size;
        if (given)
            DS_TRY(call_user(j, t[b], u, buffer));
        if (!given || (wary && !all_finite(j, buffer, j->buffer_size)))
            DS_TRY(ds_differences_jacobian(&j->differences, t[b], u, stiff, buffer));
    }
    return DS_OK;
}

/* Evaluates up to BUFFERS lanes. The buffers are left zeroed unless an entry lies outside the
 * pattern. */
static ds_status evaluate_lanes(ds_jacobian *j, size_t first, size_t count, const double *t,
                                const double *points, bool stiff)
{
    j->field->jacobian_calls += count;
    for (bool wary = false;; wary = true) {
        DS_TRY(fill_buffers(j, count, t, points, stiff, wary));
        const bool finite = j->width == 1 ? move_to_only_lane(j) : move_to_lanes(j, first);
        j->zeroed = !j->source || DS_KERNEL(j->field, all_zero)(count * j->buffer_size, j->buffer);
        if (finite || wary || !j->zeroed || !j->field->problem->jacobian)
            return DS_OK;
    }
}

/* The points are rows like those of field->points. */
static ds_status evaluate_each(ds_jacobian *j, size_t count, const double *t, const double *points,
                               bool stiff)
{
    for (size_t lane = 0; lane < count;) {
        DS_TRY(evaluate_lanes(j, lane, ds_smaller(BUFFERS, count - lane), t + lane,
                              points + lane * j->field->stride, stiff));
        lane += BUFFERS;
        if (j->zeroed)
            continue;
        if (!discover(j))
            return ds_field_out_of_memory(j->field);
        allocate_values(j);
        if (!j->values)
            return ds_field_out_of_memory(j->field);
        lane = 0;
    }
    for (size_t slot = 0; count < j->width && slot < j->pattern.slots; slot++)
        for (size_t lane = count; lane < j->width; lane++)
            j->values[slot * j->width + lane] = j->values[slot * j->width + count - 1];
    return DS_OK;
}

ds_status ds_jacobian_evaluate(ds_jacobian *j, size_t count, size_t width, const double *t,
                               const double *y, bool stiff)
{
    const ds_problem *problem = j->field->problem;
    j->width = width;
    if (j->external) {
        ds_external_locate(j->external, count, width, t, y);
        return DS_OK;
    }
    if (problem->batch_jacobian) {
        j->field->jacobian_calls += count;
        DS_TRY(ds_field_result(j->field, "the Jacobian",
                               problem->batch_jacobian(width, t, y, j->values, problem->user),
                               t[0]));
        if (all_finite(j, j->values, j->pattern.slots * width))
            return DS_OK;
    }
    ds_sample_points(j->field, count, width, y);
    return evaluate_each(j, count, t, j->field->points, stiff);
}

ds_status ds_jacobian_evaluate_at(ds_jacobian *j, double t, const double *u, bool stiff)
{
    j->width = 1;
    if (!j->external)
        return evaluate_each(j, 1, &t, u, stiff);
    ds_external_locate(j->external, 1, 1, &t, u);
    return DS_OK;
}

ds_status ds_jacobian_check(ds_jacobian *j, double t, const double *u, uint64_t seed)
{
    const ds_problem *problem = j->field->problem;
    if (!problem->jacobian || !problem->check_jacobian || j->external)
        return DS_OK;
    zero_buffers(j);
    ds_status status = call_user(j, t, u, j->buffer);
    if (status == DS_OK && all_finite(j, j->buffer, j->buffer_size))
        status = ds_differences_check(&j->differences, t, u, j->buffer, seed);
    memset(j->buffer, 0, j->buffer_size * sizeof *j->buffer);
    j->zeroed = true;
    return status == DS_RETRY ? DS_OK : status;
}

static ds_status plan_factorisations(ds_jacobian *j)
{
    ds_field *field = j->field;
    if (j->plan)
        return DS_OK;
    ds_shifted_plan *plan = ds_arena_take(field->arena, 1, sizeof *plan);
    if (!plan ||
        !ds_shifted_plan_create(plan, field->arena, field->kernels, &j->pattern,
                                field->problem->mass ? &j->mass_pattern : NULL, j->most_width))
        return ds_field_out_of_memory(field);
    j->plan = plan;
    return DS_OK;
}

static ds_status factor_own(ds_jacobian *j, size_t lane, const ds_tableau *tableau,
                            const double *shifts, ds_shifted *system)
{
    ds_field *field = j->field;
    DS_TRY(plan_factorisations(j));
    if (system->plan != j->plan && !ds_shifted_create(system, field->arena, j->plan))
        return ds_field_out_of_memory(field);
    const ds_pencil pencil = {
        .rows = &j->pattern.rows,
        .jacobian = j->values + lane,
        .stride = j->width,
        .mass_rows = field->problem->mass ? &j->mass_pattern.rows : NULL,
        .mass = field->problem->mass,
        .shifts = shifts,
        .width = tableau->mode_width,
    };
    if (ds_shifted_factor(system, &pencil, tableau->modes))
        return DS_OK;
    field->trouble.kind = DS_TROUBLE_CONVERGENCE;
    return DS_RETRY;
}

ds_status ds_jacobian_factor(ds_jacobian *j, size_t lane, const ds_tableau *tableau, double k,
                             ds_newton *newton)
{
    _Alignas(64) double shifts[DS_MAX_LANES];
    for (size_t i = 0; i < tableau->mode_width; i++)
        shifts[i] = tableau->shifts[i] * (1 / k);
    j->field->factorisations++;
    newton->tableau = NULL;
    DS_TRY(j->external
               ? ds_external_setup(j->external, lane, newton->first_system, tableau->modes, shifts)
               : factor_own(j, lane, tableau, shifts, &newton->system));
    newton->tableau = tableau;
    newton->k = k;
    return DS_OK;
}

ds_status ds_jacobian_solve(ds_jacobian *j, const ds_newton *newton, bool transposed,
                            size_t columns, double *x)
{
    if (j->external)
        return ds_external_solve(j->external, newton->first_system, newton->tableau->modes,
                                 transposed, newton->tableau->mode_width, columns, x);
    /* As ds_shifted_solve would, but inlined, which a small stiff solve gains 2% by. */
    if (newton->system.inverse && !transposed)
        DS_KERNEL(j->field, apply_inverse)(j->field->n, newton->system.inverse, columns, x);
    else
        ds_shifted_solve(&newton->system, transposed, columns, x);
    return DS_OK;
}

ds_status ds_jacobian_product(ds_jacobian *j, bool transposed, size_t columns, const double *x,
                              double *out)
{
    if (j->external)
        return ds_external_product(j->external, transposed, j->width, columns, x, out);
    j->field->kernels->product(transposed ? &j->pattern.columns : &j->pattern.rows, j->values,
                               j->width, columns, x, out);
    return DS_OK;
}

static void apply(ds_lines rows, const double *values, size_t width, const double *x, double *out)
{
    for (size_t i = 0; i < rows.count; i++) {
        double sum = 0;
        for (size_t e = rows.starts[i]; e < rows.starts[i + 1]; e++)
            sum += values[rows.slot[e] * width] * x[rows.index[e]];
        out[i] = sum;
    }
}

ds_status ds_jacobian_apply(ds_jacobian *j, size_t lane, const double *x, double *out)
{
    if (j->external)
        return ds_external_apply(j->external, lane, false, x, out);
    apply(j->pattern.rows, j->values + lane, j->width, x, out);
    return DS_OK;
}

void ds_jacobian_apply_mass(const ds_jacobian *j, bool transposed, const double *x, double *out)
{
    const double *mass = j->field->problem->mass;
    if (mass)
        apply(transposed ? j->mass_pattern.columns : j->mass_pattern.rows, mass, 1, x, out);
    else
        memcpy(out, x, j->field->n * sizeof *out);
}

ds_status ds_jacobian_terms(ds_jacobian *j, const double *y, double *out)
{
    if (j->external)
        return ds_external_terms(j->external, j->width, y, out);
    DS_KERNEL(j->field, product_magnitude)(&j->pattern.rows, j->values, j->width, y, out);
    return DS_OK;
}

void ds_jacobian_dense(const ds_jacobian *j, size_t lane, double *dense)
{
    const ds_lines *rows = &j->pattern.rows;
    memset(dense, 0, rows->count * rows->count * sizeof *dense);
    for (size_t i = 0; i < rows->count; i++)
        for (size_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
            dense[rows->index[e] * rows->count + i] = j->values[rows->slot[e] * j->width + lane];
}

/* Row i of |J| x, scaled by the mass matrix. */
INLINE double row_magnitude(const ds_jacobian *j, size_t lane, const double *x, size_t i)
{
    const ds_lines *rows = &j->pattern.rows;
    double sum = 0;
    for (size_t e = rows->starts[i]; e < rows->starts[i + 1]; e++)
        sum += fabs(j->values[rows->slot[e] * j->width + lane]) * x[rows->index[e]];
    return sum * (j->inverse_mass ? j->inverse_mass[i] : 1);
}

ds_status ds_jacobian_reach(ds_jacobian *j, const double *box, double *out)
{
    if (j->external)
        DS_TRY(ds_external_apply(j->external, 0, false, box, out));
    for (size_t i = 0; i < j->field->n; i++)
        out[i] = j->external ? fabs(out[i]) : row_magnitude(j, 0, box, i);
    return DS_OK;
}

/* out = |J| x. Returns the size of out in units of `scale`. */
static double apply_magnitude(const ds_jacobian *j, size_t lane, const double *x,
                              const double *scale, double *out)
{
    double size = 0;
    for (size_t i = 0; i < j->pattern.rows.count; i++) {
        out[i] = row_magnitude(j, lane, x, i);
        size += out[i] / scale[i];
    }
    return size;
}

/* The growth over two products, since that of one alternates for an oscillator. A trace of every
 * component stays in the vector, so that a mode that becomes fast is soon found. */
ds_status ds_jacobian_radius(ds_jacobian *j, size_t lane, const double *scale, double *radius)
{
    if (j->external)
        return ds_external_radius(j->external, lane, scale, j->dominant[0], radius);
    const size_t n = j->field->n;
    double *x = j->dominant[0];
    double before = 0;
    for (size_t i = 0; i < n; i++) {
        x[i] += 1e-6 * scale[i];
        before += x[i] / scale[i];
    }
    (void)apply_magnitude(j, lane, x, scale, j->dominant[1]);
    const double after = apply_magnitude(j, lane, j->dominant[1], scale, x);
    const bool usable = after > DS_TINY && after < 1 / DS_TINY;
    const double normalise = (double)n / after;
    for (size_t i = 0; i < n; i++)
        x[i] = usable ? x[i] * normalise : 0;
    *radius = isfinite(after) ? sqrt(after / before) : 1 / DS_TINY;
    return DS_OK;
}

static double liveliness_of_row(const ds_jacobian *j, const double *values, size_t i,
                                double direction)
{
    const ds_lines *rows = &j->pattern.rows;
    const ds_lines *columns = &j->pattern.columns;
    size_t r = rows->starts[i];
    size_t c = columns->starts[i];
    double symmetric = 0;
    double skew = 0;
    while (r < rows->starts[i + 1] || c < columns->starts[i + 1]) {
        const size_t in_row = r < rows->starts[i + 1] ? rows->index[r] : SIZE_MAX;
        const size_t in_column = c < columns->starts[i + 1] ? columns->index[c] : SIZE_MAX;
        const double a = in_row <= in_column ? values[rows->slot[r++] * j->width] : 0;
        const double b = in_column <= in_row ? values[columns->slot[c++] * j->width] : 0;
        symmetric += in_row == i && in_column == i ? direction * a : fabs(a + b) / 2;
        skew += fabs(a - b) / 2;
    }
    return ds_max(symmetric, skew);
}

double ds_jacobian_liveliness(const ds_jacobian *j, size_t lane, double direction)
{
    if (j->field->problem->mass || j->external)
        return INFINITY;
    double largest = 0;
    for (size_t i = 0; i < j->field->n; i++)
        largest = ds_max(largest, liveliness_of_row(j, j->values + lane, i, direction));
    return largest;
}

void ds_jacobian_subtract_mass(const ds_jacobian *j, bool transposed, size_t width, const double *x,
                               double *out)
{
    const ds_field *field = j->field;
    if (field->problem->mass)
        field->kernels->subtract_product(transposed ? &j->mass_pattern.columns
                                                    : &j->mass_pattern.rows,
                                         field->problem->mass, width, x, out);
    else
        field->kernels->add(field->n * width, out, -1, x, out);
}

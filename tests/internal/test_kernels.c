/* Each set of kernels that this processor can run, against loops written from the formulas. */
#include "core/numbers.h"
#include "linalg/shifted.h"
#include "step/tableau.h"

#include <complex.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum {
    MOST_COLUMNS = 7
};

typedef struct {
    const ds_kernels *kernels;
    ds_arena arena;
    uint64_t random;
} fixture;

static double *noise(fixture *f, size_t count)
{
    double *values = ds_arena_doubles(&f->arena, count);
    assert_non_null(values);
    for (size_t i = 0; i < count; i++)
        values[i] = ds_random_signed(&f->random);
    return values;
}

static double *copy_of(fixture *f, const double *values, size_t count)
{
    return memcpy(noise(f, count), values, count * sizeof *values);
}

static void assert_close(double value, double expected)
{
    if (!(fabs(value - expected) <= 1e-12 * (1 + fabs(expected))))
        fail_msg("%.17g is not %.17g", value, expected);
}

/* One entry in `spacing` is there, and the diagonal in every other row. */
static ds_pattern random_pattern(fixture *f, size_t n, uint64_t spacing)
{
    ds_pattern pattern;
    assert_true(ds_pattern_begin(&pattern, &f->arena, n, n * n));
    uint32_t e = 0;
    for (size_t j = 0; j < n; j++) {
        for (uint32_t i = 0; i < n; i++)
            if (ds_random_bits(&f->random) % spacing == 0 || (i == j && i % 2 == 0))
                pattern.columns.index[e++] = i;
        pattern.columns.starts[j + 1] = e;
    }
    assert_true(ds_pattern_finish(&pattern, &f->arena));
    return pattern;
}

static void mix_is_a_matrix_product(void **state)
{
    fixture *f = *state;
    const size_t rows = 5;
    for (size_t width = 8; width <= 24; width += 8)
        for (size_t terms = 1; terms <= 9; terms++) {
            const ds_map map = {terms, width, noise(f, terms * width)};
            const ds_view in = terms % 3 == 0 ? (ds_view){noise(f, rows * terms), 1, rows}
                                              : ds_rows(noise(f, rows * 9), 8);
            const double *added = noise(f, rows * width);
            double *out = noise(f, rows * width);
            f->kernels->mix(&map, &in, rows, 0.3, added, -2, out);
            for (size_t e = 0; e < rows * width; e++) {
                double sum = 0;
                for (size_t j = 0; j < terms; j++)
                    sum += in.data[e / width * in.row_stride + j * in.term_stride] *
                           map.rows[j * width + e % width];
                assert_close(out[e], 0.3 * sum - 2 * added[e]);
            }
        }
}

static void reductions_cover_every_lane(void **state)
{
    fixture *f = *state;
    for (size_t lane = 0; lane < 16; lane++) {
        double *row = noise(f, 16);
        const double *weights = noise(f, 16);
        double *magnitudes = noise(f, 16);
        double result = 0;
        row[lane] = -7;
        row[(lane + 5) % 16] = 0;
        f->kernels->dot(1, 16, row, weights, &result);
        assert_close(result, ds_dot(row, weights, 16));
        f->kernels->magnitude(16, row, magnitudes);
        f->kernels->add(16, magnitudes, 2, row, magnitudes);
        assert_close(magnitudes[lane], -7);

        double *z = copy_of(f, weights, 16);
        const double high = 3;
        const double low = 0.25;
        assert_close(f->kernels->update(1, 16, row, &low, z, &high, &low, magnitudes), 1.75);
        assert_close(magnitudes[lane], 3.25 + weights[lane] - 7);
        row[lane] = NAN;
        assert_true(isnan(f->kernels->update(1, 16, row, &low, z, &high, NULL, magnitudes)));
    }
}

static void any_entry_but_a_zero_is_seen(void **state)
{
    fixture *f = *state;
    for (size_t count = 8; count <= 32; count += 8) {
        double *row = ds_arena_doubles(&f->arena, count);
        for (size_t at = 0; at < count; at++) {
            row[at] = at % 2 == 0 ? -DBL_MIN : (double)NAN;
            assert_false(f->kernels->all_zero(count, row));
            row[at] = -0.0;
            assert_true(f->kernels->all_zero(count, row));
        }
    }
}

static void products_use_each_lane_s_matrix(void **state)
{
    fixture *f = *state;
    const size_t n = 9;
    const size_t width = 16;
    const ds_pattern pattern = random_pattern(f, n, 3);
    const ds_lines *rows = &pattern.rows;
    const double *values = noise(f, pattern.slots * width);
    for (size_t columns = 1; columns <= MOST_COLUMNS; columns++) {
        const size_t stride = columns * width;
        const double *in = noise(f, n * stride);
        double *out = noise(f, n * stride);
        double *sizes = noise(f, n * width);
        double *difference = copy_of(f, in, n * stride);
        f->kernels->product(rows, values, width, columns, in, out);
        f->kernels->product_magnitude(rows, values, width, in, sizes);
        f->kernels->subtract_product(rows, values, stride, in, difference);
        for (size_t at = 0; at < n * stride; at++) {
            double sums[3] = {0, 0, in[at]};
            for (size_t e = rows->starts[at / stride]; e < rows->starts[at / stride + 1]; e++) {
                const double x = in[rows->index[e] * stride + at % stride];
                sums[0] += values[rows->slot[e] * width + at % width] * x;
                sums[1] += fabs(values[rows->slot[e] * width + at % width] * x);
                sums[2] -= values[rows->slot[e]] * x;
            }
            assert_close(out[at], sums[0]);
            assert_close(difference[at], sums[2]);
            if (columns == 1)
                assert_close(sizes[at], sums[1]);
        }
    }
}

/* Returns (shift I - J) x in one component and mode, or with the transpose. */
static double complex shifted_row(const ds_pattern *pattern, const double *values, bool transposed,
                                  size_t i, const double *shift, const double *x, size_t stride)
{
    const ds_lines *lines = transposed ? &pattern->columns : &pattern->rows;
    const double complex unit = (double complex)I;
    double complex sum = (shift[0] + unit * shift[1]) * (x[i * stride] + unit * x[i * stride + 1]);
    for (size_t e = lines->starts[i]; e < lines->starts[i + 1]; e++)
        sum -= values[lines->slot[e]] *
               (x[lines->index[e] * stride] + unit * x[lines->index[e] * stride + 1]);
    return sum;
}

/* Returns the plan's count of multiplications in a solve. */
static double check_solves(fixture *f, ds_pattern pattern, size_t stages, bool by_lapack)
{
    const size_t n = pattern.rows.count;
    const ds_tableau *tableau = ds_tableau_radau(stages);
    const size_t width = tableau->mode_width;
    const double *values = noise(f, pattern.slots);
    ds_shifted_plan plan;
    ds_shifted system;
    assert_true(ds_shifted_plan_create(&plan, &f->arena, f->kernels, &pattern, NULL, width));
    assert_int_equal(plan.dense, by_lapack);
    assert_true(ds_shifted_create(&system, &f->arena, &plan));
    const ds_pencil pencil = {&pattern.rows, values, 1, NULL, NULL, tableau->shifts, width};
    assert_true(ds_shifted_factor(&system, &pencil, tableau->modes));
    for (size_t columns = 1; columns <= MOST_COLUMNS; columns++) {
        const bool transposed = columns % 3 == 0;
        const size_t stride = columns * width;
        const double *b = noise(f, n * stride);
        double *x = copy_of(f, b, n * stride);
        ds_shifted_solve(&system, transposed, columns, x);
        for (size_t at = 0; at < n * stride; at += 2) {
            if (at % width >= 2 * tableau->modes)
                continue;
            const double complex row =
                shifted_row(&pattern, values, transposed, at / stride, tableau->shifts + at % width,
                            x + at % stride, stride);
            assert_close(creal(row), b[at]);
            assert_close(cimag(row), b[at + 1]);
        }
    }
    return plan.solve_cost;
}

static void shifted_systems_are_solved(void **state)
{
    fixture *f = *state;
    for (size_t n = 1; n <= DS_LARGEST_INVERTED + 1; n++)
        (void)check_solves(f, random_pattern(f, n, 1), n == 1 ? 3 : 8, false);
    (void)check_solves(f, random_pattern(f, 60, 20), 13, false);
    (void)check_solves(f, random_pattern(f, 130, 2), 11, true);
}

static void a_band_is_eliminated_without_fill(void **state)
{
    fixture *f = *state;
    for (size_t n = 40; n <= 41; n++) {
        ds_pattern band;
        assert_true(ds_pattern_band(&band, &f->arena, n, 2, 2));
        assert_true(check_solves(f, band, 8, false) == (double)band.entries);
    }
}

static ds_relaxation relaxation(fixture *f, const ds_tableau *tableau, size_t rows)
{
    return (ds_relaxation){.matrix = &tableau->matrix,
                           .k = 0.2,
                           .rows = rows,
                           .high = noise(f, rows),
                           .weight = noise(f, rows),
                           .z = noise(f, 8 * rows),
                           .y = noise(f, 8 * rows),
                           .change = noise(f, 8 * rows),
                           .f = ds_rows(noise(f, 8 * rows), 8),
                           .to_modes = &tableau->to_modes,
                           .from_modes = &tableau->from_modes,
                           .modes = noise(f, 8 * rows)};
}

static double galerkin_sum(const ds_map *matrix, double k, const double *f, size_t lane)
{
    double sum = 0;
    for (size_t p = 0; p < matrix->terms; p++)
        sum += k * matrix->rows[8 * p + lane] * f[p];
    return sum;
}

/* Newton's solve for J = 0. */
static void divide_by_shifts(const ds_tableau *tableau, double k, size_t rows, double *modes)
{
    const double complex unit = (double complex)I;
    for (size_t at = 0; at < 8 * rows; at += 2) {
        const double complex x = k * (modes[at] + unit * modes[at + 1]) /
                                 (tableau->shifts[at % 8] + unit * tableau->shifts[at % 8 + 1]);
        modes[at] = creal(x);
        modes[at + 1] = cimag(x);
    }
}

/* For J = 0 the solve divides by shift / k, and one Newton iteration is one fixed-point iteration.
 */
static void iterations_reach_k_a_f(void **state)
{
    fixture *f = *state;
    const size_t rows = 3;
    for (size_t variant = 0; variant < 16; variant++) {
        const ds_tableau *tableau = ds_tableau_radau(1 + variant / 2);
        const ds_relaxation job = relaxation(f, tableau, rows);
        const double *before = copy_of(f, job.z, 8 * rows);
        if (variant % 2 == 0) {
            (void)f->kernels->relax(&job);
        } else {
            f->kernels->begin_newton(&job);
            divide_by_shifts(tableau, job.k, rows, job.modes);
            (void)f->kernels->end_newton(&job);
        }
        for (size_t r = 0; r < rows; r++)
            for (size_t p = 0; p < tableau->points; p++) {
                const double z = galerkin_sum(job.matrix, job.k, job.f.data + 8 * r, p);
                assert_true(fabs(job.z[8 * r + p] - z) < 1e-10);
                assert_close(job.change[8 * r + p], job.z[8 * r + p] - before[8 * r + p]);
                assert_close(job.y[8 * r + p], job.high[r] + job.z[8 * r + p]);
            }
    }
}

static void linked_rows_follow_their_source(void **state)
{
    fixture *f = *state;
    const size_t rows = 3;
    const ds_links links = {2, (ds_link[]){{0, 1, -3}, {2, 1, 0.5}}};
    for (size_t stages = 2; stages <= 6; stages++) {
        const ds_relaxation job = relaxation(f, ds_tableau_gauss(stages), rows);
        const double *before = copy_of(f, job.z, 8 * rows);
        const double norm = f->kernels->follow_links(&job, &links);
        double largest = 0;
        for (size_t at = 0; at < 16; at++) {
            const ds_link link = links.items[at / 8];
            const size_t e = 8 * (size_t)link.row + at % 8;
            const double change =
                link.factor * galerkin_sum(job.matrix, job.k, job.change + 8, at % 8);
            assert_close(job.z[e], before[e] + change);
            assert_close(job.y[e], job.high[link.row] + job.z[e]);
            largest = fmax(largest, fabs(change * job.weight[link.row]));
        }
        assert_close(norm, largest);
        for (size_t e = 8; e < 16; e++)
            assert_true(job.z[e] == before[e]);
    }
}

static ds_linear_relaxation linear_equations(fixture *f, const ds_tableau *tableau,
                                             const ds_pattern *pattern, size_t columns)
{
    const size_t rows = pattern->rows.count * columns;
    return (ds_linear_relaxation){.matrix = &tableau->matrix,
                                  .k = 0.2,
                                  .lines = &pattern->rows,
                                  .jacobian = noise(f, 8 * pattern->slots),
                                  .columns = columns,
                                  .start = noise(f, rows),
                                  .shape = noise(f, 8),
                                  .weight = noise(f, rows),
                                  .y = noise(f, 8 * rows),
                                  .b = noise(f, 8 * rows),
                                  .z = noise(f, 8 * rows),
                                  .to_modes = &tableau->to_modes,
                                  .from_modes = &tableau->from_modes,
                                  .modes = noise(f, 8 * rows)};
}

/* Checks z = k A J (b + z). */
static void check_sweeps(fixture *f, const ds_linear_relaxation *job, const double *b)
{
    const size_t count = 8 * job->lines->count * job->columns;
    double *y = noise(f, count);
    double *slopes = noise(f, count);
    for (size_t at = 0; at < count; at++)
        y[at] = b[at] + job->z[at];
    ds_kernels_at(0)->product(job->lines, job->jacobian, 8, job->columns, y, slopes);
    for (size_t at = 0; at < count; at++)
        assert_close(job->z[at], galerkin_sum(job->matrix, job->k, slopes + at / 8 * 8, at % 8));
}

static void sweeps_converge_to_the_stages(void **state)
{
    fixture *f = *state;
    const size_t n = 6;
    const ds_pattern pattern = random_pattern(f, n, 2);
    for (size_t columns = 1; columns <= MOST_COLUMNS; columns++) {
        ds_linear_relaxation job =
            linear_equations(f, ds_tableau_gauss(columns + 1), &pattern, columns);
        job.forcing = columns % 2 == 0 ? noise(f, n * columns) : NULL;
        job.change = job.forcing ? NULL : noise(f, 8 * n);
        ds_convergence progress = {.goal = 1e-14, .gain = 1};
        assert_int_equal(f->kernels->relax_linear(&job, &progress), DS_CONVERGED);
        double *b = noise(f, 8 * n * columns);
        for (size_t at = 0, r = 0; r < n * columns; r = ++at / 8)
            if (job.forcing)
                b[at] = job.start[r] + job.k * job.forcing[r] * job.shape[at % 8];
            else
                b[at] =
                    (r + 1) % columns == 0 ? job.change[r / columns * 8 + at % 8] : job.start[r];
        check_sweeps(f, &job, b);
    }
}

static void sweeps_in_registers_give_the_propagator(void **state)
{
    fixture *f = *state;
    for (size_t n = 1; n <= DS_FEW_ROWS; n++) {
        ds_pattern pattern;
        assert_true(ds_pattern_dense(&pattern, &f->arena, n));
        ds_linear_relaxation job = linear_equations(f, ds_tableau_gauss(4 + n), &pattern, n + 1);
        job.change = noise(f, 8 * n);
        ds_convergence progress = {.goal = 1e-14, .gain = 1};
        assert_int_equal(f->kernels->relax_few(&job, &progress), DS_CONVERGED);
        double *b = noise(f, 8 * n * (n + 1));
        for (size_t at = 0; at < 8 * n * (n + 1); at++) {
            const size_t i = at / 8 / (n + 1);
            const size_t c = at / 8 % (n + 1);
            b[at] = c == n ? job.change[8 * i + at % 8] : i == c;
        }
        check_sweeps(f, &job, b);
    }
}

/* As above, with Newton's matrix for J = 0. */
static void linear_newton_reaches_k_a_f(void **state)
{
    fixture *f = *state;
    const size_t n = 6;
    const ds_pattern pattern = random_pattern(f, n, 2);
    const ds_tableau *tableau = ds_tableau_radau(8);
    for (size_t columns = 1; columns <= MOST_COLUMNS; columns++) {
        const size_t rows = n * columns;
        ds_linear_relaxation job = linear_equations(f, tableau, &pattern, columns);
        job.forcing = noise(f, rows);
        double *slopes = noise(f, 8 * rows);
        ds_kernels_at(0)->product(job.lines, job.jacobian, 8, columns, job.y, slopes);
        f->kernels->begin_linear(&job, 0, 2);
        f->kernels->begin_linear(&job, 2, n);
        divide_by_shifts(tableau, job.k, rows, job.modes);
        (void)f->kernels->end_linear(&job, 0, n);
        for (size_t at = 0; at < 8 * rows; at++)
            slopes[at] += job.forcing[at / 8] * job.shape[at % 8];
        for (size_t at = 0; at < 8 * rows; at++)
            assert_true(fabs(job.y[at] - job.start[at / 8] -
                             galerkin_sum(job.matrix, job.k, slopes + at / 8 * 8, at % 8)) < 1e-9);
    }
}

int main(void)
{
    int failures = 0;
    for (size_t level = 0; ds_kernels_at(level); level++) {
        fixture f = {.kernels = ds_kernels_at(level)};
        const struct CMUnitTest tests[] = {
            cmocka_unit_test_prestate(mix_is_a_matrix_product, &f),
            cmocka_unit_test_prestate(reductions_cover_every_lane, &f),
            cmocka_unit_test_prestate(products_use_each_lane_s_matrix, &f),
            cmocka_unit_test_prestate(shifted_systems_are_solved, &f),
            cmocka_unit_test_prestate(iterations_reach_k_a_f, &f),
            cmocka_unit_test_prestate(linked_rows_follow_their_source, &f),
            cmocka_unit_test_prestate(any_entry_but_a_zero_is_seen, &f),
            cmocka_unit_test_prestate(a_band_is_eliminated_without_fill, &f),
            cmocka_unit_test_prestate(sweeps_converge_to_the_stages, &f),
            cmocka_unit_test_prestate(sweeps_in_registers_give_the_propagator, &f),
            cmocka_unit_test_prestate(linear_newton_reaches_k_a_f, &f),
        };
        print_message("%s\n", f.kernels->name);
        failures += cmocka_run_group_tests(tests, NULL, NULL);
        ds_arena_release(&f.arena);
    }
    return failures > 0;
}

/* Times the factorisation across lanes beside LAPACK and KLU, on the complex systems of one step.
 * Unlike the other programs, this one reaches into the library. */
#include "common/program.h"
#include "linalg/shifted.h"
#include "lu/peers.h"
#include "step/tableau.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double SECONDS_PER_ROW = 1;

typedef struct {
    const char *name;
    lu_layout layout;
    size_t n;
    size_t reach; /* Half the band's width, or the side of the grid. */
} matrix_shape;

typedef struct {
    ds_pencil pencil;
    ds_shifted system;
    double *x;
    lu_peer *peer;
} contest;

static bool has_entry(const matrix_shape *shape, size_t i, size_t j)
{
    const size_t distance = i > j ? i - j : j - i;
    if (shape->layout != LU_SPARSE)
        return distance <= shape->reach;
    return distance == 0 || distance == shape->reach ||
           (distance == 1 && i / shape->reach == j / shape->reach);
}

static lu_matrix make_matrix(const matrix_shape *shape)
{
    const size_t n = shape->n;
    const size_t most = n * (shape->layout == LU_SPARSE ? 5 : 2 * shape->reach + 1);
    lu_matrix a = {shape->layout,
                   n,
                   shape->reach,
                   allocate(n + 1, sizeof(size_t)),
                   allocate(most, sizeof(size_t)),
                   allocate(most, sizeof(double))};
    size_t e = 0;
    for (size_t j = 0; j < n; a.starts[++j] = e)
        for (size_t i = j > shape->reach ? j - shape->reach : 0; i < n && i <= j + shape->reach;
             i++)
            if (has_entry(shape, i, j)) {
                a.rows[e] = i;
                a.values[e] = i == j ? -5 : sin((double)e);
                e++;
            }
    return a;
}

static void run_part(contest *c, int part)
{
    const size_t n = c->system.plan->n;
    if (part == 0 && !ds_shifted_factor(&c->system, &c->pencil, LU_MODES))
        fatal("a matrix is singular");
    if (part == 1)
        lu_peer_factor(c->peer, c->pencil.shifts);
    if (part == 2) {
        for (size_t e = 0; e < n * DS_LANES; e++)
            c->x[e] = 1;
        ds_shifted_solve(&c->system, false, 1, c->x);
    }
    if (part == 3)
        lu_peer_solve(c->peer);
}

/* The least time of each part, as the four take turns. */
static void take_turns(contest *c, double *least)
{
    const size_t repeats = 1 + 3000 / c->system.plan->n / c->system.plan->n;
    for (const double start = cpu_seconds(); cpu_seconds() < start + SECONDS_PER_ROW;)
        for (int part = 0; part < 4; part++) {
            const double before = cpu_seconds();
            for (size_t r = 0; r < repeats; r++)
                run_part(c, part);
            least[part] = fmin(least[part], (cpu_seconds() - before) / (double)repeats);
        }
}

/* Prints a row, and returns whether the two solutions agree. */
static bool compare(const matrix_shape *shape)
{
    const size_t n = shape->n;
    const lu_matrix a = make_matrix(shape);
    ds_arena arena = {0};
    ds_pattern pattern;
    ds_shifted_plan plan;
    _Alignas(64) double shifts[DS_LANES];
    memcpy(shifts, ds_tableau_radau(DS_LANES)->shifts, sizeof shifts);
    contest c = {.pencil = {&pattern.rows, a.values, 1, NULL, NULL, shifts, DS_LANES},
                 .x = ds_arena_doubles(&arena, n * DS_LANES),
                 .peer = lu_peer_create(&a)};
    if (!ds_pattern_sparse(&pattern, &arena, n, a.starts, a.rows) ||
        !ds_shifted_plan_create(&plan, &arena, ds_kernels_best(), &pattern, NULL, DS_LANES) ||
        !ds_shifted_create(&c.system, &arena, &plan))
        fatal("out of memory");
    double least[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
    take_turns(&c, least);
    double difference = 0;
    for (size_t e = 0; e < n * DS_LANES; e++)
        difference +=
            fabs(c.x[e] - lu_peer_solution(c.peer, e % DS_LANES / 2)[e / DS_LANES * 2 + e % 2]);
    printf("%-16s %6zu %10.2f %10.2f %6.2f %10.2f %10.2f %6.2f %10.1e\n", shape->name, n,
           1e6 * least[0], 1e6 * least[1], least[0] / least[1], 1e6 * least[2], 1e6 * least[3],
           least[2] / least[3], difference / (double)n);
    lu_peer_free(c.peer);
    ds_arena_release(&arena);
    free(a.starts);
    free(a.rows);
    free(a.values);
    return difference < 1e-12 * (double)n;
}

int main(int argc, char **argv)
{
    if (argc > 1)
        usage("usage: validation/run lu\n", strcmp(argv[1], "--help") == 0);
    static const matrix_shape shapes[] = {
        {"dense, LAPACK", LU_DENSE, 3, 3},       {"dense, LAPACK", LU_DENSE, 20, 20},
        {"dense, LAPACK", LU_DENSE, 90, 90},     {"band 2, LAPACK", LU_BAND, 10000, 2},
        {"band 20, LAPACK", LU_BAND, 10000, 20}, {"2D grid, KLU", LU_SPARSE, 10000, 100},
    };
    printf("Microseconds for the %d complex systems of a step, with the %s kernels.\n", LU_MODES,
           ds_kernels_best()->name);
    printf("%-16s %6s %10s %10s %6s %10s %10s %6s %10s\n", "matrix, peer", "n", "factor", "peer",
           "ratio", "solve", "peer", "ratio", "difference");
    bool agree = true;
    for (size_t s = 0; s < LENGTH(shapes); s++)
        agree &= compare(&shapes[s]);
    return !agree;
}

/* Times our two factorisations, of ODEs and of the heat equation, beside LAPACK and SuiteSparse. */
#include "common/program.h"
#include "fem/assembly.h"
#include "fem/fronts.h"
#include "linalg/shifted.h"
#include "lu/contest.h"

#include <math.h>
#include <string.h>

enum {
    SQUARES = 32,
    DEGREE = 4
};

typedef struct {
    const char *name;
    lu_layout layout;
    size_t n;
    size_t reach; /* Half the band's width, or the side of the grid. */
} matrix_shape;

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

typedef struct {
    ds_pencil pencil;
    ds_shifted system;
} by_lanes;

static bool factor_by_lanes(void *self, const double *shifts)
{
    by_lanes *s = self;
    s->pencil.shifts = shifts;
    return ds_shifted_factor(&s->system, &s->pencil, LU_MODES);
}

static void solve_by_lanes(void *self, double *lanes)
{
    ds_shifted_solve(&((by_lanes *)self)->system, false, 1, lanes);
}

static bool compare_lanes(const matrix_shape *shape)
{
    lu_matrix a = make_matrix(shape);
    ds_arena arena = {0};
    ds_pattern pattern;
    ds_shifted_plan plan;
    by_lanes s = {.pencil = {&pattern.rows, a.values, 1, NULL, NULL, NULL, DS_LANES}};
    if (!ds_pattern_sparse(&pattern, &arena, a.n, a.starts, a.rows) ||
        !ds_shifted_plan_create(&plan, &arena, ds_kernels_best(), &pattern, NULL, DS_LANES) ||
        !ds_shifted_create(&s.system, &arena, &plan))
        fatal("out of memory");
    const bool agree =
        lu_contest(shape->name, &a, &(lu_solver){factor_by_lanes, solve_by_lanes, &s});
    ds_arena_release(&arena);
    return agree;
}

typedef struct {
    ds_front_pencil pencil;
    ds_factors factors;
    double *work;
} by_fronts;

static bool factor_by_fronts(void *self, const double *shifts)
{
    by_fronts *s = self;
    s->pencil.shifts = shifts;
    return s->factors.plan->kernels->factor(&s->factors, &s->pencil, s->work);
}

static void solve_by_fronts(void *self, double *lanes)
{
    by_fronts *s = self;
    s->factors.plan->kernels->solve(&s->factors, false, lanes, s->work);
}

/* The stiffness matrix, with the identity for a mass matrix as the peers have it. */
static bool compare_on(const ds_space *space, ds_arena *arena)
{
    const size_t n = space->unknowns;
    const size_t entries = space->starts[n];
    ds_matrices matrices;
    ds_groups groups;
    ds_fronts plan;
    ds_matrices_create(&matrices, arena, space);
    if (arena->failed || ds_assemble(space, 0, &matrices) != DS_OK ||
        !ds_groups_create(&groups, arena, space) ||
        !ds_fronts_create(&plan, arena, space, DEGREE, &groups))
        fatal("out of memory");
    lu_matrix a = {LU_FRONTAL,
                   n,
                   0,
                   allocate(n + 1, sizeof(size_t)),
                   allocate(entries, sizeof(size_t)),
                   allocate(entries, sizeof(double))};
    memcpy(a.starts, space->starts, (n + 1) * sizeof(size_t));
    for (size_t j = 0; j < n; j++)
        for (size_t e = a.starts[j]; e < a.starts[j + 1]; e++) {
            a.rows[e] = space->rows[e];
            a.values[e] = -matrices.whole[e];
            matrices.mass[e] = a.rows[e] == j;
        }
    by_fronts s = {{.mass = matrices.mass, .matrix = matrices.whole},
                   {&plan, 1, ds_arena_lanes(arena, plan.coupling_count + plan.factor_rows)},
                   ds_arena_lanes(arena, n + plan.work_rows)};
    if (arena->failed)
        fatal("out of memory");
    return lu_contest("elements, UMFPACK", &a, &(lu_solver){factor_by_fronts, solve_by_fronts, &s});
}

static bool compare_fronts(void)
{
    ds_pde *pde = NULL;
    ds_forest forest = {0};
    ds_mesh mesh = {0};
    ds_fem fem;
    ds_message message;
    ds_space *space = NULL;
    if (ds_pde_create(&pde) != DS_OK ||
        ds_pde_set_rectangle(pde, 0, 0, 1, 1, SQUARES, SQUARES) != DS_OK ||
        ds_pde_set_neumann(pde, NULL, ds_constant(0)) != DS_OK ||
        !ds_forest_create(&forest, &pde->domain) || !ds_forest_coarsest(&forest, &mesh) ||
        ds_fem_create(&fem, pde, &forest, DEGREE, &message) != DS_OK ||
        ds_space_create(&fem, &mesh, DEGREE, &space) != DS_OK)
        fatal("out of memory");
    const bool agree = compare_on(space, &fem.arena);
    ds_space_free(space);
    ds_arena_release(&fem.arena);
    ds_release(mesh.cells);
    ds_forest_release(&forest);
    ds_pde_free(pde);
    return agree;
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
    lu_print_header();
    bool agree = true;
    for (size_t s = 0; s < LENGTH(shapes); s++)
        agree &= compare_lanes(&shapes[s]);
    agree &= compare_fronts();
    return !agree;
}

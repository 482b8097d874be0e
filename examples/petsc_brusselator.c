/* The Brusselator with diffusion on a periodic square, spread over MPI processes by PETSc:
 *
 *     u_t = alpha lap u + 1 + u^2 v - 4 u,    v_t = alpha lap v + 3 u - u^2 v.
 *
 *     mpirun -n 2 petsc_brusselator [-da_grid_x 64 -da_grid_y 64] [-ksp_type ...]
 *
 * Each process gives dualstep its own part of the state. PETSc does all the communication. */
#include <dualstep/dualstep.h>
#include <petscdmda.h>
#include <petscksp.h>

static const double alpha = 0.02;

typedef struct {
    double u, v;
} species;

typedef struct {
    DM grid;
    DM complex_grid; /* With the real and the imaginary part of each species. */
    DMDALocalInfo info;
    double coupling; /* alpha / h^2 */
    Vec in, out, ghosted, right_side, solution;
    Mat matrices[DS_MAX_SYSTEMS];
    KSP solvers[DS_MAX_SYSTEMS];
} problem;

/* out = alpha lap in */
static PetscErrorCode diffuse(problem *p, const double *in, double *out)
{
    species **x = NULL;
    species **y = NULL;
    PetscCall(VecPlaceArray(p->in, in));
    PetscCall(VecPlaceArray(p->out, out));
    PetscCall(DMGlobalToLocal(p->grid, p->in, INSERT_VALUES, p->ghosted));
    PetscCall(DMDAVecGetArrayRead(p->grid, p->ghosted, &x));
    PetscCall(DMDAVecGetArray(p->grid, p->out, &y));
    for (PetscInt j = p->info.ys; j < p->info.ys + p->info.ym; j++)
        for (PetscInt i = p->info.xs; i < p->info.xs + p->info.xm; i++) {
            y[j][i].u = p->coupling * (x[j][i - 1].u + x[j][i + 1].u + x[j - 1][i].u +
                                       x[j + 1][i].u - 4 * x[j][i].u);
            y[j][i].v = p->coupling * (x[j][i - 1].v + x[j][i + 1].v + x[j - 1][i].v +
                                       x[j + 1][i].v - 4 * x[j][i].v);
        }
    PetscCall(DMDAVecRestoreArray(p->grid, p->out, &y));
    PetscCall(DMDAVecRestoreArrayRead(p->grid, p->ghosted, &x));
    PetscCall(VecResetArray(p->in));
    return VecResetArray(p->out);
}

static size_t own_points(const problem *p)
{
    return (size_t)p->info.xm * (size_t)p->info.ym;
}

static int rhs(double t, const double *state, double *rate, void *user)
{
    (void)t;
    if (diffuse(user, state, rate))
        return -1;
    for (size_t k = 0; k < 2 * own_points(user); k += 2) {
        const double u = state[k];
        const double reaction = u * u * state[k + 1];
        rate[k] += 1 + reaction - 4 * u;
        rate[k + 1] += 3 * u - reaction;
    }
    return 0;
}

static void reaction_jacobian(const double *point, double j[2][2])
{
    j[0][0] = 2 * point[0] * point[1] - 4;
    j[0][1] = point[0] * point[0];
    j[1][0] = 3 - 2 * point[0] * point[1];
    j[1][1] = -point[0] * point[0];
}

static int product(double t, const double *state, int transposed, const double *x, double *out,
                   void *user)
{
    (void)t;
    if (diffuse(user, x, out))
        return -1;
    for (size_t k = 0; k < 2 * own_points(user); k += 2) {
        double j[2][2];
        reaction_jacobian(state + k, j);
        out[k] += j[0][0] * x[k] + (transposed ? j[1][0] : j[0][1]) * x[k + 1];
        out[k + 1] += (transposed ? j[0][1] : j[1][0]) * x[k] + j[1][1] * x[k + 1];
    }
    return 0;
}

/* The four rows of one point in the real form of (a + ib) I - J. */
static PetscErrorCode set_rows(const problem *p, Mat matrix, PetscInt i, PetscInt j,
                               const double *point, double a, double b)
{
    double reaction[2][2];
    reaction_jacobian(point, reaction);
    for (PetscInt c = 0; c < 4; c++) {
        const PetscInt own = c / 2;
        const MatStencil columns[] = {{0, j, i, c},     {0, j, i, c ^ 1}, {0, j, i, c ^ 2},
                                      {0, j, i - 1, c}, {0, j, i + 1, c}, {0, j - 1, i, c},
                                      {0, j + 1, i, c}};
        const double values[] = {a + 4 * p->coupling - reaction[own][own],
                                 c % 2 ? b : -b,
                                 -reaction[own][1 - own],
                                 -p->coupling,
                                 -p->coupling,
                                 -p->coupling,
                                 -p->coupling};
        PetscCall(MatSetValuesStencil(matrix, 1, columns, 7, columns, values, INSERT_VALUES));
    }
    return 0;
}

static PetscErrorCode prepare(problem *p, size_t system, const double *state, double a, double b)
{
    if (!p->solvers[system]) {
        PetscCall(DMCreateMatrix(p->complex_grid, &p->matrices[system]));
        PetscCall(KSPCreate(PETSC_COMM_WORLD, &p->solvers[system]));
        PetscCall(KSPSetTolerances(p->solvers[system], 1e-9, 0, PETSC_DEFAULT, 2000));
        PetscCall(KSPSetFromOptions(p->solvers[system]));
    }
    Mat matrix = p->matrices[system];
    for (PetscInt j = p->info.ys; j < p->info.ys + p->info.ym; j++)
        for (PetscInt i = p->info.xs; i < p->info.xs + p->info.xm; i++, state += 2)
            PetscCall(set_rows(p, matrix, i, j, state, a, b));
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    return KSPSetOperators(p->solvers[system], matrix, matrix);
}

static int setup(size_t system, double t, const double *state, double a, double b, void *user)
{
    (void)t;
    return prepare(user, system, state, a, b) ? -1 : 0;
}

/* The transpose of the real form is the conjugate transpose, so both sides are conjugated. */
static PetscErrorCode solve_real_form(problem *p, KSP solver, int transposed, double *real,
                                      double *imaginary)
{
    const double sign = transposed ? -1 : 1;
    double *b = NULL;
    const double *x = NULL;
    PetscCall(VecGetArray(p->right_side, &b));
    for (size_t k = 0; k < 2 * own_points(p); k++) {
        b[2 * k] = real[k];
        b[2 * k + 1] = sign * imaginary[k];
    }
    PetscCall(VecRestoreArray(p->right_side, &b));
    PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(solver, p->right_side, p->solution));
    PetscCall(VecGetArrayRead(p->solution, &x));
    for (size_t k = 0; k < 2 * own_points(p); k++) {
        real[k] = x[2 * k];
        imaginary[k] = sign * x[2 * k + 1];
    }
    return VecRestoreArrayRead(p->solution, &x);
}

/* A solver that does not converge asks for a shorter step, which gives it an easier matrix. */
static int solve(size_t system, int transposed, double *real, double *imaginary, void *user)
{
    problem *p = user;
    KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
    if (solve_real_form(p, p->solvers[system], transposed, real, imaginary) ||
        KSPGetConvergedReason(p->solvers[system], &reason))
        return -1;
    return reason < 0;
}

static void reduce(ds_reduction operation, size_t count, double *values, void *user)
{
    (void)user;
    MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE,
                  operation == DS_REDUCE_SUM ? MPI_SUM : MPI_MAX, PETSC_COMM_WORLD);
}

static PetscErrorCode create_problem(problem *p)
{
    PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_PERIODIC, DM_BOUNDARY_PERIODIC,
                           DMDA_STENCIL_STAR, 24, 24, PETSC_DECIDE, PETSC_DECIDE, 2, 1, NULL, NULL,
                           &p->grid));
    PetscCall(DMSetFromOptions(p->grid));
    PetscCall(DMSetUp(p->grid));
    PetscCall(DMDAGetLocalInfo(p->grid, &p->info));
    PetscCheck(p->info.mx == p->info.my, PETSC_COMM_WORLD, PETSC_ERR_ARG_SIZ,
               "the grid must be square");
    p->coupling = alpha * p->info.mx * p->info.mx;
    PetscCall(DMDACreateCompatibleDMDA(p->grid, 4, &p->complex_grid));
    PetscCall(DMCreateGlobalVector(p->grid, &p->in));
    PetscCall(DMCreateGlobalVector(p->grid, &p->out));
    PetscCall(DMCreateLocalVector(p->grid, &p->ghosted));
    PetscCall(DMCreateGlobalVector(p->complex_grid, &p->right_side));
    return DMCreateGlobalVector(p->complex_grid, &p->solution);
}

static PetscErrorCode destroy_problem(problem *p)
{
    for (size_t system = 0; system < DS_MAX_SYSTEMS; system++) {
        PetscCall(KSPDestroy(&p->solvers[system]));
        PetscCall(MatDestroy(&p->matrices[system]));
    }
    Vec *vectors[] = {&p->in, &p->out, &p->ghosted, &p->right_side, &p->solution};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        PetscCall(VecDestroy(vectors[k]));
    PetscCall(DMDestroy(&p->complex_grid));
    return DMDestroy(&p->grid);
}

/* One line per time: u at the point (1/4, 3/4) with its bound, and the largest bound anywhere. */
static PetscErrorCode report(const problem *p, const ds_solution *solution)
{
    const size_t n = ds_solution_size(solution);
    const PetscInt i = p->info.mx / 4 - p->info.xs;
    const PetscInt j = 3 * p->info.my / 4 - p->info.ys;
    const PetscBool owner = i >= 0 && i < p->info.xm && j >= 0 && j < p->info.ym;
    const size_t at = owner ? 2 * (size_t)(j * p->info.xm + i) : 0;
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "#  t  u(1/4, 3/4)        its bound  largest bound\n"));
    for (size_t row = 0; row < ds_solution_count(solution); row++) {
        const double *bounds = ds_solution_bounds(solution) + row * n;
        double point[] = {owner ? ds_solution_values(solution)[row * n + at] : 0,
                          owner ? bounds[at] : 0};
        double largest = 0;
        for (size_t k = 0; k < n; k++)
            largest = fmax(largest, bounds[k]);
        reduce(DS_REDUCE_SUM, 2, point, NULL);
        reduce(DS_REDUCE_MAX, 1, &largest, NULL);
        PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%4.1f  %.15f  %.3e  %.3e\n",
                              ds_solution_times(solution)[row], point[0], point[1], largest));
    }
    return 0;
}

static PetscErrorCode run(problem *p, ds_status *status)
{
    const size_t n = 2 * own_points(p);
    const double times[] = {1, 2, 4, 6};
    double *u0 = NULL;
    PetscCall(PetscMalloc1(n, &u0));
    double *point = u0;
    for (PetscInt j = p->info.ys; j < p->info.ys + p->info.ym; j++)
        for (PetscInt i = p->info.xs; i < p->info.xs + p->info.xm; i++, point += 2) {
            point[0] =
                1 + 0.8 * sin(2 * PETSC_PI * i / p->info.mx) * cos(2 * PETSC_PI * j / p->info.my);
            point[1] = 3 + cos(2 * PETSC_PI * (i + j) / p->info.mx);
        }
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    *status = ds_ode_create(n, rhs, p, &ode);
    if (*status == DS_OK) {
        ds_ode_set_linear_solver(ode, product, setup, solve);
        ds_ode_set_reduction(ode, reduce);
        ds_ode_set_tolerance(ode, 0, 1e-6);
        *status = ds_ode_solve(ode, 0, u0, sizeof times / sizeof *times, times, &solution);
    }
    if (*status != DS_OK)
        PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "%s\n", ds_ode_message(ode)));
    PetscCall(report(p, solution));
    ds_solution_free(solution);
    ds_ode_free(ode);
    return PetscFree(u0);
}

int main(int count, char **arguments)
{
    problem p = {0};
    ds_status status = DS_OK;
    PetscCall(PetscInitialize(&count, &arguments, NULL, NULL));
    PetscCall(create_problem(&p));
    PetscCall(run(&p, &status));
    PetscCall(destroy_problem(&p));
    PetscCall(PetscFinalize());
    return status != DS_OK;
}

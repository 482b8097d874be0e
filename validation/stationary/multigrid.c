/* Multigrid beside CHOLMOD, on the matrix of linear elements for -Laplace u = 1 on the square. */
#include "bounds.h"
#include "inside.h"
#include "problem.h"

#include "core/numbers.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* From the matrix of the space to the solution; multigrid goes to 1e-9 of the residual. */
typedef struct {
    double seconds;
    size_t cycles;
} timing;

static const double LEAST_SECONDS = 1;
static const double MOST_SLOWING = 2;
static const double AGREEMENT = 1e-8;

/* CHOLMOD may use threads, so this counts the whole process. */
static double process_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/* The best of several runs. */
static timing time_solver(const uniform_mesh *u, ds_linear_kind kind, double *x)
{
    timing best = {INFINITY, 0};
    const double begin = process_seconds();
    for (int runs = 0; runs < 2 || process_seconds() - begin < LEAST_SECONDS; runs++) {
        ds_linear system;
        ds_cycling done = {0};
        const double start = process_seconds();
        require_inside(u, ds_linear_create(&system, u->space, 1, u->matrices.whole, NULL, kind));
        require_inside(u, kind == DS_BY_MULTIGRID
                              ? ds_linear_cycle(&system, (ds_stopping){.reduction = 1e-9},
                                                u->balance.residual, x, &done)
                              : ds_linear_solve(&system, false, u->balance.residual, x));
        best = (timing){fmin(best.seconds, process_seconds() - start), done.cycles};
        ds_linear_release(&system);
    }
    return best;
}

bool benchmark_multigrid(const selection *chosen)
{
    static const struct {
        size_t cells;
        int depth;
    } sizes[] = {{3, 10}, {5, 12}, {4, 16}};
    (void)chosen;
    printf("%9s %7s %11s %14s %11s %14s %11s\n", "unknowns", "cycles", "multigrid s",
           "ns per unknown", "CHOLMOD s", "ns per unknown", "difference");
    double each[LENGTH(sizes)];
    double gain = 0;
    bool agree = true;
    for (size_t i = 0; i < LENGTH(sizes); i++) {
        const known_problem p = {"load", ON_SQUARE, .source = "1", .cells = sizes[i].cells};
        posed_problem posed = pose_problem(&p);
        uniform_mesh u;
        uniform_mesh_create(&u, posed.pde, sizes[i].depth, 1);
        const size_t n = u.space->unknowns;
        double *x = allocate(2 * n, sizeof *x);
        const timing multigrid = time_solver(&u, DS_BY_MULTIGRID, x);
        const timing direct = time_solver(&u, DS_SYMMETRIC, x + n);
        for (size_t j = 0; j < n; j++)
            x[j] -= x[n + j];
        const double difference = ds_length(x, n) / ds_length(x + n, n);
        each[i] = multigrid.seconds / (double)n;
        gain = direct.seconds / multigrid.seconds;
        agree &= difference < AGREEMENT;
        printf("%9zu %7zu %11.4f %14.0f %11.4f %14.0f %11.1e\n", n, multigrid.cycles,
               multigrid.seconds, 1e9 * each[i], direct.seconds, 1e9 * direct.seconds / (double)n,
               difference);
        free(x);
        uniform_mesh_free(&u);
        posed_problem_free(&posed);
    }
    const double slowing = each[LENGTH(sizes) - 1] / each[0];
    printf("The time per unknown grows by %.2f. On the largest mesh multigrid is %.1f times as "
           "fast.\n",
           slowing, gain);
    return agree && slowing <= MOST_SLOWING && gain > 1;
}

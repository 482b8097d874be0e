#include "peak/differences.h"

#include "common/program.h"
#include <cvode_peer.h>

#include <math.h>
#include <stdlib.h>

enum {
    STENCIL = 9,
    GHOSTS = 2
};

/* The offsets in x and y, by rising index, and the weights times 12 h^2. */
static const int STEPS[STENCIL][2] = {{0, -2}, {0, -1}, {-2, 0}, {-1, 0}, {0, 0},
                                      {1, 0},  {2, 0},  {0, 1},  {0, 2}};
static const double WEIGHTS[STENCIL] = {-1, 16, -1, 16, -60, 16, -1, 16, -1};

typedef struct {
    int inner; /* Nodes along a side. */
    double h;
    size_t *starts, *rows;
    double *matrix;
    double *offsets[2], *bells[2]; /* The peak is a product of one bell along each axis. */
} grid;

static void place_peak(const grid *g, double t)
{
    const double centre[2] = {0.5 + 0.25 * cos(2 * M_PI * t), 0.5 + 0.25 * sin(2 * M_PI * t)};
    for (size_t d = 0; d < 2; d++)
        for (int i = 0; i < g->inner + 2 * GHOSTS; i++) {
            g->offsets[d][i] = (i + 1 - GHOSTS) * g->h - centre[d];
            g->bells[d][i] = exp(-200 * g->offsets[d][i] * g->offsets[d][i]);
        }
}

static double peak_at(const grid *g, int i, int j)
{
    return g->bells[0][i + GHOSTS] * g->bells[1][j + GHOSTS];
}

static bool is_inner(const grid *g, int i, int j)
{
    return i >= 0 && j >= 0 && i < g->inner && j < g->inner;
}

/* Nodes on the boundary and beyond it take the true values. */
static int right_side(double t, const double *u, double *dudt, void *user)
{
    const grid *g = user;
    const double turn[2] = {200 * M_PI * cos(2 * M_PI * t), 200 * M_PI * sin(2 * M_PI * t)};
    place_peak(g, t);
    for (int j = 0; j < g->inner; j++)
        for (int i = 0; i < g->inner; i++) {
            double sum = 0;
            for (size_t s = 0; s < STENCIL; s++) {
                const int a = i + STEPS[s][0];
                const int b = j + STEPS[s][1];
                sum += WEIGHTS[s] * (is_inner(g, a, b) ? u[b * g->inner + a] : peak_at(g, a, b));
            }
            const double x = g->offsets[0][i + GHOSTS];
            const double y = g->offsets[1][j + GHOSTS];
            dudt[j * g->inner + i] =
                sum / (12 * g->h * g->h) +
                peak_at(g, i, j) * (800 - 160000 * (x * x + y * y) + y * turn[0] - x * turn[1]);
        }
    return 0;
}

static int jacobian(double t, const double *u, double *dfdu, void *user)
{
    (void)t;
    (void)u;
    const grid *g = user;
    for (size_t e = 0; e < g->starts[(size_t)g->inner * (size_t)g->inner]; e++)
        dfdu[e] = g->matrix[e];
    return 0;
}

static void make_matrix(grid *g)
{
    size_t entries = 0;
    for (int node = 0; node < g->inner * g->inner; node++) {
        for (size_t s = 0; s < STENCIL; s++) {
            const int a = node % g->inner + STEPS[s][0];
            const int b = node / g->inner + STEPS[s][1];
            if (!is_inner(g, a, b))
                continue;
            g->rows[entries] = (size_t)b * (size_t)g->inner + (size_t)a;
            g->matrix[entries++] = WEIGHTS[s] / (12 * g->h * g->h);
        }
        g->starts[node + 1] = entries;
    }
}

rival_run run_differences(size_t cells, double atol)
{
    const double start = cpu_seconds();
    const size_t n = (cells - 1) * (cells - 1);
    const size_t line = cells + (size_t)2 * GHOSTS;
    double *numbers = allocate((STENCIL + 3) * n + 4 * line, sizeof *numbers);
    size_t *indices = allocate((STENCIL + 1) * n + 1, sizeof *indices);
    double *u0 = numbers;
    double *u = numbers + n;
    double *atols = numbers + 2 * n;
    double *lines = numbers + (STENCIL + 3) * n;
    grid g = {(int)cells - 1,
              1 / (double)cells,
              indices,
              indices + n + 1,
              numbers + 3 * n,
              {lines, lines + line},
              {lines + 2 * line, lines + 3 * line}};
    make_matrix(&g);
    place_peak(&g, 0);
    for (int node = 0; node < (int)n; node++) {
        u0[node] = peak_at(&g, node % g.inner, node / g.inner);
        atols[node] = atol;
    }
    const peer_problem problem = {.n = n,
                                  .rhs = right_side,
                                  .jacobian = jacobian,
                                  .user = &g,
                                  .layout = PEER_SPARSE,
                                  .starts = g.starts,
                                  .rows = g.rows};
    peer_report report;
    if (!peer_cvode_solve(&problem, &(peer_options){.method = PEER_BDF, .atol = atols}, 0, u0, 1,
                          &(double){1}, u, &report))
        fatal("CVODE: %s", report.message);
    rival_run run = {n, report.steps, 0, cpu_seconds() - start};
    place_peak(&g, 1);
    for (int node = 0; node < (int)n; node++)
        run.error += pow(u[node] - peak_at(&g, node % g.inner, node / g.inner), 2);
    run.error = g.h * sqrt(run.error);
    free(numbers);
    free(indices);
    return run;
}

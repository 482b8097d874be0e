#include "lu/contest.h"

#include "common/program.h"
#include "core/memory.h"
#include "step/tableau.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double SECONDS_PER_ROW = 2;

typedef struct {
    size_t n;
    const lu_solver *ours;
    lu_peer *peer;
    double *shifts;
    double *x;
} contest;

static void run_part(contest *c, int part)
{
    if (part == 0 && !c->ours->factor(c->ours->self, c->shifts))
        fatal("a matrix is singular");
    if (part == 1)
        lu_peer_factor(c->peer, c->shifts);
    if (part == 2) {
        for (size_t e = 0; e < c->n * DS_LANES; e++)
            c->x[e] = 1;
        c->ours->solve(c->ours->self, c->x);
    }
    if (part == 3)
        lu_peer_solve(c->peer);
}

/* The least time of each part, as the four take turns. */
static void take_turns(contest *c, double *least)
{
    const size_t repeats = 1 + 3000 / c->n / c->n;
    for (const double start = cpu_seconds(); cpu_seconds() < start + SECONDS_PER_ROW;)
        for (int part = 0; part < 4; part++) {
            const double before = cpu_seconds();
            for (size_t r = 0; r < repeats; r++)
                run_part(c, part);
            least[part] = fmin(least[part], (cpu_seconds() - before) / (double)repeats);
        }
}

void lu_print_header(void)
{
    printf("Microseconds for the %d complex systems of a step, with %s.\n", LU_MODES,
           ds_kernels_best()->name);
    printf("%-17s %6s %10s %10s %6s %10s %10s %6s %10s\n", "matrix, peer", "n", "factor", "peer",
           "ratio", "solve", "peer", "ratio", "difference");
}

bool lu_contest(const char *name, lu_matrix *a, const lu_solver *ours)
{
    const size_t n = a->n;
    ds_arena arena = {0};
    contest c = {n, ours, lu_peer_create(a), ds_arena_doubles(&arena, DS_LANES),
                 ds_arena_doubles(&arena, n * DS_LANES)};
    if (arena.failed)
        fatal("out of memory");
    memcpy(c.shifts, ds_tableau_radau(DS_LANES)->shifts, DS_LANES * sizeof(double));
    double least[4] = {INFINITY, INFINITY, INFINITY, INFINITY};
    take_turns(&c, least);
    double difference = 0;
    for (size_t e = 0; e < n * DS_LANES; e++)
        difference +=
            fabs(c.x[e] - lu_peer_solution(c.peer, e % DS_LANES / 2)[e / DS_LANES * 2 + e % 2]);
    printf("%-17s %6zu %10.2f %10.2f %6.2f %10.2f %10.2f %6.2f %10.1e\n", name, n, 1e6 * least[0],
           1e6 * least[1], least[0] / least[1], 1e6 * least[2], 1e6 * least[3], least[2] / least[3],
           difference / (double)n);
    lu_peer_free(c.peer);
    ds_arena_release(&arena);
    free(a->starts);
    free(a->rows);
    free(a->values);
    return difference < 1e-12 * (double)n;
}

#include "problems.h"

ds_status create_problem(problem p, double tolerance, ds_ode **ode)
{
    ds_status status = ds_ode_create(p.n, p.rhs, p.user, ode);
    if (status == DS_OK)
        status = ds_ode_set_jacobian(*ode, p.jacobian);
    if (status == DS_OK)
        status = ds_ode_set_tolerance(*ode, tolerance, tolerance);
    return status == DS_OK && p.declare ? p.declare(*ode, p.user) : status;
}

ds_status solve_problem(problem p, ds_ode *ode, size_t count, const double *times,
                        ds_solution **solution)
{
    long double start[LARGEST_SIZE];
    double u0[LARGEST_SIZE];
    p.exact(0, start, p.user);
    for (size_t i = 0; i < p.n; i++)
        u0[i] = (double)start[i];
    return ds_ode_solve(ode, 0, u0, count, times, solution);
}

problem without_jacobian(problem p)
{
    p.jacobian = NULL;
    return p;
}

static FUNCTION(decay_rhs)
{
    out[0] = -u[0];
    return 0;
}

static FUNCTION(decay_jacobian)
{
    out[0] = -1;
    return 0;
}

static EXACT(decay_exact)
{
    u[0] = expl(-t);
}

const problem decay = {1, decay_rhs, decay_jacobian, decay_exact, NULL, NULL};

static FUNCTION(rotation_rhs)
{
    out[0] = -u[1];
    out[1] = u[0];
    return 0;
}

static FUNCTION(rotation_jacobian)
{
    out[1] = 1;
    out[2] = -1;
    return 0;
}

static EXACT(rotation_exact)
{
    u[0] = cosl(t);
    u[1] = sinl(t);
}

const problem rotation = {2, rotation_rhs, rotation_jacobian, rotation_exact, NULL, NULL};

static FUNCTION(riccati_rhs)
{
    out[0] = u[0] * u[0] * cos(t);
    return 0;
}

static FUNCTION(riccati_jacobian)
{
    out[0] = 2 * u[0] * cos(t);
    return 0;
}

static EXACT(riccati_exact)
{
    u[0] = 1 / (2 - sinl(t));
}

const problem riccati = {1, riccati_rhs, riccati_jacobian, riccati_exact, NULL, NULL};

/* In polar coordinates, r' = r (1 - r^2) and theta' = 2 r^2. */
static FUNCTION(cycle_rhs)
{
    const double square = u[0] * u[0] + u[1] * u[1];
    out[0] = (1 - square) * u[0] - 2 * square * u[1];
    out[1] = (1 - square) * u[1] + 2 * square * u[0];
    return 0;
}

static EXACT(cycle_exact)
{
    const long double radius = 1 / sqrtl(1 + 3 * expl(-2 * t));
    const long double angle = log1pl(expm1l(2 * t) / 4);
    u[0] = radius * cosl(angle);
    u[1] = radius * sinl(angle);
}

const problem cycle = {2, cycle_rhs, NULL, cycle_exact, NULL, NULL};

static FUNCTION(ball_rhs)
{
    out[0] = u[1];
    out[1] = -2;
    return 0;
}

static FUNCTION(ball_jacobian)
{
    out[2] = 1;
    return 0;
}

FUNCTION(ball_height)
{
    out[0] = u[0];
    return 0;
}

int ball_bounce(size_t index MAYBE_UNUSED, double t MAYBE_UNUSED, double *u,
                void *user MAYBE_UNUSED)
{
    u[1] *= -0.5;
    return 0;
}

void ball_advance(long double t, long double *u)
{
    for (int bounces = 0; bounces < 100; bounces++) {
        const long double speed = sqrtl(u[1] * u[1] + 4 * u[0]), flight = (u[1] + speed) / 2;
        if (flight > t) {
            u[0] += (u[1] - t) * t;
            u[1] -= 2 * t;
            return;
        }
        t -= flight;
        u[0] = 0;
        u[1] = speed / 2;
    }
}

static EXACT(ball_exact)
{
    u[0] = 1;
    u[1] = 0;
    ball_advance(t, u);
}

static ds_status declare_floor(ds_ode *ode, void *user MAYBE_UNUSED)
{
    return ds_ode_set_events(ode, 1, ball_height, (int[]){-1}, NULL, ball_bounce);
}

const problem ball = {2, ball_rhs, ball_jacobian, ball_exact, NULL, declare_floor};

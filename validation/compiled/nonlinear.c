/* Small nonlinear problems that are not stiff. */
#include "compiled/callback.h"
#include "compiled/compiled.h"

RHS(lorenz_rhs)
{
    f[0] = 10 * (u[1] - u[0]);
    f[1] = 28 * u[0] - u[1] - u[0] * u[2];
    f[2] = u[0] * u[1] - 8.0 / 3 * u[2];
    return 0;
}

JACOBIAN(lorenz_jacobian)
{
    DF(3, 0, 0) = -10;
    DF(3, 0, 1) = 10;
    DF(3, 1, 0) = 28 - u[2];
    DF(3, 1, 1) = -1;
    DF(3, 1, 2) = -u[0];
    DF(3, 2, 0) = u[1];
    DF(3, 2, 1) = u[0];
    DF(3, 2, 2) = -8.0 / 3;
    return 0;
}

RHS(rigidbody_rhs)
{
    f[0] = u[1] * u[2];
    f[1] = -u[0] * u[2];
    f[2] = -0.51 * u[0] * u[1];
    return 0;
}

JACOBIAN(rigidbody_jacobian)
{
    DF(3, 0, 1) = u[2];
    DF(3, 0, 2) = u[1];
    DF(3, 1, 0) = -u[2];
    DF(3, 1, 2) = -u[0];
    DF(3, 2, 0) = -0.51 * u[1];
    DF(3, 2, 1) = -0.51 * u[0];
    return 0;
}

RHS(lotka_rhs)
{
    f[0] = 2 * (u[0] - u[0] * u[1]);
    f[1] = u[0] * u[1] - u[1];
    return 0;
}

JACOBIAN(lotka_jacobian)
{
    DF(2, 0, 0) = 2 * (1 - u[1]);
    DF(2, 0, 1) = -2 * u[0];
    DF(2, 1, 0) = u[1];
    DF(2, 1, 1) = u[0] - 1;
    return 0;
}

RHS(brusselator_rhs)
{
    const double reaction = u[0] * u[0] * u[1];
    f[0] = 1 + reaction - 4 * u[0];
    f[1] = 3 * u[0] - reaction;
    return 0;
}

JACOBIAN(brusselator_jacobian)
{
    DF(2, 0, 0) = 2 * u[0] * u[1] - 4;
    DF(2, 0, 1) = u[0] * u[0];
    DF(2, 1, 0) = 3 - 2 * u[0] * u[1];
    DF(2, 1, 1) = -u[0] * u[0];
    return 0;
}

const compiled_problem compiled_nonlinear[] = {
    {"lorenz", 3, lorenz_rhs, .jacobian = lorenz_jacobian},
    {"rigidbody", 3, rigidbody_rhs, .jacobian = rigidbody_jacobian},
    {"lotka", 2, lotka_rhs, .jacobian = lotka_jacobian},
    {"brusselator", 2, brusselator_rhs, .jacobian = brusselator_jacobian},
    {0},
};

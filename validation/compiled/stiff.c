/* Small stiff problems. */
#include "compiled/callback.h"
#include "compiled/compiled.h"

#include <math.h>

RHS(hires_rhs)
{
    const double binding = 280 * u[5] * u[7];
    f[0] = -1.71 * u[0] + 0.43 * u[1] + 8.32 * u[2] + 0.0007;
    f[1] = 1.71 * u[0] - 8.75 * u[1];
    f[2] = -10.03 * u[2] + 0.43 * u[3] + 0.035 * u[4];
    f[3] = 8.32 * u[1] + 1.71 * u[2] - 1.12 * u[3];
    f[4] = -1.745 * u[4] + 0.43 * u[5] + 0.43 * u[6];
    f[5] = -binding + 0.69 * u[3] + 1.71 * u[4] - 0.43 * u[5] + 0.69 * u[6];
    f[6] = binding - 1.81 * u[6];
    f[7] = -f[6];
    return 0;
}

JACOBIAN(hires_jacobian)
{
    DF(8, 0, 0) = -1.71;
    DF(8, 0, 1) = 0.43;
    DF(8, 0, 2) = 8.32;
    DF(8, 1, 0) = 1.71;
    DF(8, 1, 1) = -8.75;
    DF(8, 2, 2) = -10.03;
    DF(8, 2, 3) = 0.43;
    DF(8, 2, 4) = 0.035;
    DF(8, 3, 1) = 8.32;
    DF(8, 3, 2) = 1.71;
    DF(8, 3, 3) = -1.12;
    DF(8, 4, 4) = -1.745;
    DF(8, 4, 5) = 0.43;
    DF(8, 4, 6) = 0.43;
    DF(8, 5, 3) = 0.69;
    DF(8, 5, 4) = 1.71;
    DF(8, 5, 5) = -280 * u[7] - 0.43;
    DF(8, 5, 6) = 0.69;
    DF(8, 5, 7) = -280 * u[5];
    DF(8, 6, 5) = 280 * u[7];
    DF(8, 6, 6) = -1.81;
    DF(8, 6, 7) = 280 * u[5];
    DF(8, 7, 5) = -280 * u[7];
    DF(8, 7, 6) = 1.81;
    DF(8, 7, 7) = -280 * u[5];
    return 0;
}

RHS(rober_rhs)
{
    f[0] = -0.04 * u[0] + 1e4 * u[1] * u[2];
    f[2] = 3e7 * u[1] * u[1];
    f[1] = -f[0] - f[2];
    return 0;
}

JACOBIAN(rober_jacobian)
{
    DF(3, 0, 0) = -0.04;
    DF(3, 0, 1) = 1e4 * u[2];
    DF(3, 0, 2) = 1e4 * u[1];
    DF(3, 1, 0) = 0.04;
    DF(3, 1, 1) = -1e4 * u[2] - 6e7 * u[1];
    DF(3, 1, 2) = -1e4 * u[1];
    DF(3, 2, 1) = 6e7 * u[1];
    return 0;
}

static const double vdpol_eps = 1e-6;

RHS(vdpol_rhs)
{
    f[0] = u[1];
    f[1] = ((1 - u[0] * u[0]) * u[1] - u[0]) / vdpol_eps;
    return 0;
}

JACOBIAN(vdpol_jacobian)
{
    DF(2, 0, 1) = 1;
    DF(2, 1, 0) = (-2 * u[0] * u[1] - 1) / vdpol_eps;
    DF(2, 1, 1) = (1 - u[0] * u[0]) / vdpol_eps;
    return 0;
}

static const double orego_s = 77.27, orego_w = 0.161, orego_q = 8.375e-6;

RHS(orego_rhs)
{
    f[0] = orego_s * (u[1] + u[0] * (1 - orego_q * u[0] - u[1]));
    f[1] = (u[2] - (1 + u[0]) * u[1]) / orego_s;
    f[2] = orego_w * (u[0] - u[2]);
    return 0;
}

JACOBIAN(orego_jacobian)
{
    DF(3, 0, 0) = orego_s * (1 - 2 * orego_q * u[0] - u[1]);
    DF(3, 0, 1) = orego_s * (1 - u[0]);
    DF(3, 1, 0) = -u[1] / orego_s;
    DF(3, 1, 1) = -(1 + u[0]) / orego_s;
    DF(3, 1, 2) = 1 / orego_s;
    DF(3, 2, 0) = orego_w;
    DF(3, 2, 2) = -orego_w;
    return 0;
}

RHS(prothero_rhs)
{
    f[0] = -1e6 * (u[0] - sin(t)) + cos(t);
    return 0;
}

JACOBIAN(prothero_jacobian)
{
    dfdu[0] = -1e6;
    return 0;
}

RHS(flame_rhs)
{
    f[0] = u[0] * u[0] * (1 - u[0]);
    return 0;
}

JACOBIAN(flame_jacobian)
{
    dfdu[0] = u[0] * (2 - 3 * u[0]);
    return 0;
}

const compiled_problem compiled_stiff[] = {
    {"hires", 8, hires_rhs, .jacobian = hires_jacobian},
    {"rober", 3, rober_rhs, .jacobian = rober_jacobian},
    {"vdpol", 2, vdpol_rhs, .jacobian = vdpol_jacobian},
    {"orego", 3, orego_rhs, .jacobian = orego_jacobian},
    {"prothero", 1, prothero_rhs, .jacobian = prothero_jacobian},
    {"flame", 1, flame_rhs, .jacobian = flame_jacobian},
    {0},
};

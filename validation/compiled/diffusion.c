#include "compiled/diffusion.h"

#include "compiled/callback.h"
#include "compiled/compiled.h"

#include <math.h>

static const double boundary[2] = {1, 3};

size_t diffusion_size(const diffusion_grid *grid)
{
    return 2 * grid->side * (grid->dimension == 2 ? grid->side : 1);
}

double diffusion_coupling(const diffusion_grid *grid)
{
    return 0.02 * (double)((grid->side + 1) * (grid->side + 1));
}

void diffusion_initial(const diffusion_grid *grid, double *u)
{
    const double h = 1 / (double)(grid->side + 1);
    for (size_t point = 0; point < diffusion_size(grid) / 2; point++) {
        const size_t row = point / grid->side;
        const double x = h * (double)(point % grid->side + 1);
        const double across = grid->dimension == 2 ? sin(M_PI * h * (double)(row + 1)) : 1;
        u[2 * point] = boundary[0] + sin(2 * M_PI * x) * across;
        u[2 * point + 1] = boundary[1];
    }
}

/* Reaction, and diffusion along x, for one row of points. */
static void row_rhs(size_t side, double coupling, const double *u, double *f)
{
    for (size_t x = 0; x < side; x++) {
        const double *here = u + 2 * x;
        const double *left = x > 0 ? here - 2 : boundary;
        const double *right = x + 1 < side ? here + 2 : boundary;
        const double reaction = here[0] * here[0] * here[1];
        f[2 * x] = 1 + reaction - 4 * here[0] + coupling * (left[0] - 2 * here[0] + right[0]);
        f[2 * x + 1] = 3 * here[0] - reaction + coupling * (left[1] - 2 * here[1] + right[1]);
    }
}

/* The derivatives of a point's two equations by its own u (species 0) or v (species 1). */
static void own_column(const double *here, size_t species, double diagonal, double *entries)
{
    const double slope = species == 0 ? 2 * here[0] * here[1] : here[0] * here[0];
    entries[0] = species == 0 ? slope - 4 + diagonal : slope;
    entries[1] = species == 0 ? 3 - slope : diagonal - slope;
}

int diffusion_1d_rhs(double t MAYBE_UNUSED, const double *u, double *dudt, void *user)
{
    const diffusion_grid *grid = user;
    row_rhs(grid->side, diffusion_coupling(grid), u, dudt);
    return 0;
}

int diffusion_1d_band_jacobian(double t MAYBE_UNUSED, const double *u, double *dfdu, void *user)
{
    const size_t n = diffusion_size(user);
    const double coupling = diffusion_coupling(user);
    for (size_t j = 0; j < n; j++) {
        double *diagonal = dfdu + j * (2 * DIFFUSION_HALF_BANDWIDTH + 1) + DIFFUSION_HALF_BANDWIDTH;
        own_column(u + j - j % 2, j % 2, -2 * coupling, diagonal - j % 2);
        if (j >= 2)
            diagonal[-2] = coupling;
        if (j + 2 < n)
            diagonal[2] = coupling;
    }
    return 0;
}

int diffusion_2d_rhs(double t MAYBE_UNUSED, const double *u, double *dudt, void *user)
{
    const diffusion_grid *grid = user;
    const double coupling = diffusion_coupling(grid);
    const size_t width = 2 * grid->side;
    for (size_t y = 0; y < grid->side; y++) {
        row_rhs(grid->side, coupling, u + y * width, dudt + y * width);
        for (size_t i = y * width; i < (y + 1) * width; i++) {
            const double below = y > 0 ? u[i - width] : boundary[i % 2];
            const double above = y + 1 < grid->side ? u[i + width] : boundary[i % 2];
            dudt[i] += coupling * (below - 2 * u[i] + above);
        }
    }
    return 0;
}

/* Writes the rising rows of column j and returns their number. The point's own two rows begin at
 * position *own. */
static size_t column_rows(size_t side, size_t j, size_t *rows, size_t *own)
{
    const size_t point = j / 2;
    const size_t x = side > 1 ? point % side : 0;
    size_t count = 0;
    if (point >= side)
        rows[count++] = j - 2 * side;
    if (x > 0)
        rows[count++] = j - 2;
    *own = count;
    rows[count++] = j - j % 2;
    rows[count++] = j - j % 2 + 1;
    if (x + 1 < side)
        rows[count++] = j + 2;
    if (point + side < side * side)
        rows[count++] = j + 2 * side;
    return count;
}

void diffusion_2d_pattern(const diffusion_grid *grid, size_t *starts, size_t *rows)
{
    size_t own = 0;
    starts[0] = 0;
    for (size_t j = 0; j < diffusion_size(grid); j++)
        starts[j + 1] = starts[j] + column_rows(grid->side, j, rows + starts[j], &own);
}

int diffusion_2d_sparse_jacobian(double t MAYBE_UNUSED, const double *u, double *dfdu, void *user)
{
    const diffusion_grid *grid = user;
    const double coupling = diffusion_coupling(grid);
    for (size_t j = 0; j < diffusion_size(grid); j++) {
        size_t rows[DIFFUSION_COLUMN_ENTRIES];
        size_t own = 0;
        const size_t count = column_rows(grid->side, j, rows, &own);
        for (size_t k = 0; k < count; k++)
            dfdu[k] = coupling;
        own_column(u + j - j % 2, j % 2, -4 * coupling, dfdu + own);
        dfdu += count;
    }
    return 0;
}

static diffusion_grid bruss1d_grid = {.dimension = 1, .side = 20};

const compiled_problem compiled_diffusion[] = {
    {"bruss1d", 40, diffusion_1d_rhs, diffusion_1d_band_jacobian, DIFFUSION_HALF_BANDWIDTH,
     .user = &bruss1d_grid},
    {0},
};

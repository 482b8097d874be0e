/* Vogelius and Babuska's basis across a layered strip: 1, the integral of 1/a, and then
 * (a psi_(j+2)')' = b psi_j, made orthonormal in energy as they are generated. */
#include "pde/strip.h"

#include "core/legendre.h"
#include "core/numbers.h"
#include "pde/band.h"

#include <string.h>

double ds_profile_product(const ds_strip_basis *s, ds_profile_weight weight, const double *u,
                          const double *v)
{
    const ds_layers *layers = &s->layers;
    double total = 0;
    for (size_t l = 0; l < layers->count; l++) {
        double sum = 0;
        for (size_t m = 0, at = l * s->terms; m < s->terms; m++, at++)
            sum += u[at] * v[at] / (double)(2 * m + 1);
        total +=
            sum * layers->widths[l] * (weight == DS_WEIGHT_B ? layers->b[l] : 1 / layers->a[l]);
    }
    return total;
}

double ds_profile_value(const ds_strip_basis *s, const double *profile, double at)
{
    size_t l = 0;
    for (at += 1; l + 1 < s->layers.count && at > s->layers.widths[l]; l++)
        at -= s->layers.widths[l];
    double legendre[DS_STRIP_MODES + 1];
    ds_legendre(ds_clamp(at / s->layers.widths[l], 0, 1), s->terms, legendre);
    return ds_dot(profile + l * s->terms, legendre, s->terms);
}

/* The integral of the weight times a profile, from Y = -1. On [0, 1], that of P_m is
 * (P_(m+1) - P_(m-1)) / 2(2m + 1). */
static void integrate(const ds_strip_basis *s, ds_profile_weight weight, const double *in,
                      double *out)
{
    const ds_layers *layers = &s->layers;
    memset(out, 0, s->size * sizeof *out);
    double start = 0;
    for (size_t l = 0; l < layers->count; l++, in += s->terms, out += s->terms) {
        const double scale =
            layers->widths[l] * (weight == DS_WEIGHT_B ? layers->b[l] : 1 / layers->a[l]);
        for (size_t m = 0; m + 1 < s->terms; m++) {
            const double part = scale * in[m] / (double)(4 * m + 2);
            out[m + 1] += part;
            out[m > 0 ? m - 1 : 0] += m > 0 ? -part : part;
        }
        out[0] += start;
        start += scale * in[0];
    }
}

/* Gram-Schmidt, twice over, for row j against the rows from `first`. */
static void orthonormalise(const ds_strip_basis *s, ds_profile_weight weight, double *rows,
                           size_t first, size_t j)
{
    double *row = rows + j * s->size;
    for (size_t k = 0; k < 2 * (j - first); k++) {
        const double *other = rows + (first + k % (j - first)) * s->size;
        const double part = -ds_profile_product(s, weight, row, other);
        ds_add_rows(1, &part, other, 0, s->size, row);
    }
    const double norm = sqrt(ds_profile_product(s, weight, row, row));
    for (size_t i = 0; i < s->size; i++)
        row[i] /= norm;
}

static void generate(ds_strip_basis *s)
{
    for (size_t l = 0; l < s->layers.count; l++)
        s->shapes[l * s->terms] = s->fluxes[s->size + l * s->terms] = 1;
    s->total = ds_profile_product(s, DS_WEIGHT_B, s->shapes, s->shapes);
    for (size_t j = 1; j < s->modes; j++) {
        double *shape = s->shapes + j * s->size;
        if (j > 1)
            integrate(s, DS_WEIGHT_B, shape - 2 * s->size, s->fluxes + j * s->size);
        orthonormalise(s, DS_WEIGHT_OVER_A, s->fluxes, 1, j);
        integrate(s, DS_WEIGHT_OVER_A, s->fluxes + j * s->size, shape);
        const double mean =
            j == 1 ? -ds_profile_product(s, DS_WEIGHT_B, shape, s->shapes) / s->total : 0;
        ds_add_rows(1, &mean, s->shapes, 0, s->size, shape);
    }
    for (size_t j = 0; j < s->modes; j++) {
        for (size_t i = 0; i <= j; i++)
            s->masses[i * s->modes + j] = s->masses[j * s->modes + i] = ds_profile_product(
                s, DS_WEIGHT_B, s->shapes + i * s->size, s->shapes + j * s->size);
        for (size_t face = 0; face < 2; face++) {
            const double at = face == DS_TOP ? 1 : -1;
            s->faces[face][j] = ds_profile_value(s, s->shapes + j * s->size, at);
            s->face_fluxes[face][j] = ds_profile_value(s, s->fluxes + j * s->size, at);
        }
    }
}

/* `plain` has room for the profiles, and `gram` for a matrix and 4 more rows. */
static void separate(ds_strip_basis *s, double *plain, double *gram)
{
    const size_t n = s->modes - 1;
    memcpy(plain, s->shapes, s->modes * s->size * sizeof *plain);
    for (size_t j = 0; j < s->modes; j++) {
        orthonormalise(s, DS_WEIGHT_B, plain, 0, j);
        integrate(s, DS_WEIGHT_B, plain + j * s->size, s->across + j * s->size);
        for (size_t i = 1; i <= j; i++)
            gram[(j - 1) * n + i - 1] = ds_profile_product(
                s, DS_WEIGHT_OVER_A, s->across + i * s->size, s->across + j * s->size);
    }
    const int order = (int)n;
    dsyev_("V", "U", &order, gram, &order, s->depths + 1, gram + n * n, &(int){4 * order},
           &(int){0}, 1, 1);
    memcpy(s->along, plain, s->size * sizeof *plain);
    for (size_t j = 1; j < s->modes; j++) {
        double *across = s->across + j * s->size;
        ds_add_rows(n, gram + (j - 1) * n, plain + s->size, s->size, s->size,
                    s->along + j * s->size);
        integrate(s, DS_WEIGHT_B, s->along + j * s->size, across);
        s->depths[j] = ds_profile_product(s, DS_WEIGHT_OVER_A, across, across);
    }
    for (size_t i = 0; i < s->size; i++) {
        s->ramps[DS_TOP][i] = s->across[i] / sqrt(s->total);
        s->ramps[DS_BOTTOM][i] = s->shapes[i] - s->ramps[DS_TOP][i];
    }
}

bool ds_strip_basis_create(ds_strip_basis *s, ds_arena *arena, const ds_layers *layers,
                           size_t modes)
{
    const size_t size = layers->count * (modes + 1);
    *s = (ds_strip_basis){
        .layers = *layers,
        .modes = modes,
        .terms = modes + 1,
        .size = size,
        .shapes = ds_arena_doubles(arena, modes * size),
        .fluxes = ds_arena_doubles(arena, modes * size),
        .masses = ds_arena_doubles(arena, modes * modes),
        .along = ds_arena_doubles(arena, modes * size),
        .across = ds_arena_doubles(arena, modes * size),
        .ramps = {ds_arena_doubles(arena, size), ds_arena_doubles(arena, size)},
    };
    double *plain = ds_arena_doubles(arena, modes * size);
    double *gram = ds_arena_doubles(arena, modes * (modes + 4));
    if (arena->failed)
        return false;
    generate(s);
    separate(s, plain, gram);
    return true;
}

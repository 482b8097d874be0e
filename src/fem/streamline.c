#include "fem/streamline.h"

#include "core/numbers.h"
#include "fem/assembly.h"
#include "fem/vectors.h"

#include <string.h>

static double find_delta(const ds_element *e, const ds_shape *shape, const double *coefficients,
                         int degree)
{
    double b[2] = {0};
    double speed = 0;
    double diffusion = 0;
    for (size_t q = 0; q < e->points; q++) {
        const double *k = coefficients + q * DS_LANES;
        const double here = ds_length(k + DS_CONVECTION_X, e->dimension);
        diffusion += e->weights[q] * ds_least_diffusion(k);
        if (here > speed) {
            speed = here;
            memcpy(b, k + DS_CONVECTION_X, e->dimension * sizeof *b);
        }
    }
    const double along[2] = {ds_dot(b, shape->gradient[0], 2), ds_dot(b, shape->gradient[1], 2)};
    const double crossing = (fabs(along[0]) + fabs(along[1]) + fabs(along[0] + along[1])) * degree;
    const double peclet = speed > 0 ? speed * speed / (crossing * diffusion) : 0;
    return peclet > 1 ? (1 / tanh(peclet) - 1 / peclet) / crossing : 0;
}

/* For up to DS_LANES functions of the basis from `first` on: L v and b.grad v at the points. */
static void apply_operator(const ds_space *s, size_t cell, const double *coefficients, size_t first,
                           double (*applied)[DS_ELEMENT_SAMPLES],
                           double (*drift)[DS_ELEMENT_SAMPLES])
{
    const ds_element *e = &s->fem->element;
    const size_t count = ds_smaller(DS_LANES, s->functions - first);
    _Alignas(64) double local[DS_LOCAL_LANES] = {0};
    _Alignas(64) double divergence[DS_SAMPLE_LANES];
    ds_fields fields;
    for (size_t l = 0; l < count; l++)
        local[(first + l) * DS_LANES + l] = 1;
    ds_fields_expand(e, &s->shapes[cell], s->functions, local, &fields);
    for (size_t q = 0; q < e->points; q++)
        for (size_t l = 0, at = q * DS_LANES; l < count; l++, at++) {
            const double *k = coefficients + q * DS_LANES;
            const double g[2] = {fields.slope[0][at], fields.slope[1][at]};
            drift[first + l][q] = ds_dot(k + DS_CONVECTION_X, g, 2);
            fields.slope[0][at] = ds_diffuse(k, g, 0);
            fields.slope[1][at] = ds_diffuse(k, g, 1);
        }
    ds_fields_divergence(e, &s->shapes[cell], &fields, divergence);
    for (size_t q = 0; q < e->points; q++)
        for (size_t l = 0, at = q * DS_LANES; l < count; l++, at++)
            applied[first + l][q] =
                e->weights[q] * (drift[first + l][q] - divergence[at] +
                                 coefficients[q * DS_LANES + DS_REACTION] * fields.value[at]);
}

ds_status ds_streamline_assemble(const ds_space *s, int degree, double *deltas, double *matrix)
{
    const ds_element *e = &s->fem->element;
    const size_t n = s->functions;
    double applied[DS_ELEMENT_FUNCTIONS][DS_ELEMENT_SAMPLES] = {{0}};
    double drift[DS_ELEMENT_FUNCTIONS][DS_ELEMENT_SAMPLES] = {{0}};
    for (size_t c = 0; c < s->mesh.count; c++) {
        _Alignas(64) double coefficients[DS_SAMPLE_LANES];
        DS_TRY(ds_sample_coefficients(s->fem, &s->shapes[c], 0, coefficients));
        deltas[c] = find_delta(e, &s->shapes[c], coefficients, degree);
        if (deltas[c] == 0)
            continue;
        for (size_t first = 0; first < n; first += DS_LANES)
            apply_operator(s, c, coefficients, first, applied, drift);
        const double *signs = s->signs + c * n;
        for (size_t i = 0; i < n; i++)
            for (size_t j = 0; j < n; j++)
                matrix[s->slots[(c * n + i) * n + j]] += deltas[c] * s->shapes[c].size * signs[i] *
                                                         signs[j] *
                                                         ds_dot(drift[i], applied[j], e->points);
    }
    return DS_OK;
}

ds_status ds_streamline_add(const ds_balance *b, const ds_data *data, const double *deltas,
                            double *residual)
{
    const ds_space *s = b->space;
    const ds_element *e = &s->fem->element;
    ds_fields fields = {0};
    for (size_t c = 0; c < s->mesh.count; c++) {
        if (deltas[c] == 0)
            continue;
        _Alignas(64) double coefficients[DS_SAMPLE_LANES];
        _Alignas(64) double divergence[DS_SAMPLE_LANES];
        double source[DS_ELEMENT_SAMPLES];
        double drift[2][DS_ELEMENT_SAMPLES];
        DS_TRY(ds_sample_coefficients(s->fem, &s->shapes[c], 0, coefficients));
        for (size_t i = 0; i < 2 * e->points; i++)
            fields.slope[i % 2][i / 2 * DS_LANES] = ds_balance_flux(b, c, i % 2)[i / 2];
        ds_fields_divergence(e, &s->shapes[c], &fields, divergence);
        ds_orthonormal_synthesise(&data->cell, b->source + c * e->functions, source);
        for (size_t i = 0; i < 2 * e->points; i++)
            drift[i % 2][i / 2] = (source[i / 2] + divergence[i / 2 * DS_LANES]) *
                                  coefficients[i / 2 * DS_LANES + DS_CONVECTION_X + i % 2];
        ds_add_flux_load(s, c, (const double *[]){drift[0], drift[1]}, deltas[c], residual);
    }
    return DS_OK;
}

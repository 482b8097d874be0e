#include "fem/sampling.h"

#include "core/numbers.h"

ds_status ds_sample_shape(const ds_fem *fem, const ds_element *element, const ds_shape *shape,
                          size_t count, const ds_sampling *what, const double *u, double *values)
{
    const ds_function *f = what->function;
    const bool alike = !ds_uses_state(f) && (what->one_time || !ds_varies_in_time(f));
    const size_t lanes = alike ? 1 : DS_LANES;
    _Alignas(64) double x[DS_SAMPLE_LANES];
    _Alignas(64) double y[DS_SAMPLE_LANES];
    _Alignas(64) double t[DS_SAMPLE_LANES];
    for (size_t q = 0; f->evaluate && q < count; q++) {
        const double place[2] = {ds_shape_place(shape, element->at[q], 0),
                                 ds_shape_place(shape, element->at[q], 1)};
        for (size_t l = 0; l < lanes; l++) {
            x[q * lanes + l] = place[0];
            y[q * lanes + l] = place[1];
            t[q * lanes + l] = what->times[what->one_time ? 0 : l];
        }
    }
    DS_TRY(ds_function_evaluate(f, what->name, (ds_points){count * lanes, x, y, t, u}, values,
                                fem->message));
    for (size_t q = count; alike && q-- > 0;) {
        const double value = values[q];
        for (size_t l = 0; l < DS_LANES; l++)
            values[q * DS_LANES + l] = value;
    }
    return DS_OK;
}

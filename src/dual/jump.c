#include "dual/jump.h"

#include <string.h>

static bool resets(const ds_field *field, size_t event)
{
    return event != DS_NO_EVENT && field->problem->reset;
}

ds_status ds_jump_reset(ds_field *field, size_t event, double t, double *u)
{
    if (!resets(field, event))
        return DS_OK;
    const int result = field->problem->reset(event, t, u, field->problem->user);
    DS_TRY(ds_field_result(field, "the reset", result, t));
    return ds_field_check(field, "the reset", u, field->n, t);
}

/* Column j of R', by central differences, in the first row of field->points. */
static ds_status reset_column(ds_field *field, const ds_jump *jump, double t, size_t j)
{
    const size_t n = field->n;
    double *ahead = field->points;
    double *behind = ahead + n;
    memcpy(ahead, jump->before, n * sizeof *ahead);
    memcpy(behind, jump->before, n * sizeof *behind);
    ahead[j] += jump->increments[j];
    behind[j] -= jump->increments[j];
    const double distance = ahead[j] - behind[j];
    DS_TRY(ds_jump_reset(field, jump->event, t, ahead));
    DS_TRY(ds_jump_reset(field, jump->event, t, behind));
    for (size_t i = 0; i < n; i++)
        ahead[i] = (ahead[i] - behind[i]) / distance;
    return DS_OK;
}

static ds_status apply_reset(ds_field *field, const ds_jump *jump, double t, bool transposed,
                             size_t columns, const double *in, double *out)
{
    const size_t n = field->n;
    const double *column = field->points;
    memset(out, 0, n * columns * sizeof *out);
    for (size_t j = 0; j < n; j++) {
        DS_TRY(reset_column(field, jump, t, j));
        for (size_t i = 0; i < n; i++)
            for (size_t c = 0; column[i] != 0 && c < columns; c++)
                out[(transposed ? j : i) * columns + c] +=
                    column[i] * in[(transposed ? i : j) * columns + c];
    }
    return DS_OK;
}

ds_status ds_jump_apply(ds_field *field, const ds_jump *jump, double t, bool transposed,
                        size_t columns, const double *in, double *out)
{
    const size_t n = field->n;
    if (resets(field, jump->event))
        DS_TRY(apply_reset(field, jump, t, transposed, columns, in, out));
    else
        memcpy(out, in, n * columns * sizeof *out);
    const double *inner = transposed ? jump->a : jump->b;
    const double *outer = transposed ? jump->b : jump->a;
    for (size_t c = 0; c < columns; c++) {
        double sum = 0;
        for (size_t i = 0; i < n; i++)
            sum += inner[i] * in[i * columns + c];
        for (size_t i = 0; i < n; i++)
            out[i * columns + c] += outer[i] * sum;
    }
    return DS_OK;
}

ds_status ds_jump_matrix(ds_field *field, const ds_jump *jump, double t, double *scratch,
                         double *matrix)
{
    const size_t n = field->n;
    for (size_t e = 0; e < n * n; e++)
        scratch[e] = e / n == e % n;
    return ds_jump_apply(field, jump, t, false, n, scratch, matrix);
}

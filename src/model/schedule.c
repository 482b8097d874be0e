/* The times that a model's options ask for. */
#include "model/handle.h"

enum {
    ROW_LIMIT = 10000000
};

double ds_model_start_time(const ds_model *model)
{
    return ds_model_size(model) > 0 ? model->source.schedule.t0 : NAN;
}

double ds_model_output_step(const ds_model *model)
{
    if (ds_model_size(model) == 0)
        return NAN;
    const ds_schedule *schedule = &model->source.schedule;
    return schedule->total < 0 ? -fabs(schedule->dt) : schedule->dt;
}

double ds_model_end_time(const ds_model *model)
{
    if (ds_model_size(model) == 0)
        return NAN;
    const ds_schedule *schedule = &model->source.schedule;
    return schedule->t0 + copysign(schedule->total, ds_model_output_step(model));
}

/* k dt; for a dt such as 0.05 or 0.3, the double nearest to the decimal product. */
static double multiple(double k, double dt, double scale)
{
    return scale > 0 ? k * round(dt * scale) / scale : k * dt;
}

/* The least power of ten that makes dt whole, or 0 if there is no small one. */
static double decimal_scale(double dt)
{
    for (double scale = 1; scale <= 1e12; scale *= 10)
        if (round(dt * scale) / scale == dt)
            return scale;
    return 0;
}

static ds_status list_times(ds_model *model, double t_end)
{
    const ds_schedule *schedule = &model->source.schedule;
    const double direction = t_end < schedule->t0 ? -1 : 1;
    const double dt = fabs(schedule->dt);
    const double spacing = dt * schedule->nout;
    const double slack = 1e-6; /* Of a spacing: rows this near to `trans` or the end are at it. */
    const double rows = ceil(fabs(t_end - schedule->t0) / spacing - slack);
    const double skipped =
        fmax(0, ceil(direction * (schedule->trans - schedule->t0) / spacing - slack));
    if (!(rows - skipped < ROW_LIMIT))
        return ds_fail(&model->report.message, DS_ERR_INPUT,
                       "%s asks for %.0f rows of output, more than the limit of %d; raise dt or "
                       "nout, or give the output times",
                       model->report.files.items[0], rows - skipped, ROW_LIMIT);
    const double scale = decimal_scale(dt);
    model->output_times.count = 0;
    for (size_t k = 0; (double)k < rows - skipped; k++) {
        const double t =
            schedule->t0 + direction * multiple((skipped + (double)k) * schedule->nout, dt, scale);
        if (direction * (t_end - t) > 0)
            DS_TRY(DS_APPEND(model->output_times, t));
    }
    return DS_APPEND(model->output_times, t_end);
}

ds_status ds_model_output_times(ds_model *model, double t_end, size_t *count, const double **times)
{
    DS_TRY(ds_model_begin(model));
    if (!count || !times || !isfinite(t_end))
        return ds_fail(&model->report.message, DS_ERR_ARGUMENT,
                       "a result pointer is NULL, or the end time is not finite");
    DS_TRY(ds_model_conclude(model, list_times(model, t_end)));
    *count = model->output_times.count;
    *times = model->output_times.items;
    return DS_OK;
}

#include "fem/spots.h"

#include "core/numbers.h"

/* In units of a spot's own size: how far its tails reach in space and in time, and the widest cell
 * whose quadrature points lie closer together than that size. */
static const double TAILS[DS_AXES] = {2.5, 2.5, 6};
static const double WIDEST = 3;

int ds_surveyable_evaluate(const ds_points *points, double *values, void *user)
{
    return ((const ds_surveyable *)user)->evaluate(points, values, user);
}

bool ds_survey(const ds_function *function, bool inverted, const ds_box *region, ds_spots *spots)
{
    if (function->evaluate != ds_surveyable_evaluate)
        return true;
    const size_t first = spots->count;
    const bool done =
        ((const ds_surveyable *)function->user)->survey(function->user, inverted, region, spots);
    for (size_t i = first; i < spots->count; i++)
        spots->items[i].function = function;
    return done;
}

ds_box ds_box_around(const ds_shape *shape, size_t corners, double start, double end)
{
    ds_box box = {{INFINITY, INFINITY, start}, {-INFINITY, -INFINITY, end}};
    for (size_t i = 0; i < corners; i++)
        for (size_t axis = 0; axis < DS_TIME_AXIS; axis++) {
            box.low[axis] = ds_min(box.low[axis], shape->corner[i][axis]);
            box.high[axis] = ds_max(box.high[axis], shape->corner[i][axis]);
        }
    return box;
}

bool ds_spot_reaches(const ds_spot *spot, const ds_box *box, bool exactly)
{
    for (size_t axis = 0; axis < DS_AXES; axis++) {
        const bool ends = exactly && spot->abrupt && axis != DS_TIME_AXIS;
        const double margin = (ends ? -0.01 : TAILS[axis]) * ds_box_size(&spot->box, axis);
        if (box->high[axis] < spot->box.low[axis] - margin ||
            box->low[axis] > spot->box.high[axis] + margin)
            return false;
    }
    return true;
}

bool ds_spot_is_finer(const ds_spot *spot, const ds_box *box)
{
    for (size_t axis = 0; axis < DS_TIME_AXIS; axis++) {
        const double size = ds_box_size(&spot->box, axis);
        if (size > 0 && ds_box_size(box, axis) > WIDEST * size)
            return true;
    }
    return false;
}

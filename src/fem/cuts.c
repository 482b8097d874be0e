/* The triangle is swept by lines parallel to one side, its base, and each line is split at the
 * jump. In the three strips between the ends of the curve, the integral over a line is a smooth
 * function of its height. So Gauss's rule serves in both directions.
 *
 *            apex
 *           /    \
 *          /------Q          Lines below P and above Q are whole.
 *         /     .' \
 *        /----P-----\        Here P lies on the base, so the lowest strip is empty.
 */
#include "fem/cuts.h"

#include "core/numbers.h"
#include "fem/jumps.h"

#include <string.h>

enum {
    SIDE_HALVINGS = 14,
    SIDE_PIECES = 150 /* That are tried on one side. A jump along it would use up any number. */
};

/* How far inside the sides the searches run, so that a jump along one is not seen. */
static const double INSET = 1e-9;

typedef struct {
    const ds_fem *fem;
    const ds_shape *shape;
    const ds_sampling *what;
    double t; /* Where the jump is looked for. */
    size_t functions;
    size_t base;       /* The side. */
    double heights[4]; /* Of the edges of the strips, from 0 at the base to 1. */
    double *load;
    double roughness;
} sweep;

/* The reference point at a share of the line at a height over a side. */
static void reference_point(size_t side, double height, double share, double at[2])
{
    double hats[3];
    hats[side] = (1 - height) * (1 - share);
    hats[(side + 1) % 3] = (1 - height) * share;
    hats[(side + 2) % 3] = height;
    at[0] = hats[1];
    at[1] = hats[2];
}

static void place_point(const sweep *w, size_t side, double height, double share, double *point)
{
    double at[2];
    reference_point(side, height, share, at);
    point[0] = ds_shape_place(w->shape, at, 0);
    point[1] = ds_shape_place(w->shape, at, 1);
}

/* The share of a line at which the data jump, or NaN. */
static double find_jump(const sweep *w, size_t side, double height)
{
    ds_path line = {w->what->function, {0, 0, w->t}, {0, 0, w->t}};
    place_point(w, side, height, INSET, line.from);
    place_point(w, side, height, 1 - INSET, line.to);
    ds_path jump = line;
    if (!ds_path_close_in(&jump))
        return NAN;
    const size_t axis = fabs(line.to[1] - line.from[1]) > fabs(line.to[0] - line.from[0]);
    return INSET +
           (1 - 2 * INSET) * (jump.to[axis] - line.from[axis]) / (line.to[axis] - line.from[axis]);
}

/* Returns how many sides the jump crosses. With two, the base is the side most across the curve. */
static size_t find_strips(sweep *w)
{
    double hats[3][3] = {{0}};
    double ends[3][2];
    size_t count = 0;
    for (size_t side = 0; side < 3; side++) {
        const double share = find_jump(w, side, INSET);
        if (isnan(share))
            continue;
        hats[count][side] = 1 - share;
        hats[count][(side + 1) % 3] = share;
        place_point(w, side, 0, share, ends[count++]);
    }
    double best = -1;
    for (size_t side = 0; count == 2 && side < 3; side++) {
        const double *a = w->shape->corner[side];
        const double *b = w->shape->corner[(side + 1) % 3];
        const double across = fabs((b[0] - a[0]) * (ends[1][1] - ends[0][1]) -
                                   (b[1] - a[1]) * (ends[1][0] - ends[0][0])) /
                              hypot(b[0] - a[0], b[1] - a[1]);
        w->base = across > best ? side : w->base;
        best = ds_max(best, across);
    }
    const size_t apex = (w->base + 2) % 3;
    w->heights[0] = 0;
    w->heights[1] = count == 2 ? ds_min(hats[0][apex], hats[1][apex]) : 1;
    w->heights[2] = count == 2 ? ds_max(hats[0][apex], hats[1][apex]) : 1;
    w->heights[3] = 1;
    return count;
}

/* A part of a line, which stands for `weight` of the triangle per unit of share. Adds its mean
 * over the whole line to `mean`. */
static ds_status add_segment(sweep *w, double height, const double shares[2], double weight,
                             double *mean)
{
    const ds_element *line = &w->fem->line;
    const double length = shares[1] - shares[0];
    ds_shape segment = {0};
    for (size_t i = 0; i < 3; i++)
        place_point(w, w->base, height, shares[i == 1], segment.corner[i]);
    _Alignas(64) double values[DS_SAMPLE_LANES];
    DS_TRY(ds_sample_shape(w->fem, line, &segment, weight > 0 ? line->samples : line->points,
                           w->what, NULL, values));
    if (weight > 0)
        w->roughness += weight * length * ds_element_roughness(line, values);
    double basis[DS_ELEMENT_DEGREE + 2][DS_ELEMENT_FUNCTIONS];
    for (size_t q = 0; q < line->points; q++) {
        for (size_t l = 0; l < DS_LANES; l++)
            mean[l] += length * line->weights[q] * values[q * DS_LANES + l];
        if (weight == 0)
            continue;
        double at[2];
        double jets[DS_ELEMENT_FUNCTIONS][DS_JET];
        reference_point(w->base, height, shares[0] + length * line->at[q][0], at);
        ds_basis(2, line->degree, at, jets);
        for (size_t i = 0; i < w->functions; i++)
            basis[q][i] = line->weights[q] * jets[i][0];
    }
    if (weight > 0)
        ds_element_apply(line, (ds_view){basis[0], 1, DS_ELEMENT_FUNCTIONS}, w->functions,
                         line->points, weight * length * w->shape->size, values, w->load, w->load);
    return DS_OK;
}

static ds_status add_strip(sweep *w, size_t strip)
{
    const ds_element *line = &w->fem->line;
    const double width = w->heights[strip + 1] - w->heights[strip];
    _Alignas(64) double integrals[(DS_ELEMENT_DEGREE + 4) * DS_LANES] = {0};
    for (size_t q = 0; q < line->samples; q++) {
        const double height = w->heights[strip] + width * line->at[q][0];
        const double jump = strip == 1 ? find_jump(w, w->base, height) : (double)NAN;
        const double shares[3] = {0, isnan(jump) ? 1 : jump, 1};
        double *row = integrals + q * DS_LANES;
        for (size_t part = 0; part < (isnan(jump) ? 1U : 2U); part++)
            DS_TRY(add_segment(w, height, shares + part,
                               2 * (1 - height) * width * line->weights[q], row));
        for (size_t l = 0; l < DS_LANES; l++)
            row[l] *= 2 * (1 - height);
    }
    w->roughness += width * ds_element_kink_roughness(line, integrals);
    return DS_OK;
}

/* Unless `needs_jump`, a triangle that none crosses is one strip. */
static ds_status integrate(sweep *w, bool needs_jump)
{
    const size_t crossings = find_strips(w);
    w->roughness = crossings == 2 || (crossings == 0 && !needs_jump) ? 0 : (double)INFINITY;
    memset(w->load, 0, w->functions * DS_LANES * sizeof *w->load);
    for (size_t strip = 0; strip < 3 && isfinite(w->roughness); strip++)
        if (w->heights[strip + 1] > w->heights[strip])
            DS_TRY(add_strip(w, strip));
    return DS_OK;
}

/* Whether a jump crosses at some of the times, and not at the same place at all of them. */
static bool moves(sweep w)
{
    double first[2] = {0};
    for (size_t l = 0; l < DS_LANES; l++) {
        w.t = w.what->times[l];
        w.base = 0;
        (void)find_strips(&w);
        if (l == 0)
            memcpy(first, w.heights + 1, sizeof first);
        if (first[0] != w.heights[1] || first[1] != w.heights[2])
            return true;
    }
    return false;
}

ds_status ds_integrate_cut(const ds_fem *fem, const ds_shape *shape, const ds_sampling *what,
                           size_t functions, double *load, double *roughness)
{
    sweep w = {fem, shape, what, what->times[0], functions, .load = load};
    if (what->one_time || !ds_varies_in_time(what->function) || !moves(w)) {
        DS_TRY(integrate(&w, true));
        *roughness = w.roughness;
        return DS_OK;
    }
    _Alignas(64) double alone[DS_LOCAL_LANES];
    *roughness = 0;
    for (size_t l = 0; l < DS_LANES && isfinite(*roughness); l++) {
        const ds_sampling once = {what->function, what->name, what->times + l, true};
        w = (sweep){fem, shape, &once, what->times[l], functions, .load = alone};
        DS_TRY(integrate(&w, false));
        *roughness = ds_max(*roughness, w.roughness);
        for (size_t i = 0; i < functions; i++)
            load[i * DS_LANES + l] = alone[i * DS_LANES];
    }
    return DS_OK;
}

typedef struct {
    size_t count, pieces;
    double height;
} side_search;

static void search_side(const ds_path *path, int halvings, side_search *found)
{
    ds_box box;
    for (size_t axis = 0; axis < DS_AXES; axis++) {
        box.low[axis] = ds_min(path->from[axis], path->to[axis]);
        box.high[axis] = ds_max(path->from[axis], path->to[axis]);
    }
    void *user = path->function->user;
    if (found->pieces++ > SIDE_PIECES || !((const ds_surveyable *)user)->may_jump(user, &box))
        return;
    ds_path parts[2] = {*path, *path};
    if (halvings > 0) {
        for (size_t axis = 0; axis < DS_TIME_AXIS; axis++)
            parts[0].to[axis] = parts[1].from[axis] = (path->from[axis] + path->to[axis]) / 2;
        search_side(&parts[0], halvings - 1, found);
        search_side(&parts[1], halvings - 1, found);
    } else if (ds_path_close_in(parts)) {
        found->count++;
        found->height =
            ds_max(found->height, fabs(ds_path_value(parts, 1) - ds_path_value(parts, 0)));
    }
}

size_t ds_count_crossings(const ds_shape *shape, const ds_sampling *what, double *height)
{
    const ds_function *f = what->function;
    side_search found = {0};
    const bool known =
        f->evaluate == ds_surveyable_evaluate && ((const ds_surveyable *)f->user)->may_jump;
    for (size_t side = 0; known && side < 3; side++) {
        const sweep w = {.shape = shape};
        ds_path line = {f, {0, 0, what->times[0]}, {0, 0, what->times[0]}};
        place_point(&w, side, INSET, INSET, line.from);
        place_point(&w, side, INSET, 1 - INSET, line.to);
        found.pieces = 0;
        search_side(&line, SIDE_HALVINGS, &found);
    }
    *height = found.height;
    return found.count;
}

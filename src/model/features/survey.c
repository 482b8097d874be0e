/* A narrow feature arises where a nonlinear function meets an argument that varies, or where two
 * such terms meet. Each of those nodes is examined by itself, so that its size beside other terms
 * does not matter.
 *
 * A box is split while interval arithmetic allows the node far more than samples show. Once they
 * show it, the feature is measured around the extreme samples. Only values at points make a spot,
 * so an enclosure that is too wide costs time, but gives no false one. */
#include "model/features/survey.h"

#include "core/numbers.h"

enum {
    SHARES = 3,         /* Samples along each axis of a box. */
    PATIENCE = 400,     /* Boxes that are tried for one node without a new spot. */
    MOST_SPOTS = 20000, /* Of one formula. */
    MOST_OPERATIONS = 100000000,
    MOST_HALVINGS = 32,
    HARMLESS_EXPONENT = 8
};

/* Where a box is split and sampled; no round number. */
static const double MIDDLE = 0.4871;
/* The samples show a node if its enclosure is at most this many times as wide as their range. */
static const double SHOWN = 4;
/* A box that is more than this many times as large as its feature may hold others. */
static const double ROOMY = 4;
/* Changes below this share of the largest one are no feature. */
static const double NEGLIGIBLE = 0.01;
/* Shares of the region: what is wider is no spot, and what is narrower is not looked for. */
static const double NARROW = 0.125;
static const double NARROWEST = 1e-10;
/* How well an edge is located, relative to its distance from the top. */
static const double EDGE = 0.005;
/* The value at which u is held; no round number. */
static const double TYPICAL_STATE = 0.618;

typedef struct {
    const ds_box *region;
    ds_spots *spots;
    size_t first_spot;
    size_t operations;
    bool failed;

    /* Of the node in hand. */
    ds_tape tape;
    bool active[DS_AXES];
    double height; /* The widest range of samples so far. */
    size_t patience;
} survey;

typedef struct {
    double at[DS_AXES];
    double value;
} sample;

/* ---- Evaluation ---- */

ds_interval ds_enclose_in_box(const ds_tape *tape, const double *low, const double *high)
{
    const ds_interval states[] = {
        {low[0], high[0], false}, {low[1], high[1], false}, ds_point(TYPICAL_STATE)};
    ds_tape_run(tape, 0, tape->count, (ds_interval){low[DS_TIME_AXIS], high[DS_TIME_AXIS], false},
                states);
    return tape->steps[tape->count - 1].value;
}

static ds_interval enclose(survey *s, const double *low, const double *high)
{
    s->operations += s->tape.count;
    return ds_enclose_in_box(&s->tape, low, high);
}

static double spread(survey *s, const ds_box *box)
{
    const ds_interval range = enclose(s, box->low, box->high);
    return ds_is_point(range) ? 0 : range.high - range.low;
}

static double value_at(survey *s, const double *at)
{
    return enclose(s, at, at).low;
}

static double place_in(const ds_box *box, size_t axis, size_t which)
{
    return which == SHARES - 1 ? box->high[axis]
                               : box->low[axis] + (double)which * MIDDLE * ds_box_size(box, axis);
}

/* The least and the largest of the samples that are finite. Returns their distance. */
static double find_extremes(survey *s, const ds_box *box, sample extremes[2])
{
    extremes[0] = (sample){.value = INFINITY};
    extremes[1] = (sample){.value = -INFINITY};
    size_t count = 1;
    for (size_t axis = 0; axis < DS_AXES; axis++)
        count *= s->active[axis] ? SHARES : 1;
    for (size_t i = 0; i < count; i++) {
        sample next = {0};
        for (size_t axis = 0, rest = i; axis < DS_AXES; axis++) {
            next.at[axis] = place_in(box, axis, s->active[axis] ? rest % SHARES : 1);
            rest /= s->active[axis] ? SHARES : 1;
        }
        next.value = value_at(s, next.at);
        if (isfinite(next.value) && next.value < extremes[0].value)
            extremes[0] = next;
        if (isfinite(next.value) && next.value > extremes[1].value)
            extremes[1] = next;
    }
    return ds_max(0, extremes[1].value - extremes[0].value);
}

/* ---- Measuring a feature ---- */

typedef struct {
    const sample *top;
    double base;
} feature;

/* 1 at the top and 0 at the base. */
static double height_at(survey *s, feature f, size_t axis, double place)
{
    sample moved = *f.top;
    moved.at[axis] = place;
    return (value_at(s, moved.at) - f.base) / (f.top->value - f.base);
}

/* The last place on the way from the top to `limit` with half the height. Clears *abrupt unless
 * the feature jumps there. */
static double find_edge(survey *s, feature f, size_t axis, double stride, double limit,
                        bool *abrupt)
{
    const double start = f.top->at[axis];
    double inside = start;
    double outside = start;
    for (; height_at(s, f, axis, outside) > 0.5; stride *= 2) {
        inside = outside;
        if (inside == limit)
            return limit;
        outside = stride < fabs(limit - start) ? start + copysign(stride, limit - start) : limit;
    }
    for (int i = 0; i < MOST_HALVINGS && fabs(outside - inside) > EDGE * fabs(inside - start);
         i++) {
        const double middle = (inside + outside) / 2;
        *(height_at(s, f, axis, middle) > 0.5 ? &inside : &outside) = middle;
    }
    *abrupt &= axis == DS_TIME_AXIS || fabs(height_at(s, f, axis, outside)) < NEGLIGIBLE;
    return inside;
}

static ds_spot measure(survey *s, feature f, const ds_box *box)
{
    const ds_box *region = s->region;
    ds_spot spot = {.box = *region, .abrupt = true};
    for (size_t axis = 0; axis < DS_AXES; axis++) {
        if (!s->active[axis])
            continue;
        const double stride = ds_box_size(box, axis) / 64;
        spot.box.low[axis] = find_edge(s, f, axis, stride, region->low[axis], &spot.abrupt);
        spot.box.high[axis] = find_edge(s, f, axis, stride, region->high[axis], &spot.abrupt);
    }
    return spot;
}

/* A single point is no feature. Nor is a pole, which its surroundings give away. */
static bool is_feature(survey *s, const ds_box *box)
{
    for (size_t axis = 0; axis < DS_AXES; axis++)
        if (ds_box_size(box, axis) < NARROWEST * ds_box_size(s->region, axis))
            return false;
    return isfinite(spread(s, box));
}

/* Solvers sample the edges of the region, so a layer along one does not count. */
static bool is_narrow(const ds_box *box, const ds_box *region)
{
    for (size_t axis = 0; axis < DS_AXES; axis++)
        if (ds_box_size(box, axis) < NARROW * ds_box_size(region, axis) &&
            box->low[axis] > region->low[axis] && box->high[axis] < region->high[axis])
            return true;
    return false;
}

static bool stands_for(const ds_box *known, const ds_box *box, const double *at)
{
    for (size_t axis = 0; axis < DS_AXES; axis++)
        if (at[axis] < known->low[axis] || at[axis] > known->high[axis] ||
            ds_box_size(known, axis) > 2 * ds_box_size(box, axis))
            return false;
    return true;
}

static void keep(survey *s, const ds_spot *spot, const double *at)
{
    for (size_t i = s->spots->count; i-- > s->first_spot;)
        if (stands_for(&s->spots->items[i].box, &spot->box, at))
            return;
    s->failed |= !DS_PUSH(*s->spots, *spot);
    s->patience = PATIENCE;
}

/* Keeps the spots that the extremes lie in. Returns the axis along which the box has room for more
 * of them, or DS_AXES. */
static size_t take_spots(survey *s, const ds_box *box, const sample extremes[2])
{
    size_t roomiest = DS_AXES;
    double most = ROOMY;
    for (size_t i = 0; i < 2; i++) {
        const ds_spot spot = measure(s, (feature){&extremes[i], extremes[1 - i].value}, box);
        if (is_narrow(&spot.box, s->region) && is_feature(s, &spot.box))
            keep(s, &spot, extremes[i].at);
        for (size_t axis = 0; axis < DS_AXES; axis++)
            if (ds_box_size(box, axis) > most * ds_box_size(&spot.box, axis) &&
                ds_box_size(box, axis) > NARROWEST * ds_box_size(s->region, axis)) {
                most = ds_box_size(box, axis) / ds_box_size(&spot.box, axis);
                roomiest = axis;
            }
    }
    return roomiest;
}

/* ---- The search ---- */

typedef struct {
    ds_box parts[2];
    double spreads[2];
} split;

static split split_along(survey *s, const ds_box *box, size_t axis)
{
    split halves = {{*box, *box}, {0}};
    halves.parts[0].high[axis] = halves.parts[1].low[axis] = place_in(box, axis, 1);
    for (size_t i = 0; i < 2; i++)
        halves.spreads[i] = spread(s, &halves.parts[i]);
    return halves;
}

/* The axis that rules out much of the box, or else the longest; DS_AXES if all are too short. */
static size_t choose_axis(survey *s, const ds_box *box, double allowed)
{
    size_t longest = DS_AXES;
    size_t best = DS_AXES;
    double length = NARROWEST;
    double least = 1.5 * allowed;
    for (size_t axis = 0; axis < DS_AXES; axis++) {
        const double share =
            s->active[axis] ? ds_box_size(box, axis) / ds_box_size(s->region, axis) : 0;
        if (share <= NARROWEST)
            continue;
        longest = share > length ? axis : longest;
        length = ds_max(length, share);
        const split halves = split_along(s, box, axis);
        best = halves.spreads[0] + halves.spreads[1] < least ? axis : best;
        least = ds_min(least, halves.spreads[0] + halves.spreads[1]);
    }
    return best < DS_AXES ? best : longest;
}

static bool exhausted(const survey *s)
{
    return s->failed || s->operations > MOST_OPERATIONS ||
           s->spots->count - s->first_spot >= MOST_SPOTS;
}

/* `allowed` is the width of the enclosure. The more promising half goes first. */
static void visit(survey *s, const ds_box *box, double allowed)
{
    if (allowed <= NEGLIGIBLE * s->height || s->patience == 0 || exhausted(s))
        return;
    s->patience--;
    sample extremes[2];
    const double shown = find_extremes(s, box, extremes);
    s->height = ds_max(s->height, shown);
    const size_t axis =
        allowed <= SHOWN * shown ? take_spots(s, box, extremes) : choose_axis(s, box, allowed);
    if (axis == DS_AXES)
        return;
    const split halves = split_along(s, box, axis);
    const size_t first = halves.spreads[1] > halves.spreads[0];
    visit(s, &halves.parts[first], halves.spreads[first]);
    visit(s, &halves.parts[1 - first], halves.spreads[1 - first]);
}

static void examine(survey *s, ds_graph *graph, ds_id id)
{
    ds_arena arena = {0};
    s->failed |= ds_tape_record(&s->tape, graph, &id, 1, &arena) != DS_OK;
    memset(s->active, 0, sizeof s->active);
    for (size_t i = 0; !s->failed && i < s->tape.count; i++) {
        const ds_node node = ds_node_at(graph, s->tape.steps[i].node);
        if (node.op != DS_OP_TIME && !(node.op == DS_OP_STATE && node.value < DS_TIME_AXIS))
            continue;
        const size_t axis = node.op == DS_OP_TIME ? DS_TIME_AXIS : (size_t)node.value;
        s->active[axis] = ds_box_size(s->region, axis) > 0;
    }
    s->height = 0;
    s->patience = PATIENCE;
    if (!s->failed)
        visit(s, s->region, spread(s, s->region));
    ds_arena_release(&arena);
}

/* ---- The choice of nodes ---- */

typedef enum {
    TAME,
    INHERITS, /* It holds a node that is examined, but adds no feature of its own. */
    COMBINES,
    SHARPENS
} temper;

static bool sharpens(const ds_graph *graph, ds_node node)
{
    const ds_id second = node.operand[1];
    switch (node.op) {
    case DS_OP_DIVIDE:
        return ds_has(graph, second, DS_VARYING);
    case DS_OP_POWER:
        return ds_has(graph, second, DS_VARYING) || ds_value(graph, second) < 0 ||
               ds_value(graph, second) > HARMLESS_EXPONENT;
    case DS_OP_MIN:
    case DS_OP_MAX:
    case DS_OP_SELECT:
    case DS_OP_EXP:
    case DS_OP_ATAN:
    case DS_OP_TANH:
    case DS_OP_ERF:
    case DS_OP_ERFC:
    case DS_OP_BERNOULLI:
        return true;
    default:
        return ds_is_stepwise((ds_op)node.op);
    }
}

static void find_tempers(const ds_graph *graph, const ds_ids *cone, temper *tempers)
{
    for (size_t i = 0; i < cone->count; i++) {
        const ds_node node = ds_node_at(graph, cone->items[i]);
        if (!(node.flags & DS_VARYING) || node.op <= DS_OP_STATE)
            continue;
        size_t sharp = 0;
        for (size_t k = 0; k < DS_OPERANDS; k++)
            sharp += ds_has(graph, node.operand[k], DS_VARYING) &&
                     tempers[ds_position(graph, node.operand[k])] != TAME;
        tempers[i] = sharpens(graph, node) ? SHARPENS
                     : sharp > 1           ? COMBINES
                     : sharp               ? INHERITS
                                           : TAME;
    }
}

bool ds_survey_formula(ds_graph *graph, ds_id root, const ds_box *region, ds_spots *spots)
{
    survey s = {.region = region, .spots = spots, .first_spot = spots->count};
    ds_ids cone = {0};
    temper *tempers = ds_graph_cone(graph, &root, 1, DS_VARYING, &cone) == DS_OK
                          ? ds_allocate(cone.count, sizeof *tempers)
                          : NULL;
    if (tempers)
        find_tempers(graph, &cone, tempers);
    const temper order[] = {SHARPENS, COMBINES};
    for (size_t i = 0; tempers && i < 2 * cone.count && !exhausted(&s); i++)
        if (tempers[i % cone.count] == order[i / cone.count])
            examine(&s, graph, cone.items[i % cone.count]);
    const bool done = tempers && !s.failed;
    ds_release(tempers);
    ds_release(cone.items);
    return done;
}

#include "model/features/probe.h"

#include "model/expression/rounding.h"

#include <float.h>

enum {
    SEARCH_LIMIT = 1 << 20, /* Intervals tried on the way to one mark. */
    QUIET_LIMIT = 1 << 12,  /* Marks in a row that give no break point. */
    SHOULDER_HALVINGS = 80
};

/* A height that changes by less than this share over an interval has no feature there. */
static const double FLAT = 1e-3;
/* A peak is narrow if it makes this share of its descent in the first quarter of the way. */
static const double NARROW = 0.75;
/* A front is steep if the way to the next mark is this many times its own width. */
static const double STEEP = 10;

/* ---- Evaluation ---- */

static ds_interval time_between(const ds_course *course, double from, double to)
{
    return course->direction > 0 ? (ds_interval){from, to, false}
                                 : (ds_interval){-to, -from, false};
}

static ds_interval root_value(const ds_probe *probe, ds_root root)
{
    return probe->tape.steps[probe->root[root]].value;
}

static double value_at(const ds_probe *probe, const ds_course *course, ds_root root, double at)
{
    ds_tape_run(&probe->tape, 0, probe->root[root] + 1, time_between(course, at, at), NULL);
    return root_value(probe, root).low;
}

static bool same(double a, double b)
{
    return a == b || (isnan(a) && isnan(b));
}

/* ---- Marks ---- */

/* The double halfway between two others by count, so that 64 halvings reach any of them. */
static double halfway(double low, double high)
{
    if (low < 0 && high > 0)
        return 0;
    const double sizes[2] = {fabs(low), fabs(high)};
    uint64_t bits[2];
    memcpy(bits, sizes, sizeof bits);
    const uint64_t middle = (bits[0] + bits[1]) / 2;
    double size = 0;
    memcpy(&size, &middle, sizeof size);
    return high > 0 ? size : -size;
}

/* Whether the ends of an interval, whose branch is enclosed already, tell all that is inside. */
static bool ends_decide(const ds_probe *probe, const ds_course *course, double from, double to)
{
    const ds_interval time = time_between(course, from, to);
    ds_tape_run(&probe->tape, probe->root[DS_ROOT_BRANCH] + 1, probe->root[DS_ROOT_ARGUMENT] + 1,
                time, NULL);
    const ds_interval argument = root_value(probe, DS_ROOT_ARGUMENT);
    if (argument.broken && probe->kind == DS_PROBE_JUMP)
        return false;
    ds_tape_run(&probe->tape, probe->root[DS_ROOT_ARGUMENT] + 1, probe->tape.count, time, NULL);
    const ds_interval slope = root_value(probe, DS_ROOT_SLOPE);
    const ds_interval height = root_value(probe, DS_ROOT_HEIGHT);
    const ds_interval rate = root_value(probe, DS_ROOT_RATE);
    if (!argument.broken && (slope.low >= 0 || slope.high <= 0))
        return true;
    if (probe->kind != DS_PROBE_JUMP && !height.broken &&
        (ds_is_point(height) || fmax(-rate.low, rate.high) * (to - from) <= FLAT))
        return true;
    /* Two forms of one function, as in max(a sin t, b sin t) with a = b, defeat any enclosure. */
    const double share = (to - from) / (course->end - course->start);
    if (argument.broken || !(argument.low < 0 && argument.high > 0) || share > FLAT)
        return false;
    for (int k = 0; k <= 4; k++)
        if (value_at(probe, course, DS_ROOT_ARGUMENT, from + 0.25 * k * (to - from)) != 0)
            return false;
    return true;
}

/* The first hint in [from, to), or else `to`. */
static double first_hint(const ds_course *course, double from, double to)
{
    for (size_t i = 0; i < course->hints_given && i < DS_HINTS; i++)
        if (course->hints[i] >= from && course->hints[i] < to)
            to = course->hints[i];
    return to;
}

static void remember(ds_course *course, double hint)
{
    if (first_hint(course, hint, INFINITY) != hint)
        course->hints[course->hints_given++ % DS_HINTS] = hint;
}

/* Narrows a change of branch to adjacent doubles. The mark is the one where the gap is 0, or else
 * the later in time, so that all probes and both directions agree on it. */
static double locate(ds_probe *probe, ds_course *course, double from, double to, double branch)
{
    for (double middle = halfway(from, to); from < middle && middle < to;
         middle = halfway(from, to))
        *(same(value_at(probe, course, DS_ROOT_BRANCH, middle), branch) ? &from : &to) = middle;
    probe->reached = to;
    remember(course, from);
    const double earlier = course->direction > 0 ? from : to;
    const double later = course->direction > 0 ? to : from;
    const bool at_earlier = value_at(probe, course, DS_ROOT_GAP, later) != 0 &&
                            value_at(probe, course, DS_ROOT_GAP, earlier) == 0;
    return at_earlier ? earlier : later;
}

/* The next mark; infinity after the last; NaN if the search stalls. A long search that does make
 * headway pauses with a harmless extra mark. */
static double next_mark(ds_probe *probe, ds_course *course)
{
    const double origin = probe->reached;
    double growth = 2;
    bool hinted = false;
    for (int tries = 0; probe->reached < course->end; tries++) {
        const double from = probe->reached;
        if (tries == SEARCH_LIMIT)
            return from - origin > FLAT * (course->end - course->start) ? from : NAN;
        const double adjacent = nextafter(from, INFINITY);
        const double wanted = fmin(fmax(from + probe->stride, adjacent), course->end);
        const double to = hinted ? fmax(first_hint(course, from, wanted), adjacent) : wanted;
        ds_tape_run(&probe->tape, 0, probe->root[DS_ROOT_BRANCH] + 1,
                    time_between(course, from, to), NULL);
        if (!ds_is_point(root_value(probe, DS_ROOT_BRANCH))) {
            if (to > adjacent && !ends_decide(probe, course, from, to)) {
                probe->stride = 0.5 * (to - from);
                growth = 0.5;
                hinted = true;
                continue;
            }
            const double branch = value_at(probe, course, DS_ROOT_BRANCH, from);
            if (!same(value_at(probe, course, DS_ROOT_BRANCH, to), branch)) {
                probe->stride = to - origin;
                return locate(probe, course, from, to, branch);
            }
            if (to == adjacent)
                remember(course, from);
        }
        probe->reached = to;
        probe->stride = to < wanted ? probe->stride : growth * (to - from);
        growth = 2;
    }
    return INFINITY;
}

/* ---- Break points ---- */

static double descent(const ds_probe *probe, const ds_course *course, double top, double at)
{
    return fabs(value_at(probe, course, DS_ROOT_HEIGHT, at) - top);
}

/* If the peak is narrow on the side of the signed distance `room`, a time partway down that side;
 * else NaN. A pulse times a factor that vanishes at its peak shows only there. */
static double shoulder(const ds_probe *probe, const ds_course *course, double peak, double room)
{
    const double top = value_at(probe, course, DS_ROOT_HEIGHT, peak);
    const double depth = fmax(descent(probe, course, top, peak + 0.5 * room),
                              descent(probe, course, top, peak + 0.9 * room));
    if (!(depth > FLAT * fabs(top)))
        return NAN;
    int halvings = 2;
    while (halvings < SHOULDER_HALVINGS &&
           descent(probe, course, top, peak + ldexp(room, -halvings)) > NARROW * depth)
        halvings++;
    if (halvings == 2)
        return NAN;
    return halvings == SHOULDER_HALVINGS ? peak : peak + ldexp(room, -halvings);
}

static void keep(ds_probe *probe, double at)
{
    if (!isnan(at))
        probe->found[probe->found_count++] = at;
}

/* A solver allows for a shift of a few units in the last place of t. Where rounding can shift a
 * jump further, it gets a short step on each side, inside which the rounding bound of f includes
 * the height of the jump. */
static void keep_jump(ds_probe *probe, const ds_course *course, double mark)
{
    const double shift = value_at(probe, course, DS_ROOT_HEIGHT, mark) /
                         fabs(value_at(probe, course, DS_ROOT_SLOPE, mark));
    const bool in_doubt = isfinite(shift) && shift > 3 * DBL_EPSILON * ds_binade(mark);
    const double reach = in_doubt ? DS_DOUBT * shift / 0.75 : NAN;
    keep(probe, mark + reach);
    keep(probe, mark);
    keep(probe, mark - reach);
}

static void judge(ds_probe *probe, const ds_course *course)
{
    const double mark = probe->marks[1];
    const double before = mark - probe->marks[0];
    const double after = fmin(probe->marks[2], course->end) - mark;
    if (probe->kind == DS_PROBE_FRONT) {
        if (fabs(value_at(probe, course, DS_ROOT_RATE, mark)) * fmax(before, after) > STEEP)
            keep(probe, mark);
        return;
    }
    const double left = shoulder(probe, course, mark, -before);
    const double right = shoulder(probe, course, mark, after);
    keep(probe, right);
    keep(probe, isnan(left) && isnan(right) ? NAN : mark);
    keep(probe, left);
}

void ds_probe_restart(ds_probe *probe, const ds_course *course)
{
    probe->reached = probe->marks[1] = course->start;
    probe->stride = course->end - course->start;
    probe->found_count = 0;
    probe->started = false;
}

bool ds_probe_next(ds_probe *probe, ds_course *course, double *next)
{
    if (probe->found_count == 0 && (probe->kind == DS_PROBE_JUMP || probe->kind == DS_PROBE_TURN)) {
        *next = next_mark(probe, course);
        if (probe->kind == DS_PROBE_TURN || !isfinite(*next))
            return !isnan(*next);
        keep_jump(probe, course, *next);
    }
    if (!probe->started && probe->found_count == 0)
        probe->marks[2] = next_mark(probe, course);
    probe->started = true;
    for (int quiet = 0; probe->found_count == 0; quiet++) {
        if (!isfinite(probe->marks[2])) {
            *next = INFINITY;
            return !isnan(probe->marks[2]);
        }
        probe->marks[0] = probe->marks[1];
        probe->marks[1] = probe->marks[2];
        probe->marks[2] = next_mark(probe, course);
        judge(probe, course);
        /* A harmless extra break point keeps the search from running far ahead of the solver. */
        if (probe->found_count == 0 && quiet == QUIET_LIMIT)
            keep(probe, probe->marks[1]);
    }
    *next = probe->found[--probe->found_count];
    return true;
}

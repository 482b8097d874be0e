#include "fem/jumps.h"

#include "core/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    INTERVAL_GRID = 4096,
    RECTANGLE_GRID = 256,
    RECTANGLE_LINES = 16,
    MOST_GRID_JUMPS = 128, /* Along one side of a rectangle. */
    MOST_HALVINGS = 70,
    FIRST_HALVINGS = 6, /* After so many, a jump stands out from the slope around it. */
    KINK_HALVINGS = 8,  /* After so many, a kink stands out from the smooth part around it. */
    NOISE_TESTS = 6,
    MOST_SEARCHED = DS_COEFFICIENTS + 2
};

/* A difference this many times its neighbours is searched for a jump. */
static const double OUTLIER = 2;
/* Differences below this share of the values are rounding, and so are distances. */
static const double NOISE = 1e-12;
/* No cell of a rectangle is made thinner than this share of it. */
static const double THINNEST = 1e-4;
/* A kink within this share of the interval from a jump is that jump. */
static const double SAME_PLACE = 1e-7;
/* As a share of the side. */
static const double CLOSE_BY = 1e-11;
/* A node gives way to a jump within this share of a cell. */
static const double TOO_NEAR = 0.3;
/* Keeps the searched lines off round numbers. */
static const double OFFSET = 0.4142;

static double value_at(const ds_function *f, const double at[4])
{
    double value = f->constant;
    const ds_points point = {1, at, at + 1, at + 2, ds_uses_state(f) ? at + 3 : NULL};
    const bool failed = f->evaluate && f->evaluate(&point, &value, f->user) != 0;
    return failed || !isfinite(value) ? (double)NAN : value;
}

static void place_on(const ds_path *path, double share, double at[4])
{
    for (size_t i = 0; i < 4; i++)
        at[i] = path->from[i] + share * (path->to[i] - path->from[i]);
}

double ds_path_value(const ds_path *path, double share)
{
    double at[4];
    place_on(path, share, at);
    return value_at(path->function, at);
}

bool ds_path_close_in(ds_path *path)
{
    double below = value_at(path->function, path->from);
    double above = value_at(path->function, path->to);
    double least = NOISE * (fabs(below) + fabs(above));
    for (int i = 0; i < MOST_HALVINGS && fabs(above - below) > least; i++) {
        double middle[4];
        place_on(path, 0.5, middle);
        const double value = value_at(path->function, middle);
        const bool left = fabs(value - below) > fabs(above - value);
        double *end = left ? path->to : path->from;
        if (middle[0] == end[0] && middle[1] == end[1] && middle[2] == end[2])
            break;
        memcpy(end, middle, sizeof middle);
        *(left ? &above : &below) = value;
        if (i == FIRST_HALVINGS)
            least = ds_max(least, fabs(above - below) / 4);
    }
    return fabs(above - below) > least;
}

typedef struct {
    const ds_domain *domain;
    size_t count;
    const ds_function *functions[MOST_SEARCHED];
    double times[MOST_SEARCHED];
} search;

/* The nodes along one axis. */
typedef struct {
    size_t axis;
    double low, high;
    double *nodes;
    size_t count, capacity;
    size_t jumps;
} ruler;

static bool add_node(ruler *r, double x, double nearest)
{
    for (size_t j = 0; j < r->jumps; j++)
        if (fabs(r->nodes[j] - x) <= nearest)
            return true;
    if (!ds_reserve(&r->nodes, &r->capacity, r->count + 1, sizeof x))
        return false;
    r->nodes[r->count++] = x;
    return true;
}

/* Whether the jump goes on at the same place, a little to one side or the other. */
static bool runs_straight(const ds_path *jump, size_t axis, double aside)
{
    const double size =
        fabs(value_at(jump->function, jump->to) - value_at(jump->function, jump->from));
    for (int sign = -1; sign <= 1; sign += 2) {
        ds_path beside = *jump;
        beside.from[1 - axis] = beside.to[1 - axis] = jump->from[1 - axis] + sign * aside;
        if (fabs(value_at(jump->function, beside.to) - value_at(jump->function, beside.from)) >
            size / 4)
            return true;
    }
    return false;
}

/* Whether the function jumps as much again close by, as one does that is all rounding. */
static bool is_noise(const ds_path *jump, size_t axis, double spacing)
{
    const double sides[2] = {value_at(jump->function, jump->from),
                             value_at(jump->function, jump->to)};
    for (int k = 0; k < 2 * NOISE_TESTS; k++) {
        double at[4];
        memcpy(at, k % 2 ? jump->to : jump->from, sizeof at);
        at[axis] += (k % 2 ? k + 1 : -k - 1) * spacing;
        if (fabs(value_at(jump->function, at) - sides[k % 2]) > fabs(sides[1] - sides[0]) / 4)
            return true;
    }
    return false;
}

/* `aside` is 0 on an interval. */
static bool search_line(ruler *r, const ds_path *line, double aside)
{
    const size_t grid = aside > 0 ? RECTANGLE_GRID : INTERVAL_GRID;
    const double nearest = (aside > 0 ? THINNEST : NOISE) * (r->high - r->low);
    double v[4] = {NAN, NAN, NAN, NAN};
    for (size_t i = 0; i <= grid; i++) {
        memmove(v, v + 1, 3 * sizeof *v);
        const double share = ((double)i + OFFSET) / (double)grid;
        v[3] = i < grid ? ds_path_value(line, share) : (double)NAN;
        if (!(fabs(v[2] - v[1]) > OUTLIER * fmin(fabs(v[1] - v[0]), fabs(v[3] - v[2]))))
            continue;
        ds_path jump = {.function = line->function};
        place_on(line, share - 2 / (double)grid, jump.from);
        place_on(line, share - 1 / (double)grid, jump.to);
        if (!ds_path_close_in(&jump) || is_noise(&jump, r->axis, CLOSE_BY * (r->high - r->low)) ||
            (aside > 0 && (r->jumps == MOST_GRID_JUMPS || !runs_straight(&jump, r->axis, aside))))
            continue;
        if (!add_node(r, jump.to[r->axis], nearest))
            return false;
        r->jumps = r->count;
    }
    return true;
}

/* The size of the fourth difference of five values, or 0 if that is rounding. */
static double bend_of(const double v[5])
{
    const double bend = fabs(v[0] - 4 * v[1] + 6 * v[2] - 4 * v[3] + v[4]);
    return bend <= NOISE / 10 * (fabs(v[0]) + fabs(v[4])) ? 0 : bend;
}

static double bend_at(const ds_path *line, double share, double h)
{
    double v[5];
    for (int i = 0; i < 5; i++) {
        const double place = share + (i - 2) * h;
        v[i] = place >= 0 && place <= 1 ? ds_path_value(line, place) : (double)NAN;
    }
    return bend_of(v);
}

/* Moves `share` to a kink within h of it. There the fourth difference falls like h, not h^4. */
static bool close_in_on_kink(const ds_path *line, double *share, double h)
{
    const double turn = bend_at(line, *share, h) / h;
    for (int i = 0; i < MOST_HALVINGS && h > DBL_EPSILON; i++) {
        h /= 2;
        const double centre = *share;
        double largest = 0;
        for (int side = -1; side <= 1; side++) {
            const double bend = bend_at(line, centre + side * h, h);
            if (bend > largest) {
                *share = centre + side * h;
                largest = bend;
            }
        }
        if (!(largest > turn * h / 8))
            return i > KINK_HALVINGS;
        /* Noise looks like a kink wherever it is sampled. */
        for (int k = 1; i == KINK_HALVINGS && k <= NOISE_TESTS; k++)
            if (bend_at(line, *share + (k % 2 ? 3 : -3) * (k + 1) * h, h) > largest / 8)
                return false;
    }
    return true;
}

/* The error of quadrature at a kink inside a cell can hide from every sample. On an interval, each
 * kink gets a node. */
static bool search_kinks(ruler *r, const ds_path *line)
{
    const double h = 1 / (double)INTERVAL_GRID;
    double v[5] = {NAN, NAN, NAN, NAN, NAN};
    double bends[5] = {NAN, NAN, NAN, NAN, NAN};
    for (size_t i = 0; i < INTERVAL_GRID + 2; i++) {
        memmove(v, v + 1, 4 * sizeof *v);
        memmove(bends, bends + 1, 4 * sizeof *bends);
        v[4] = i < INTERVAL_GRID ? ds_path_value(line, ((double)i + OFFSET) * h) : (double)NAN;
        bends[4] = bend_of(v);
        double share = ((double)i + OFFSET - 4) * h;
        if (bends[2] <= bends[1] || bends[2] < bends[3] ||
            !(bends[2] > OUTLIER * fmin(bends[0], bends[4])) || !close_in_on_kink(line, &share, h))
            continue;
        if (!add_node(r, r->low + share * (r->high - r->low), SAME_PLACE * (r->high - r->low)))
            return false;
        r->jumps = r->count;
    }
    return true;
}

/* The jumps and kinks, and those of the domain's own nodes that are not too near one. */
static bool find_nodes(const search *s, size_t axis, ruler *r)
{
    const ds_domain *d = s->domain;
    const double *low = d->vertices[0].at;
    const double *high = d->vertices[d->vertex_count - 1].at;
    const size_t lines = d->dimension == 1 ? 1 : RECTANGLE_LINES;
    const double spacing = (high[1 - axis] - low[1 - axis]) / (double)lines;
    *r = (ruler){.axis = axis, .low = low[axis], .high = high[axis]};
    for (size_t i = 0; i < s->count * lines; i++) {
        const double t = s->times[i / lines];
        ds_path line = {s->functions[i / lines], {low[0], low[1], t}, {high[0], high[1], t}};
        line.from[1 - axis] = line.to[1 - axis] =
            low[1 - axis] + ((double)(i % lines) + OFFSET) * spacing;
        if (line.function->evaluate && !search_line(r, &line, spacing / 4))
            return false;
    }
    for (size_t i = 0; d->dimension == 1 && i < s->count; i++) {
        const ds_path line = {s->functions[i], {low[0], 0, s->times[i]}, {high[0], 0, s->times[i]}};
        if (line.function->evaluate && !search_kinks(r, &line))
            return false;
    }
    const size_t across = d->dimension == 1 ? d->vertex_count : d->columns + 1;
    const size_t cells = (axis == 0 ? across : d->vertex_count / across) - 1;
    for (size_t i = 0; i <= cells; i++) {
        const double nearest =
            i > 0 && i < cells ? TOO_NEAR * (r->high - r->low) / (double)cells : -1;
        if (!add_node(r, d->vertices[axis == 0 ? i : i * across].at[axis], nearest))
            return false;
    }
    qsort(r->nodes, r->count, sizeof *r->nodes, ds_rising);
    return true;
}

/* Each side of a rectangle has one condition, so any of its facets stands for all. */
static ds_status make_grid(const ds_domain *own, const ruler r[2], ds_domain *fitted)
{
    DS_TRY(ds_domain_grid(fitted, r[0].count - 1, r[0].nodes, r[1].count - 1, r[1].nodes));
    uint32_t facets[4] = {0};
    for (size_t i = 0; i < own->membership_count; i++)
        facets[own->memberships[i].part] = own->memberships[i].facet;
    for (size_t e = 0; e < fitted->edge_count; e++)
        if (fitted->edges[e].facet != DS_NONE)
            fitted->edges[e].facet = facets[fitted->memberships[fitted->edges[e].facet].part];
    return DS_OK;
}

static ds_status fit(const search *s, ds_domain *fitted, ds_message *message)
{
    const bool plane = s->domain->dimension == 2;
    ruler r[2] = {{0}};
    ds_status status = DS_OK;
    if (!find_nodes(s, 0, &r[0]) || (plane && !find_nodes(s, 1, &r[1])))
        status = DS_ERR_MEMORY;
    else if (!plane)
        status = ds_domain_interval(fitted, r[0].count - 1, r[0].nodes);
    else if (r[0].jumps + r[1].jumps > 0)
        status = make_grid(s->domain, r, fitted);
    ds_release(r[0].nodes);
    ds_release(r[1].nodes);
    if (status == DS_ERR_MEMORY)
        return ds_fail(message, status, "out of memory for the mesh; use fewer cells");
    /* Cells too thin to use. */
    if (status != DS_OK)
        fitted->dimension = 0;
    return DS_OK;
}

static search search_coefficients(const ds_pde *pde, double t)
{
    search s = {.domain = &pde->domain};
    for (; s.count < DS_COEFFICIENTS; s.count++) {
        s.functions[s.count] = &pde->coefficients[s.count];
        s.times[s.count] = t;
    }
    return s;
}

ds_status ds_fit_interval(const ds_pde *pde, double t, ds_domain *fitted, ds_message *message)
{
    const search s = search_coefficients(pde, t);
    return fit(&s, fitted, message);
}

ds_status ds_fit_domain(const ds_pde *pde, double t, const ds_function *initial, double t0,
                        ds_domain *fitted, ds_message *message)
{
    search s = search_coefficients(pde, t);
    s.functions[s.count] = &pde->source;
    s.times[s.count++] = t;
    s.functions[s.count] = initial;
    s.times[s.count++] = t0;
    return pde->domain.dimension == 1 || pde->domain.columns > 0 ? fit(&s, fitted, message) : DS_OK;
}

/* The loop that raises the orders and refines the mesh of a strip. */
#include "pde/strip.h"

#include "core/numbers.h"
#include "fem/marking.h"
#include "linalg/pattern.h"

#include <string.h>

enum {
    DEFAULT_DEGREE = 5,
    MOST_CHANGE = 3,
    MOST_NUMBERS = 100000000 /* In the band matrix. */
};

/* The mesh is refined while its indicator is above this share of the bound; */
static const double MESH_SHARE = 0.5;
/* above this one if the orders cannot rise. */
static const double LAST_MESH_SHARE = 0.1;
/* Orders rise together down to this share of the highest priority. */
static const double NEAR_HIGHEST = 0.3;
/* Quadrature may add about this share of the tolerance, for a cell 1e-8 of the strip long. */
static const double DOUBT_SHARE = 1e-7;
/* A piece may leave this share of the data's integral in doubt in any case. */
static const double NEGLIGIBLE = 1e-17;
/* A bound below this share of the energy consists of rounding. */
static const double ROUNDING = 1e-12;

static int highest_order(const ds_strip_solver *s)
{
    int highest = 0;
    for (size_t part = 0; part < s->options->parts; part++)
        highest = s->orders[part] > highest ? s->orders[part] : highest;
    return highest;
}

static bool fits(const ds_strip_solver *s, double cells)
{
    const double width = (highest_order(s) + 1.0) * (s->model.degree + 1);
    return cells * (width * width + (double)sizeof(ds_strip_cell)) <= MOST_NUMBERS;
}

/* The flux can meet data of the elements' degree; the rest joins the remainder. */
static ds_status project_data(ds_strip_solver *s, size_t c, size_t face)
{
    const ds_element *e = &s->data.fem.element;
    ds_strip_cell *cell = &s->cells[c];
    ds_projection *data = &cell->data[face];
    ds_projector *projector = face == DS_TOP ? &s->data.source : &s->data.coefficients[DS_REACTION];
    DS_TRY(ds_project(projector, &cell->shape, s->mesh.cells[c], NULL, data));
    const size_t kept = (size_t)s->model.degree + 1;
    const double tail =
        sqrt(cell->shape.size) * ds_length(data->coefficients + kept, e->functions - kept);
    memset(data->coefficients + kept, 0, (e->functions - kept) * sizeof(double));
    data->rest.missed = hypot(data->rest.missed, tail);
    data->rest.weak += tail * cell->shape.size * ds_interpolation_constant((int)kept);
    return DS_OK;
}

static ds_status solve_pass(ds_strip_solver *s)
{
    const ds_strip *o = s->options;
    const ds_forest *forest = &s->solution->forest;
    ds_strip_model *model = &s->model;
    ds_arena_release(&s->arena);
    model->mesh = (ds_mesh){s->mesh.count, ds_arena_indices(&model->arena, s->mesh.count)};
    s->cells = ds_arena_take(&s->arena, s->mesh.count, sizeof *s->cells);
    if (!s->cells || !ds_strip_basis_create(&model->basis, &model->arena, &o->layers,
                                            (size_t)highest_order(s) + DS_FLUX_ORDERS + 1))
        return ds_fem_out_of_memory(&s->data.fem);
    ds_data_begin(&s->data);
    s->data.coefficients[DS_REACTION].spare = s->data.source.spare;
    for (size_t c = 0; c < s->mesh.count; c++) {
        uint32_t root = model->mesh.cells[c] = s->mesh.cells[c];
        s->cells[c].shape = ds_forest_shape(forest, root);
        while (forest->cells[root].parent != DS_NONE)
            root = forest->cells[root].parent;
        s->cells[c].part = root / (forest->roots / o->parts);
        DS_TRY(project_data(s, c, DS_BOTTOM));
        DS_TRY(project_data(s, c, DS_TOP));
    }
    DS_TRY(ds_strip_solve_model(s));
    return ds_strip_estimate(s);
}

static void record(ds_strip_solver *s)
{
    ds_strip_solution *out = s->solution;
    ds_arena_release(&out->model.arena);
    out->model = s->model;
    s->model.arena = (ds_arena){0};
    for (size_t i = 0; i < DS_STRIP_SERIES; i++)
        out->series[i][out->passes] = s->figures[i];
    memcpy(out->orders + out->passes * out->parts, s->orders, out->parts * sizeof *s->orders);
    memcpy(out->priorities + out->passes * out->parts, s->priorities, out->parts * sizeof(double));
    out->passes++;
}

/* Writes why the mesh stays as it is, if it does. */
static ds_status refine_mesh(ds_strip_solver *s, double target, const char **obstacle)
{
    const size_t cells = s->mesh.count;
    int *change = ds_arena_take(&s->arena, cells, sizeof *change);
    if (!change)
        return ds_fem_out_of_memory(&s->data.fem);
    const ds_marking marking = {
        .rate = 2 * ds_max(1, s->model.degree - 1), .target = target * target, .most = MOST_CHANGE};
    if (!fits(s, ds_equidistribute(cells, s->indicators, marking, change))) {
        *obstacle = "a finer mesh would take too much memory";
        return DS_OK;
    }
    DS_TRY(ds_stationary_adapt(&s->data.fem, &s->mesh, change));
    *obstacle = s->mesh.count == cells ? DS_AT_SMALLEST_CELLS : NULL;
    return DS_OK;
}

/* Why no order should rise, or NULL. */
static const char *order_obstacle(const ds_strip_solver *s)
{
    if (s->options->fixed_orders)
        return "the orders are fixed";
    double stuck = 0;
    bool open = false;
    for (size_t part = 0; part < s->options->parts; part++) {
        stuck += s->orders[part] == DS_MAX_STRIP_ORDER ? s->errors[part] : 0;
        open |= s->orders[part] < DS_MAX_STRIP_ORDER;
    }
    if (open && sqrt(stuck) <= ds_max(s->options->tolerance, DS_AIM * s->figures[DS_STRIP_BOUND]))
        return fits(s, (double)s->mesh.count) ? NULL : "a higher order would take too much memory";
    return "the order has reached its limit, as it does where the data jump or do not vanish at "
           "the "
           "ends; there the plane solver does better";
}

/* Vogelius and Babuska raise one order at a time. Under the bound, its near equals rise with it. */
static void raise_orders(ds_strip_solver *s)
{
    const ds_strip *o = s->options;
    double highest = 0;
    for (size_t part = 0; part < o->parts; part++)
        if (s->orders[part] < DS_MAX_STRIP_ORDER)
            highest = ds_max(highest, s->priorities[part]);
    const bool together = o->indicator == DS_STRIP_BOUND;
    for (size_t part = 0; part < o->parts; part++)
        if (s->orders[part] < DS_MAX_STRIP_ORDER &&
            s->priorities[part] >= (together ? NEAR_HIGHEST : 1) * highest) {
            s->orders[part] += 2;
            if (!together)
                return;
        }
}

static ds_status adapt(ds_strip_solver *s, const char **obstacle)
{
    const double bound = s->figures[DS_STRIP_BOUND];
    const double mesh = s->figures[DS_STRIP_MESH_INDICATOR];
    if (s->solution->passes == DS_STRIP_PASSES || bound < ROUNDING * s->figures[DS_STRIP_ENERGY]) {
        *obstacle = s->solution->passes == DS_STRIP_PASSES ? DS_AT_PASS_LIMIT : DS_AT_ROUNDING;
        return DS_OK;
    }
    const char *orders = order_obstacle(s);
    const double allowed = (orders ? LAST_MESH_SHARE : MESH_SHARE) * bound;
    if (mesh > allowed) {
        *obstacle = DS_AT_FIXED_MESH;
        if (s->options->fixed_cells == 0)
            DS_TRY(refine_mesh(s, ds_max(allowed / 4, mesh / 16), obstacle));
        /* A higher order cannot make up for the mesh, once the model's error is the smaller. */
        if (!*obstacle || s->figures[DS_STRIP_EST] < MESH_SHARE * bound)
            return DS_OK;
    }
    if (!(*obstacle = orders))
        raise_orders(s);
    return DS_OK;
}

/* Rough data are integrated as closely as the tolerance needs, but not down to their rounding. */
static ds_status choose_threshold(ds_strip_solver *s)
{
    const ds_strip *o = s->options;
    ds_projector *faces[] = {&s->data.coefficients[DS_REACTION], &s->data.source};
    double mass = 0;
    for (size_t i = 0; i < 2 * s->mesh.count; i++) {
        const uint32_t cell = s->mesh.cells[i / 2];
        const ds_shape shape = ds_forest_shape(&s->solution->forest, cell);
        ds_projection data;
        DS_TRY(ds_project(faces[i % 2], &shape, DS_NONE, NULL, &data));
        mass += shape.size * ds_length(data.coefficients, s->data.fem.element.functions);
    }
    double least = INFINITY;
    for (size_t l = 0; l < o->layers.count; l++)
        least = ds_min(least, ds_min(o->layers.a[l], o->layers.b[l]));
    const double length = o->ends[1] - o->ends[0];
    faces[0]->threshold = faces[1]->threshold =
        ds_max(NEGLIGIBLE * mass,
               DOUBT_SHARE * o->tolerance * sqrt(least * ds_min(o->h / length, length / o->h)));
    return DS_OK;
}

static ds_status start(ds_strip_solver *s)
{
    const ds_strip *o = s->options;
    const size_t pieces = (DS_STRIP_PIECES + o->parts - 1) / o->parts * o->parts;
    if (ds_pde_set_interval(o->line, o->ends[0], o->ends[1],
                            o->fixed_cells > 0 ? o->fixed_cells : pieces) != DS_OK)
        return ds_fail(s->message, DS_ERR_MEMORY, "%s", ds_pde_message(o->line));
    s->line = *o->line;
    s->line.source = o->fluxes[DS_TOP];
    s->line.coefficients[DS_REACTION] = o->fluxes[DS_BOTTOM];
    s->line.elsewhere.dirichlet = false;
    DS_TRY(ds_stationary_start(&s->line, false, s->model.degree + 1, &s->solution->forest, &s->data,
                               &s->mesh, s->message));
    ds_projector *bottom = &s->data.coefficients[DS_REACTION];
    bottom->name = "the flux at the bottom";
    s->data.source.name = "the flux at the top";
    DS_TRY(choose_threshold(s));
    return ds_lifts_create(&s->lifts, &s->data.fem.arena, &s->data.cell)
               ? DS_OK
               : ds_fem_out_of_memory(&s->data.fem);
}

static ds_status run(ds_strip_solver *s)
{
    const ds_strip *o = s->options;
    const ds_strip_solution *out = s->solution;
    DS_TRY(start(s));
    for (;;) {
        DS_TRY(solve_pass(s));
        record(s);
        const double bound = s->figures[DS_STRIP_BOUND];
        DS_TRY(ds_report_pass(
            o->progress, o->user, out->passes, (size_t)s->figures[DS_STRIP_UNKNOWNS],
            (double[]){out->series[DS_STRIP_BOUND][0], bound, o->tolerance}, s->message));
        const char *obstacle = NULL;
        if (bound > o->tolerance)
            DS_TRY(adapt(s, &obstacle));
        if (bound <= o->tolerance || obstacle)
            return ds_verdict_on(bound, o->tolerance, obstacle, "", s->message);
    }
}

ds_status ds_strip_solve(ds_strip *strip, ds_strip_solution **out)
{
    if (out)
        *out = NULL;
    DS_TRY(ds_require(strip ? &strip->message : NULL, out, "the result's address is NULL"));
    ds_strip_solver s = {.options = strip,
                         .message = &strip->message,
                         .model.degree = strip->degree > 0 ? strip->degree : DEFAULT_DEGREE};
    memcpy(s.orders, strip->orders, sizeof s.orders);
    DS_TRY(ds_require(s.message, strip->fixed_cells % strip->parts == 0,
                      "the cells of a fixed mesh must be a multiple of the parts"));
    DS_TRY(ds_require(s.message, fits(&s, (double)strip->fixed_cells),
                      "the fixed mesh would take too much memory; use fewer cells"));
    ds_strip_solution *solution = s.solution = ds_allocate(1, sizeof *solution);
    if (solution) {
        solution->h = strip->h;
        solution->parts = strip->parts;
        solution->orders = ds_allocate(DS_STRIP_PASSES * strip->parts, sizeof *solution->orders);
        solution->priorities = ds_allocate(DS_STRIP_PASSES * strip->parts, sizeof(double));
    }
    const ds_status status = solution && solution->orders && solution->priorities
                                 ? run(&s)
                                 : ds_fem_out_of_memory(&(ds_fem){.message = s.message});
    ds_arena_release(&s.arena);
    ds_arena_release(&s.model.arena);
    ds_data_release(&s.data);
    ds_release(s.mesh.cells);
    if (solution && solution->passes > 0 && status != DS_ERR_ARGUMENT)
        *out = solution;
    else
        ds_strip_solution_free(solution);
    return status;
}

#include "fem/data.h"

#include "core/numbers.h"
#include "fem/sampling.h"
#include "fem/vectors.h"

enum {
    PIECES = 1024, /* Of an interval, and of any domain for a source that uses u. */
    PLANE_PIECES = 4096,
    LOW_MOMENTS = 3,
    SIDE_PIECES = 256, /* In the square root of the area. */
    MOST_PIECES = 1 << 21,
    MOST_STATE_PIECES = 1 << 17 /* These cannot be kept. */
};

/* Room for rounding in the size of a piece. */
static const double SLACK = 1.001;
/* A difference below this share of a coefficient is rounding. */
static const double NOISE = 1e-13;
/* Quadrature errs at one point of a cell, where a linear weight of one sign can be twice its mean.
 */
static const double PEAK_OVER_MEAN = 2;

/* Results are kept for cells of the forest, so the pieces of the fixed size are added to it. */
static bool plant_pieces(ds_forest *forest, double largest)
{
    ds_mesh roots = {0};
    ds_mesh pieces = {0};
    int *depths = ds_allocate(forest->roots, sizeof *depths);
    bool made = depths && ds_forest_coarsest(forest, &roots);
    for (uint32_t c = 0; made && c < forest->roots; c++)
        depths[c] = (int)ds_max(0, ceil(log2(ds_forest_shape(forest, c).size / largest)));
    made = made && ds_forest_adapt(forest, &roots, depths, &pieces);
    ds_release(depths);
    ds_release(roots.cells);
    ds_release(pieces.cells);
    return made;
}

static void find_singular_ends(const ds_pde *pde, ds_projector *source)
{
    for (uint32_t end = 0; pde->domain.dimension == 1 && end < 2; end++) {
        const ds_condition *condition = ds_pde_condition(pde, end);
        const double *at = pde->domain.vertices[end * pde->domain.cell_count].at;
        double u = 0;
        const ds_points point = {1, at, at + 1, at + 1, &u};
        ds_message unused;
        source->ends[end] = at[0];
        source->singular[end] =
            condition->dirichlet &&
            ds_function_evaluate(&condition->value, "", point, &u, &unused) == DS_OK &&
            ds_function_evaluate(&pde->source, "", point, &(double){0}, &unused) ==
                DS_ERR_NOT_FINITE;
    }
}

ds_status ds_data_create(ds_data *d, const ds_pde *pde, ds_forest *forest, int degree,
                         ds_message *message)
{
    *d = (ds_data){.root_vertices = ds_root_vertices(forest)};
    ds_fem *fem = &d->fem;
    DS_TRY(ds_fem_create(fem, pde, forest, degree < 3 ? 3 : degree, message));
    const double largest = SLACK * forest->size / (forest->dimension == 1 ? PIECES : PLANE_PIECES);
    const ds_projector model = {.fem = fem,
                                .basis = &d->cell,
                                .function = &pde->source,
                                .name = "the source",
                                .largest = largest,
                                .threshold = INFINITY};
    d->source = d->side = model;
    if (ds_uses_state(&pde->source))
        d->source.largest = SLACK * forest->size / PIECES;
    find_singular_ends(pde, &d->source);
    d->side.basis = &d->line;
    d->side.name = "the boundary value";
    d->side.largest = SLACK * sqrt(forest->size) / SIDE_PIECES;
    bool kept = pde->source.evaluate && !ds_uses_state(&pde->source);
    for (size_t i = 0; i < DS_COEFFICIENTS; i++) {
        d->coefficients[i] = model;
        d->coefficients[i].function = &pde->coefficients[i];
        d->coefficients[i].name = i == DS_REACTION      ? "the reaction"
                                  : i < DS_CONVECTION_X ? "the diffusion"
                                                        : "the convection";
        kept |= pde->coefficients[i].evaluate != NULL;
    }
    if (!ds_orthonormal_create(&d->cell, &fem->arena, &fem->element) ||
        !ds_orthonormal_create(&d->line, &fem->arena, &fem->line) ||
        (kept && !plant_pieces(forest, largest)))
        return ds_fem_out_of_memory(fem);
    return DS_OK;
}

void ds_data_release(ds_data *d)
{
    ds_release(d->source.kept);
    for (size_t i = 0; i < DS_COEFFICIENTS; i++)
        ds_release(d->coefficients[i].kept);
    ds_arena_release(&d->fem.arena);
    *d = (ds_data){0};
}

static size_t most_pieces(const ds_data *d)
{
    return ds_uses_state(d->source.function) ? MOST_STATE_PIECES : MOST_PIECES;
}

void ds_data_begin(ds_data *d)
{
    d->source.spare = most_pieces(d);
    d->side.spare = MOST_STATE_PIECES;
}

/* In the plane, the pieces along a jump grow in number as they shrink in width. */
bool ds_data_tighten(ds_data *d, const ds_remainder *so_far, double factor)
{
    const double room = (double)most_pieces(d) / 2;
    if (d->fem.element.dimension == 2)
        factor = ds_max(factor, so_far->pieces / room);
    const double threshold = factor * ds_min(so_far->worst, d->source.threshold);
    if (so_far->worst == 0 || so_far->pieces > room / 2)
        return false;
    d->source.threshold = d->side.threshold = threshold;
    return true;
}

ds_status ds_data_on_facet(ds_data *d, const ds_facet *facet, const ds_function *function,
                           ds_projection *out)
{
    d->side.function = function;
    if (facet->count > 1)
        return ds_project(&d->side, &facet->shape, DS_NONE, NULL, out);
    const ds_sampling what = {function, d->side.name, &(double){0}, true};
    _Alignas(64) double value[DS_LANES];
    DS_TRY(ds_sample_shape(&d->fem, &d->fem.line, &facet->shape, 1, &what, NULL, value));
    *out = (ds_projection){.coefficients = {value[0]}};
    return DS_OK;
}

static bool is_used(const ds_fem *fem, size_t coefficient)
{
    const bool tensor = coefficient == DS_DIFFUSION_XY || coefficient == DS_DIFFUSION_YY;
    if (fem->element.dimension == 1)
        return !tensor && coefficient != DS_CONVECTION_Y;
    return !tensor || !fem->pde->isotropic;
}

ds_status ds_data_find_misjudged(ds_data *d, const ds_space *s, size_t cell, const double *samples,
                                 double misjudged[DS_COEFFICIENTS])
{
    for (size_t i = 0; i < DS_COEFFICIENTS; i++) {
        ds_projector *p = &d->coefficients[i];
        misjudged[i] = 0;
        if (!p->function->evaluate || !is_used(&d->fem, i) || s->shapes[cell].size <= p->largest)
            continue;
        ds_projection fine;
        DS_TRY(ds_project(p, &s->shapes[cell], s->mesh.cells[cell], NULL, &fine));
        double values[DS_ELEMENT_SAMPLES] = {0};
        double own[DS_ELEMENT_FUNCTIONS];
        for (size_t q = 0; q < d->fem.element.points; q++)
            values[q] = samples[q * DS_LANES + i];
        (void)ds_orthonormal_analyse(&d->cell, values, own);
        ds_add_rows(1, &(double){-1}, fine.coefficients, 0, LOW_MOMENTS, own);
        const double difference = ds_length(own, LOW_MOMENTS);
        if (difference > NOISE * ds_length(fine.coefficients, LOW_MOMENTS))
            misjudged[i] = PEAK_OVER_MEAN * difference;
    }
    return DS_OK;
}

static ds_status look(ds_projector *p, const ds_shape *shape, uint32_t cell, int *unseen,
                      bool *all_seen)
{
    bool more = false;
    DS_TRY(ds_projector_finds_more(p, shape, cell, &more));
    *unseen |= more;
    *all_seen &= !more;
    return DS_OK;
}

ds_status ds_data_find_unseen(ds_data *d, const ds_space *s, int *unseen, bool *all_seen)
{
    *all_seen = true;
    for (size_t i = 0; i < DS_COEFFICIENTS; i++) {
        ds_projector *p = &d->coefficients[i];
        p->spare = MOST_STATE_PIECES;
        for (size_t c = 0; p->function->evaluate && is_used(&d->fem, i) && c < s->mesh.count; c++)
            DS_TRY(look(p, &s->shapes[c], s->mesh.cells[c], &unseen[c], all_seen));
    }
    ds_projector alpha = d->side;
    alpha.name = "Robin's alpha";
    alpha.threshold = INFINITY;
    alpha.spare = MOST_STATE_PIECES;
    for (const ds_facet *f = s->facets; f < s->facets + s->facet_count; f++) {
        alpha.function = &f->condition->alpha;
        if (f->count > 1)
            DS_TRY(look(&alpha, &f->shape, DS_NONE, &unseen[f->cell], all_seen));
    }
    return DS_OK;
}

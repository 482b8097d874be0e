#include "fem/flux.h"

#include "core/numbers.h"
#include "fem/assembly.h"
#include "fem/vectors.h"
#include "linalg/pattern.h"

#include <string.h>

enum {
    UNREACHED = 3, /* Marks a cell that the search has not reached. */
    GRADED_PIECES = 64
};

/* Shares of the least a inside a cell: at a corner it is falling, or vanishes. */
static const double FALLING = 0.5;
static const double VANISHING = 1e-4;
/* The resistance of each graded piece is taken to be at most this times that of the last. */
static const double SLOWEST_FALL = 0.99;
/* Pieces stay this large relative to their coordinates. */
static const double SMALLEST_PIECE = 1e-11;

/* The unknown that stands for a side: its function of degree 2, or on an interval its vertex. */
static uint32_t face_of(const ds_space *s, size_t cell, size_t side)
{
    return s->indices[cell * s->functions + side + (s->fem->element.dimension == 2 ? 3 : 0)];
}

static void find_neighbours(ds_flux *x, uint32_t *seen)
{
    const ds_space *s = x->space;
    memset(x->across, 0xff, 3 * s->mesh.count * sizeof *x->across);
    for (uint32_t c = 0; c < s->mesh.count; c++)
        for (uint32_t side = 0; side <= s->fem->element.dimension; side++) {
            uint32_t *other = &seen[face_of(s, c, side)];
            if (*other > 0) {
                x->across[3 * c + side] = *other - 1;
                x->across[*other - 1] = 3 * c + side;
            }
            *other = 3 * c + side + 1;
        }
}

/* Searches breadth first from a cell, unless it has been reached. */
static void grow_tree(ds_flux *x, uint32_t root, uint32_t exit, size_t *count)
{
    if (x->exits[root] != UNREACHED)
        return;
    x->exits[root] = exit;
    size_t next = *count;
    for (x->order[(*count)++] = root; next < *count; next++)
        for (size_t side = 0; side < 3; side++) {
            const uint32_t other = x->across[(size_t)3 * x->order[next] + side];
            if (other != DS_NONE && x->exits[other / 3] == UNREACHED) {
                x->exits[other / 3] = other % 3;
                x->order[(*count)++] = other / 3;
            }
        }
}

static uint32_t leader(uint32_t *ties, uint32_t i)
{
    while (ties[i] != i)
        i = ties[i] = ties[ties[i]];
    return i;
}

static void tie(uint32_t *ties, uint32_t a, uint32_t b)
{
    a = leader(ties, a);
    b = leader(ties, b);
    ties[a > b ? a : b] = a > b ? b : a;
}

/* The stream function has one value at the vertices of each connected Neumann or Robin boundary,
 * and is given along its sides. In each tree it is 0 at a vertex of the coarsest mesh. */
static void tie_unknowns(ds_flux *x, uint32_t *ties)
{
    const ds_space *s = x->space;
    const ds_forest *forest = s->fem->forest;
    for (uint32_t i = 0; i < s->unknowns; i++)
        ties[i] = i;
    for (const ds_facet *f = s->facets; f < s->facets + s->facet_count; f++) {
        const uint32_t *indices = s->indices + f->cell * s->functions;
        if (f->condition->dirichlet)
            continue;
        tie(ties, indices[f->local[0]], indices[f->local[1]]);
        for (size_t m = 2; m < f->count; m++)
            ties[indices[f->local[m]]] = DS_NONE;
    }
    for (uint32_t i = 0; i < s->up_to[1]; i++)
        ties[i] = leader(ties, i);
    const size_t roots = ds_root_vertices(forest);
    bool grounded = false;
    for (size_t i = 0; i < s->mesh.count; i++) {
        const size_t c = x->order[i];
        if (x->exits[c] == DS_NONE || x->across[3 * c + x->exits[c]] == DS_NONE)
            grounded = false;
        for (size_t k = 0; k < 3 && !grounded; k++) {
            if (forest->cells[s->mesh.cells[c]].vertex[k] >= roots)
                continue;
            const uint32_t first = ties[s->indices[c * s->functions + k]];
            if (first != DS_NONE)
                ties[first] = DS_NONE;
            grounded = true;
        }
    }
}

typedef struct {
    const ds_pde *pde;
    ds_coefficient entry;
} turned_entry;

/* An entry of A / det A, for |curl v| in the norm of 1/A is |grad v| in that of A / det A. */
static int evaluate_turned(const ds_points *points, double *values, void *user)
{
    const turned_entry *t = user;
    double a[3][DS_ELEMENT_SAMPLES];
    for (size_t first = 0; first < points->count; first += DS_ELEMENT_SAMPLES) {
        const ds_points some = {ds_smaller(DS_ELEMENT_SAMPLES, points->count - first),
                                points->x + first, points->y + first, points->t + first, NULL};
        ds_message unused;
        for (size_t i = 0; i < (t->pde->isotropic ? 1U : 3U); i++)
            if (ds_function_evaluate(&t->pde->coefficients[i], "", some, a[i], &unused) != DS_OK)
                return -1;
        for (size_t q = 0; q < some.count; q++)
            values[first + q] = t->pde->isotropic
                                    ? 1 / a[0][q]
                                    : a[t->entry][q] / (a[0][q] * a[2][q] - a[1][q] * a[1][q]);
    }
    return 0;
}

static ds_status assemble_turned(const ds_space *s, const double *diffusion, ds_arena *scratch,
                                 const double **matrix)
{
    const ds_pde *pde = s->fem->pde;
    const ds_function *a = pde->coefficients;
    const size_t entries = s->starts[s->unknowns];
    if (!a[0].evaluate && !a[1].evaluate && !a[2].evaluate) {
        double *scaled = ds_arena_pack(scratch, entries);
        const double shear = a[1].constant / a[0].constant * a[1].constant;
        for (size_t e = 0; scaled && e < entries; e++)
            scaled[e] = diffusion[e] / a[0].constant / (a[2].constant - shear);
        *matrix = scaled;
        return scaled ? DS_OK : ds_fem_out_of_memory(s->fem);
    }
    turned_entry entry[3] = {
        {pde, DS_DIFFUSION_XX}, {pde, DS_DIFFUSION_XY}, {pde, DS_DIFFUSION_YY}};
    ds_pde turned = {.isotropic = pde->isotropic};
    for (size_t i = 0; i < 3; i++)
        turned.coefficients[i] =
            ds_is_zero(&a[i]) ? a[i] : ds_callback(evaluate_turned, &entry[i], DS_STEADY);
    ds_fem fem = *s->fem;
    fem.pde = &turned;
    ds_space inside = *s;
    inside.fem = &fem;
    inside.facet_count = 0;
    ds_matrices matrices;
    ds_matrices_create(&matrices, scratch, s);
    *matrix = matrices.diffusion;
    return scratch->failed ? ds_fem_out_of_memory(s->fem) : ds_assemble(&inside, 0, &matrices);
}

ds_status ds_flux_create(ds_flux *x, const ds_space *s, const ds_lifts *lifts,
                         const double *diffusion, int degree, ds_linear_kind kind)
{
    const size_t cells = s->mesh.count;
    *x = (ds_flux){.space = s, .lifts = lifts};
    x->across = ds_arena_indices(&x->arena, 3 * cells);
    x->order = ds_arena_indices(&x->arena, cells);
    x->exits = ds_arena_indices(&x->arena, cells);
    x->outflows = ds_arena_doubles(&x->arena, 3 * cells);
    x->stream = ds_arena_doubles(&x->arena, s->unknowns);
    uint32_t *numbers = ds_arena_indices(&x->arena, s->unknowns);
    if (x->arena.failed)
        return ds_fem_out_of_memory(s->fem);
    find_neighbours(x, numbers);
    for (size_t c = 0; c < cells; c++)
        x->exits[c] = UNREACHED;
    size_t count = 0;
    for (const ds_facet *f = s->facets; f < s->facets + s->facet_count; f++)
        if (f->condition->dirichlet)
            grow_tree(x, f->cell, (uint32_t)f->local[0], &count);
    for (uint32_t c = 0; c < cells; c++)
        grow_tree(x, c, DS_NONE, &count);
    if (s->fem->element.dimension == 1)
        return DS_OK;

    tie_unknowns(x, numbers);
    ds_arena scratch = {0};
    const double *matrix = NULL;
    ds_status status = assemble_turned(s, diffusion, &scratch, &matrix);
    if (status == DS_OK)
        status = ds_linear_create(&x->system, s, degree, matrix, numbers, kind);
    ds_arena_release(&scratch);
    return status;
}

void ds_flux_release(ds_flux *x)
{
    ds_linear_release(&x->system);
    ds_arena_release(&x->arena);
    *x = (ds_flux){0};
}

/* The outflow near a Dirichlet vertex is -rho of its hat function. Which of its sides takes it does
 * not matter, as a stream function can move it along the boundary. */
static void find_outflows(ds_flux *x, ds_balance *b)
{
    const ds_space *s = x->space;
    memset(x->outflows, 0, 3 * s->mesh.count * sizeof *x->outflows);
    for (size_t i = 0; i < s->facet_count; i++) {
        const ds_facet *f = &s->facets[i];
        double *outflow = &x->outflows[(size_t)3 * f->cell + f->local[0]];
        if (!f->condition->dirichlet)
            *outflow = f->shape.size * b->given[i * s->fem->line.functions];
        for (size_t end = 0; f->condition->dirichlet && end < ds_smaller(2, f->count); end++) {
            double *reaction = &b->residual[s->indices[f->cell * s->functions + f->local[end]]];
            *outflow -= *reaction;
            *reaction = 0;
        }
    }
    for (size_t i = s->mesh.count; i-- > 0;) {
        const size_t c = x->order[i];
        if (x->exits[c] == DS_NONE)
            continue;
        double *outflows = x->outflows + 3 * c;
        outflows[x->exits[c]] -= s->shapes[c].size * b->source[c * s->fem->element.functions] +
                                 outflows[0] + outflows[1] + outflows[2];
        const uint32_t other = x->across[3 * c + x->exits[c]];
        if (other != DS_NONE)
            x->outflows[other] = -outflows[x->exits[c]];
    }
}

/* Takes the first field tau from the flux. On the reference cell, x less the opposite corner has
 * unit outflow through one side; Piola's map J / det J keeps outflows. */
static void subtract_first_field(const ds_flux *x, ds_balance *b, size_t cell)
{
    const ds_element *e = &x->space->fem->element;
    const ds_shape *shape = &x->space->shapes[cell];
    const double determinant = shape->size * (double)e->dimension;
    const double *outflows = x->outflows + 3 * cell;
    const double total = outflows[0] + outflows[1] + outflows[2];
    const double opposite[2] = {outflows[e->dimension == 2 ? 2 : 0], outflows[0]};
    for (size_t r = 0; r < e->dimension; r++) {
        double field[DS_ELEMENT_SAMPLES];
        memset(field, 0, e->points * sizeof *field);
        ds_add_rows(e->functions, b->source + cell * e->functions, x->lifts->axes[r], e->points,
                    e->points, field);
        for (size_t q = 0; q < e->points; q++)
            field[q] -= (total * e->at[q][r] - opposite[r]) / determinant;
        for (size_t axis = 0; axis < e->dimension; axis++) {
            const double side = shape->corner[r + 1][axis] - shape->corner[0][axis];
            ds_add_rows(1, &side, field, 0, e->points, ds_balance_flux(b, cell, axis));
        }
    }
}

/* Takes curl stream = (d/dy, -d/dx) stream from the flux. */
static void subtract_curl(const ds_flux *x, ds_balance *b, size_t cell)
{
    ds_fields fields;
    ds_fields_sample(x->space, cell, 1, (const double *[]){x->stream}, &fields);
    for (size_t q = 0; q < x->space->fem->element.points; q++) {
        ds_balance_flux(b, cell, 0)[q] -= fields.slope[1][q * DS_LANES];
        ds_balance_flux(b, cell, 1)[q] += fields.slope[0][q * DS_LANES];
    }
}

/* Along a side, the outflow of the function of degree m is -m (m - 1) P_(m-1) / 2. */
static void fit_given_fluxes(ds_flux *x, ds_balance *b)
{
    const ds_space *s = x->space;
    memset(x->stream, 0, s->unknowns * sizeof *x->stream);
    for (size_t i = 0; i < s->facet_count; i++) {
        const ds_facet *f = &s->facets[i];
        if (f->condition->dirichlet)
            continue;
        double local[DS_ELEMENT_FUNCTIONS] = {0};
        for (size_t m = 2; m < f->count; m++)
            local[f->local[m]] = b->given[i * s->fem->line.functions + m - 1] *
                                 sqrt((double)(2 * m - 1)) / (double)(m * (m - 1));
        ds_add_local(s, f->cell, -2 * f->shape.size, local, x->stream);
        subtract_curl(x, b, f->cell);
        ds_add_local(s, f->cell, 2 * f->shape.size, local, x->stream);
    }
}

/* Writes A^-1 times what is left of the flux, and *square, its squared norm on the cell. */
static ds_status resist(const ds_balance *b, size_t cell, double (*out)[DS_ELEMENT_SAMPLES],
                        double *square)
{
    const ds_element *e = &b->space->fem->element;
    _Alignas(64) double coefficients[DS_SAMPLE_LANES];
    DS_TRY(ds_sample_coefficients(b->space->fem, &b->space->shapes[cell], 0, coefficients));
    double sum = 0;
    for (size_t q = 0; q < e->points; q++) {
        const double *a = coefficients + q * DS_LANES;
        const double left[2] = {ds_balance_flux(b, cell, 0)[q], ds_balance_flux(b, cell, 1)[q]};
        const double shear = a[DS_DIFFUSION_XY] / a[DS_DIFFUSION_XX];
        out[1][q] = (left[1] - shear * left[0]) / (a[DS_DIFFUSION_YY] - shear * a[DS_DIFFUSION_XY]);
        out[0][q] = left[0] / a[DS_DIFFUSION_XX] - shear * out[1][q];
        sum += e->weights[q] * (left[0] * out[0][q] + left[1] * out[1][q]);
    }
    *square = fabs(sum) * b->space->shapes[cell].size;
    return DS_OK;
}

/* (A^-1 curl stream, curl v) = (A^-1 what is left, curl v). */
static ds_status subtract_best_curl(ds_flux *x, ds_balance *b)
{
    const ds_space *s = x->space;
    memset(x->stream, 0, s->unknowns * sizeof *x->stream);
    for (size_t c = 0; c < s->mesh.count; c++) {
        double slope[2][DS_ELEMENT_SAMPLES];
        DS_TRY(resist(b, c, slope, &(double){0}));
        for (size_t q = 0; q < s->fem->element.points; q++)
            slope[1][q] = -slope[1][q];
        ds_add_flux_load(s, c, (const double *[]){slope[1], slope[0]}, 1, x->stream);
    }
    DS_TRY(ds_linear_solve(&x->system, false, x->stream, x->stream));
    memset(x->stream + x->system.unknowns, 0, (s->unknowns - x->system.unknowns) * sizeof(double));
    for (size_t c = 0; c < s->mesh.count; c++)
        subtract_curl(x, b, c);
    return DS_OK;
}

/* The integral of 1/a over a cell of an interval, on pieces that halve toward an end, and as a
 * geometric series beyond them. */
static ds_status graded_resistance(const ds_fem *fem, const ds_shape *shape, size_t end,
                                   double *sum)
{
    const ds_element *e = &fem->element;
    ds_shape rest = *shape;
    double last[2] = {0};
    *sum = 0;
    for (int i = 0;
         i < GRADED_PIECES && (i < 2 || rest.size > SMALLEST_PIECE * fabs(shape->corner[end][0]));
         i++) {
        const ds_shape piece = ds_shape_half(1, &rest, 1 - end);
        _Alignas(64) double a[DS_SAMPLE_LANES];
        DS_TRY(ds_sample_coefficients(fem, &piece, 0, a));
        last[0] = last[1];
        last[1] = 0;
        for (size_t q = 0; q < e->points; q++)
            last[1] += piece.size * e->weights[q] / a[q * DS_LANES + DS_DIFFUSION_XX];
        *sum += last[1];
        rest = ds_shape_half(1, &rest, end);
    }
    const double ratio = ds_min(last[1] / last[0], SLOWEST_FALL);
    *sum += last[1] * ratio / (1 - ratio);
    return DS_OK;
}

/* The quadrature is exact for a constant a. For a linear one it misses less than the share q^2 of
 * the square, with q = (root of the largest - root of the least) / their sum.
 *
 * Where a vanishes at a corner, the quadrature misses much of 1/a. There the flux of U vanishes
 * too, so on an interval all of tau meets that resistance. */
static ds_status add_hidden_resistance(const ds_flux *x, size_t cell, double *square)
{
    const ds_fem *fem = x->space->fem;
    const ds_element *e = &fem->element;
    const ds_shape *shape = &x->space->shapes[cell];
    _Alignas(64) double a[DS_SAMPLE_LANES];
    DS_TRY(ds_sample_coefficients(fem, shape, 0, a));
    double least = INFINITY;
    double seen = 0;
    for (size_t q = 0; q < e->points; q++) {
        least = ds_min(least, ds_least_diffusion(a + q * DS_LANES));
        seen += shape->size * e->weights[q] / a[q * DS_LANES + DS_DIFFUSION_XX];
    }
    double range[2] = {INFINITY, 0};
    for (size_t q = 0; q < e->samples; q++) {
        range[0] = ds_min(range[0], ds_least_diffusion(a + q * DS_LANES));
        range[1] = ds_max(range[1], ds_least_diffusion(a + q * DS_LANES));
    }
    const double spread = 1 - 2 / (1 + sqrt(range[1] / range[0]));
    *square *= 1 + spread * spread;
    size_t vanishing = 0;
    for (size_t end = 0; end <= e->dimension; end++) {
        const double share = ds_least_diffusion(a + (e->points + end) * DS_LANES) / least;
        vanishing += share < VANISHING;
        if (e->dimension == 2 || share > FALLING)
            continue;
        double resistance = 0;
        DS_TRY(graded_resistance(fem, shape, end, &resistance));
        const double outflow = x->outflows[3 * cell + end];
        *square += outflow * outflow * ds_max(0, resistance - seen);
    }
    if (e->dimension == 2 && vanishing >= 2)
        *square /= 1 - SLOWEST_FALL;
    return DS_OK;
}

ds_status ds_flux_bound(ds_flux *x, ds_balance *b, double *eta)
{
    const ds_space *s = x->space;
    const ds_function *a = s->fem->pde->coefficients;
    const bool varies = a[DS_DIFFUSION_XX].evaluate || a[DS_DIFFUSION_YY].evaluate;
    find_outflows(x, b);
    for (size_t c = 0; c < s->mesh.count; c++)
        subtract_first_field(x, b, c);
    if (s->fem->element.dimension == 2) {
        fit_given_fluxes(x, b);
        DS_TRY(subtract_best_curl(x, b));
    }
    for (size_t c = 0; c < s->mesh.count; c++) {
        double slope[2][DS_ELEMENT_SAMPLES];
        DS_TRY(resist(b, c, slope, &eta[c]));
        if (varies)
            DS_TRY(add_hidden_resistance(x, c, &eta[c]));
        eta[c] = sqrt(eta[c]) + b->cells[c].oscillation;
    }
    return DS_OK;
}

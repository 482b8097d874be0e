#include "pde/stationary.h"

#include "core/numbers.h"
#include "fem/interfaces.h"
#include "fem/jumps.h"
#include "fem/spots.h"

enum {
    MOST_CELLS_FOR_SPOTS = 5000
};

ds_status ds_require_tolerance(ds_message *message, double tolerance)
{
    return ds_require(message, tolerance > 0 && isfinite(tolerance),
                      "the tolerance must be positive and finite");
}

ds_status ds_require_degree(ds_message *message, int degree)
{
    return ds_require(message, degree >= 0 && degree <= DS_MAX_ELEMENT_DEGREE,
                      "the degree of the elements must be from 1 to 6, or 0 for the default");
}

double ds_combine(double a, double b, double q)
{
    const double larger = ds_max(a, b);
    const double smaller = ds_min(a, b);
    if (smaller == 0 || isinf(q) || isinf(larger))
        return larger;
    const double ratio = smaller / larger;
    return larger * (q == 2 ? sqrt(1 + ratio * ratio) : pow(1 + pow(ratio, q), 1 / q));
}

double ds_interpolation_constant(int degree)
{
    return 1 / ds_max(acos(-1), 2 * sqrt(degree * (degree + 1)));
}

ds_status ds_report_pass(ds_progress_fn *progress, void *user, size_t pass, size_t unknowns,
                         const double bounds[3], ds_message *message)
{
    const double done =
        bounds[1] <= bounds[2] ? 1 : log(bounds[0] / bounds[1]) / log(bounds[0] / bounds[2]);
    if (!progress || progress(pass, unknowns, done > 0 ? ds_min(done, 1) : 0, user) == 0)
        return DS_OK;
    return ds_fail(message, DS_CANCELLED, "the solve was cancelled with a bound of %.2g",
                   bounds[1]);
}

ds_status ds_verdict_on(double bound, double tolerance, const char *obstacle, const char *remark,
                        ds_message *message)
{
    message->text[0] = '\0';
    if (bound <= tolerance)
        return DS_OK;
    if (isinf(bound))
        return ds_fail(message, DS_TOLERANCE_NOT_MET, "no bound can be given: %s%s", obstacle,
                       remark);
    return ds_fail(message, DS_TOLERANCE_NOT_MET,
                   "the bound is %.3g, above the tolerance %.3g: %s%s", bound, tolerance, obstacle,
                   remark);
}

bool ds_any_condition(const ds_pde *pde, bool (*test)(const ds_condition *))
{
    for (uint32_t facet = 0; facet < pde->domain.facet_count; facet++)
        if (test(ds_pde_condition(pde, facet)))
            return true;
    return false;
}

bool ds_is_dirichlet(const ds_condition *condition)
{
    return condition->dirichlet;
}

bool ds_is_natural(const ds_condition *condition)
{
    return !condition->dirichlet;
}

static ds_box around_cell(const ds_forest *forest, uint32_t cell)
{
    const ds_shape shape = ds_forest_shape(forest, cell);
    return ds_box_around(&shape, forest->dimension + 1, 0, 0);
}

static bool survey(const ds_pde *pde, ds_spots *spots)
{
    ds_box region = {{INFINITY, INFINITY, 0}, {-INFINITY, -INFINITY, 0}};
    for (size_t v = 0; v < pde->domain.vertex_count; v++)
        for (size_t axis = 0; axis < DS_TIME_AXIS; axis++) {
            region.low[axis] = ds_min(region.low[axis], pde->domain.vertices[v].at[axis]);
            region.high[axis] = ds_max(region.high[axis], pde->domain.vertices[v].at[axis]);
        }
    bool done = ds_survey(&pde->source, false, &region, spots);
    for (size_t i = 0; done && i < DS_COEFFICIENTS; i++)
        done = ds_survey(&pde->coefficients[i], i == DS_DIFFUSION_XX || i == DS_DIFFUSION_YY,
                         &region, spots);
    return done;
}

static bool hides_a_spot(const ds_spots *spots, const ds_box *box)
{
    for (const ds_spot *spot = spots->items; spot < spots->items + spots->count; spot++)
        if (ds_spot_reaches(spot, box, true) && ds_spot_is_finer(spot, box))
            return true;
    return false;
}

/* Halves the cells whose samples could miss a narrow feature of a formula. */
static ds_status resolve_spots(const ds_fem *fem, ds_mesh *mesh)
{
    ds_spots spots = {0};
    ds_status status = survey(fem->pde, &spots) ? DS_OK : ds_fem_out_of_memory(fem);
    const size_t most = mesh->count + MOST_CELLS_FOR_SPOTS;
    for (size_t cells = 0;
         status == DS_OK && spots.count > 0 && cells < mesh->count && mesh->count < most;) {
        cells = mesh->count;
        int *change = ds_allocate(cells, sizeof *change);
        for (size_t c = 0; change && c < cells; c++) {
            const ds_box box = around_cell(fem->forest, mesh->cells[c]);
            change[c] = hides_a_spot(&spots, &box);
        }
        status = change ? ds_stationary_adapt(fem, mesh, change) : ds_fem_out_of_memory(fem);
        ds_release(change);
    }
    ds_release(spots.items);
    return status;
}

ds_status ds_stationary_start(const ds_pde *pde, bool fit, int degree, ds_forest *forest,
                              ds_data *data, ds_mesh *mesh, ds_message *message)
{
    ds_domain fitted = {0};
    ds_status status = fit ? ds_fit_domain(pde, 0, &(ds_function){0}, 0, &fitted, message) : DS_OK;
    if (status == DS_OK &&
        ((fit && pde->domain.dimension == 2 && !ds_fit_interfaces(pde, &fitted)) ||
         !ds_forest_create(forest, fitted.dimension > 0 ? &fitted : &pde->domain) ||
         !ds_forest_coarsest(forest, mesh)))
        status = ds_fem_out_of_memory(&(ds_fem){.message = message});
    ds_arena_release(&fitted.arena);
    DS_TRY(status);
    DS_TRY(ds_data_create(data, pde, forest, degree, message));
    return fit ? resolve_spots(&data->fem, mesh) : DS_OK;
}

ds_status ds_stationary_adapt(const ds_fem *fem, ds_mesh *mesh, const int *change)
{
    ds_mesh adapted = {0};
    if (!ds_forest_adapt(fem->forest, mesh, change, &adapted))
        return ds_fem_out_of_memory(fem);
    ds_release(mesh->cells);
    *mesh = adapted;
    return DS_OK;
}

ds_status ds_stationary_space(ds_data *data, ds_mesh *mesh, int degree, size_t most,
                              ds_space **space, bool *seen)
{
    for (;;) {
        DS_TRY(ds_space_create(&data->fem, mesh, degree, space));
        const size_t cells = mesh->count;
        int *unseen = ds_allocate(cells, sizeof *unseen);
        if (!unseen)
            return ds_fem_out_of_memory(&data->fem);
        ds_status status = ds_data_find_unseen(data, *space, unseen, seen);
        if (status == DS_OK && !*seen && cells < most)
            status = ds_stationary_adapt(&data->fem, mesh, unseen);
        ds_release(unseen);
        if (status != DS_OK || mesh->count == cells)
            return status;
        ds_space_free(*space);
        *space = NULL;
    }
}

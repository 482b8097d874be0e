#include "inside.h"
#include "table.h"

#include "core/numbers.h"
#include "fem/load.h"
#include "fem/snapshot.h"
#include "fem/vectors.h"

#include <stdlib.h>

static const double SQUARE_ENERGY = 0.0351442537;

static run solve_on_grid(const char *source, size_t n, ds_norm norm)
{
    static known_problem p;
    p = source ? (known_problem){"load", ON_SQUARE, .source = source}
               : *known_problem_named("sines");
    p.cells = n;
    return solve_problem(
        &p, (settings){.norm = norm, .fixed = true, .refinement = DS_REFINE_BISECTION});
}

static void sines(tally *t)
{
    run r = solve_on_grid(NULL, 16, DS_NORM_ENERGY);
    const true_errors errors = errors_of(&r);
    check_relative(t, "sin pi x sin pi y, grid 16: energy error", NAN, 0.217536, 1e-3,
                   errors.of[DS_NORM_ENERGY]);
    check_relative(t, "  L2 error", NAN, 5.37744e-3, 1e-3, errors.of[DS_NORM_L2]);
    check_relative(t, "  |h R|", NAN, 1.13238, 1e-3, figure(&r, DS_STEADY_INDICATOR));
    run_free(&r);
    r = solve_on_grid(NULL, 16, DS_NORM_L2);
    check_relative(t, "  |h^2 R|", NAN, 0.100089, 1e-3, figure(&r, DS_STEADY_INDICATOR));
    run_free(&r);
}

static double squared_energy(const known_problem *p)
{
    run r = solve_problem(p, (settings){.tolerance = 1e-4, .norm = DS_NORM_ENERGY, .degree = 4});
    const double energy = figure(&r, DS_STEADY_ENERGY);
    run_free(&r);
    return energy * energy;
}

/* A stream function of degree 1 ranges over the lowest Raviart-Thomas fields. */
static double lowest_flux_bound(const ds_pde *pde)
{
    uniform_mesh u;
    ds_lifts lifts;
    ds_linear system;
    ds_flux flux;
    uniform_mesh_create(&u, pde, 0, 2);
    double *eta = allocate(u.mesh.count, sizeof *eta);
    require_inside(&u, ds_lifts_create(&lifts, &u.arena, &u.data.cell) ? DS_OK : DS_ERR_MEMORY);
    require_inside(&u, ds_linear_create(&system, u.space, 1, u.matrices.whole, NULL, DS_SYMMETRIC));
    require_inside(&u, ds_linear_solve(&system, false, u.balance.residual, u.state));
    require_inside(&u, ds_balance_find(&u.balance, &u.data, u.state));
    require_inside(&u,
                   ds_flux_create(&flux, u.space, &lifts, u.matrices.diffusion, 1, DS_SYMMETRIC));
    require_inside(&u, ds_flux_bound(&flux, &u.balance, eta));
    const double bound = ds_length(eta, u.mesh.count);
    free(eta);
    ds_flux_release(&flux);
    ds_linear_release(&system);
    uniform_mesh_free(&u);
    return bound;
}

/* The grids are nested, so the best w on the finer one is the difference of the two solutions. */
static void unit_load(tally *t)
{
    static const double rows[][3] = {{0.041488, 0.226895, 0.049848},
                                     {0.021012, 0.117150, 0.025335},
                                     {0.010547, 0.059512, 0.012731}};
    check_absolute(t, "f = 1: |grad u|^2 on the square", NAN, SQUARE_ENERGY, 1e-7,
                   squared_energy(&(known_problem){"load", ON_SQUARE, .source = "1"}));
    check_absolute(t, "  on the L-shape", NAN, 0.2140758, 1e-7,
                   squared_energy(&(known_problem){"load", ON_CORNER, .source = "1"}));
    double energies[3];
    for (size_t i = 0; i < 3; i++) {
        run r = solve_on_grid("1", 8U << i, DS_NORM_ENERGY);
        energies[i] = pow(figure(&r, DS_STEADY_ENERGY), 2);
        const double error = sqrt(SQUARE_ENERGY - energies[i]);
        check_relative(t, label_of("  grid %u: energy error", 8U << i).text, NAN, rows[i][0], 1e-4,
                       error);
        check_relative(t, "    eta", NAN, rows[i][1], 1e-4, figure(&r, DS_STEADY_EDGE_INDICATOR));
        check_relative(t, "    least Prager-Synge bound of the lowest order", NAN, rows[i][2], 1e-4,
                       lowest_flux_bound(r.posed.pde));
        check_range(t, "    our bound / error", NAN, 1, 1.5, figure(&r, DS_STEADY_BOUND) / error);
        check_range(t, "    our lower bound / error", NAN, 0.9, 1,
                    figure(&r, DS_STEADY_LOWER_BOUND) / error);
        run_free(&r);
    }
    check_relative(t, "  lower bound on grid 8 with w from grid 16", NAN, 0.035773, 1e-4,
                   sqrt(energies[1] - energies[0]));
}

/* The Galerkin solution after so many bisections of every cell. Returns the number of nodes. */
static double solve_uniformly(const posed_problem *posed, int depth, true_errors *errors)
{
    uniform_mesh u;
    ds_linear system;
    ds_snapshot snapshot;
    uniform_mesh_create(&u, posed->pde, depth, 1);
    const size_t n = u.space->unknowns;
    double *lanes = allocate(n, DS_LANES * sizeof *lanes);
    require_inside(&u, ds_load_boundary(u.space, (double[DS_LANES]){0}, &(ds_load){.load = lanes}));
    for (size_t i = 0; i < n; i++)
        u.state[i] = lanes[i * DS_LANES];
    ds_add_product(u.space, u.matrices.whole, false, -1, u.state, u.balance.residual);
    require_inside(&u, ds_linear_create(&system, u.space, 1, u.matrices.whole, NULL, DS_SYMMETRIC));
    require_inside(&u, ds_linear_solve(&system, false, u.balance.residual, u.state));
    for (size_t i = 0; i < n; i++)
        lanes[i * DS_LANES] += u.state[i];
    require_inside(&u, ds_snapshot_take(&snapshot, &u.arena, u.space, 1, lanes) ? DS_OK
                                                                                : DS_ERR_MEMORY);
    *errors = find_true_errors(posed, &snapshot, 2);
    free(lanes);
    ds_linear_release(&system);
    uniform_mesh_free(&u);
    return (double)n;
}

static void uniform_corner(tally *t, const known_problem *p)
{
    posed_problem posed = pose_problem(p);
    true_errors coarse;
    true_errors fine;
    check_absolute(t, "  uniform: nodes", NAN, 225, 0, solve_uniformly(&posed, 6, &coarse));
    check_absolute(t, "    and", NAN, 3201, 0, solve_uniformly(&posed, 10, &fine));
    static const double expected[][2] = {
        [DS_NORM_ENERGY] = {0.124, 0.0503}, [DS_NORM_MAX] = {0.051, 0.020}};
    for (int norm = DS_NORM_ENERGY; norm <= DS_NORM_MAX; norm++)
        check_absolute(t,
                       label_of("    order of the %s errors %.3g and %.3g",
                                norm == DS_NORM_MAX ? "maximum" : "energy", coarse.of[norm],
                                fine.of[norm])
                           .text,
                       NAN, log(expected[norm][0] / expected[norm][1]) / log(4), 0.05,
                       log(coarse.of[norm] / fine.of[norm]) / log(4));
    posed_problem_free(&posed);
}

static void corner(tally *t)
{
    const known_problem *p = known_problem_named("corner");
    check_absolute(t, "EEHJ Ex. 10, the L-shape: |grad u|^2", NAN, 1.83622666, 1e-7,
                   squared_energy(p));
    settings s = {.norm = DS_NORM_MAX, .refinement = DS_REFINE_BISECTION};
    double nodes = 0;
    for (double error = 1; error > 0.005 && nodes < 1000;) {
        s.passes += 2;
        run r = solve_problem(p, s);
        error = errors_of(&r).of[DS_NORM_MAX];
        nodes = figure(&r, DS_STEADY_UNKNOWNS);
        run_free(&r);
    }
    check_range(t, "  nodes for a maximum error of 0.005, marking by h^2 R", 217, 0, 500, nodes);
    for (int textbook = 0; textbook < 2; textbook++) {
        run r = solve_problem(p, (settings){.tolerance = textbook ? 0.04 : 0.02,
                                            .norm = DS_NORM_ENERGY,
                                            .refinement = (ds_refinement)textbook});
        const double error = errors_of(&r).of[DS_NORM_ENERGY];
        nodes = figure(&r, DS_STEADY_UNKNOWNS);
        check_range(t,
                    label_of("  energy error * sqrt(nodes), at %.0f nodes, by %s", nodes,
                             textbook ? "eta" : "our bound")
                        .text,
                    0.005 * sqrt(295), 0.7, 1.1, error * sqrt(nodes));
        if (textbook) {
            check_relative(t, "    eta / error", NAN, 3.45, 0.15,
                           figure(&r, DS_STEADY_EDGE_INDICATOR) / error);
            check_relative(t, "    |h R| / error", NAN, 1.325, 0.15,
                           figure(&r, DS_STEADY_INDICATOR) / error);
        }
        run_free(&r);
    }
    uniform_corner(t, p);
}

void plane_table(tally *t)
{
    sines(t);
    unit_load(t);
    corner(t);
}

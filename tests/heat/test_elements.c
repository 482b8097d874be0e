/* The parts of src/fem that the heat solver rests on, each against a closed form. */
#include "check.h"

#include "core/numbers.h"
#include "fem/corners.h"
#include "fem/load.h"
#include "pde/evolution.h"

enum {
    DEGREE = 4
};

typedef struct {
    ds_pde *pde;
    ds_forest forest;
    ds_fem fem;
    ds_workspace memory;
    ds_arena arena;
    uint64_t random;
} fixture;

static void set_up(fixture *f, size_t dimension)
{
    *f = (fixture){0};
    REQUIRE_OK(ds_pde_create(&f->pde));
    REQUIRE_OK(dimension == 2 ? ds_pde_set_rectangle(f->pde, -1, -1, 1, 1, 2, 2)
                              : ds_pde_set_interval(f->pde, -1, 1, 2));
    assert_true(ds_forest_create(&f->forest, &f->pde->domain));
    REQUIRE_OK(ds_fem_create(&f->fem, f->pde, &f->forest, DEGREE, &f->pde->message));
}

static void tear_down(fixture *f)
{
    ds_arena_release(&f->arena);
    ds_arena_release(&f->fem.arena);
    ds_workspace_release(&f->memory);
    ds_forest_release(&f->forest);
    ds_pde_free(f->pde);
}

/* After some rounds of refining and coarsening at random. */
static ds_space *random_space(fixture *f, int rounds)
{
    ds_mesh mesh;
    assert_true(ds_forest_coarsest(&f->forest, &mesh));
    for (; rounds > 0; rounds--) {
        int *change = ds_arena_take(&f->arena, mesh.count, sizeof *change);
        for (size_t c = 0; c < mesh.count; c++)
            change[c] = (int)(ds_random_bits(&f->random) % 4) - 2 + (c == 0) * 3;
        ds_mesh next;
        assert_true(ds_forest_adapt(&f->forest, &mesh, change, &next));
        ds_release(mesh.cells);
        mesh = next;
    }
    ds_space *space = NULL;
    REQUIRE_OK(ds_space_create(&f->fem, &mesh, DEGREE, &space));
    ds_release(mesh.cells);
    return space;
}

static double *noise(fixture *f, size_t rows)
{
    double *values = ds_arena_lanes(&f->arena, rows);
    for (size_t i = 0; i < rows * DS_LANES; i++)
        values[i] = ds_random_signed(&f->random);
    return values;
}

/* Euler's formula fails if a vertex hangs on a side. */
TEST(bisection_keeps_the_mesh_conforming)
{
    fixture f;
    set_up(&f, 2);
    for (int rounds = 1; rounds < 7; rounds++) {
        ds_space *s = random_space(&f, rounds);
        double area = 0;
        for (size_t c = 0; c < s->mesh.count; c++) {
            area += s->shapes[c].size;
            REQUIRE_NEAR(pow(ds_shape_diameter(&s->shapes[c]), 2) / s->shapes[c].size, 4, 1e-12);
        }
        REQUIRE_NEAR(area, 4, 1e-13);
        assert_int_equal(s->up_to[1] + s->mesh.count, s->up_to[2] - s->up_to[1] + 1);
        ds_space_free(s);
    }
    tear_down(&f);
}

/* (u, v) is the same whichever is carried to the other's mesh. */
TEST(transfer_integrates_on_the_common_refinement)
{
    for (size_t dimension = 1; dimension <= 2; dimension++) {
        fixture f;
        set_up(&f, dimension);
        ds_space *spaces[2];
        double *vectors[2];
        for (size_t i = 0; i < 2; i++) {
            spaces[i] = random_space(&f, 3 + (int)i);
            vectors[i] = noise(&f, spaces[i]->unknowns);
        }
        double products[2];
        for (size_t i = 0; i < 2; i++) {
            double *load = noise(&f, spaces[i]->unknowns);
            ds_space_transfer(spaces[1 - i], vectors[1 - i], spaces[i], load);
            products[i] = ds_dot(load, vectors[i], spaces[i]->unknowns * DS_LANES);
        }
        assert_false(ds_mesh_equal(&spaces[0]->mesh, &spaces[1]->mesh));
        REQUIRE_NEAR(products[0], products[1], 1e-12);
        ds_space_free(spaces[0]);
        ds_space_free(spaces[1]);
        tear_down(&f);
    }
}

/* b -= (shift M + A) x, or with the transpose. */
static void subtract_pencil(const ds_evolution *ev, const double *shifts, bool transposed,
                            const double *x, double *b)
{
    const ds_space *s = ev->space;
    for (size_t j = 0; j < ev->n; j++)
        for (size_t e = s->starts[j]; e < s->starts[j + 1] && s->rows[e] < ev->n; e++) {
            const size_t i = s->rows[e];
            const double mass = s->fixed[i] ? 0 : ev->system->mass[e];
            const double entry = s->fixed[i] ? i == j : ev->matrix[e];
            const double *from = x + (transposed ? i : j) * DS_LANES;
            double *to = b + (transposed ? j : i) * DS_LANES;
            for (size_t l = 0; l < DS_LANES; l += 2) {
                to[l] -= (shifts[l] * mass + entry) * from[l] - shifts[l + 1] * mass * from[l + 1];
                to[l + 1] -=
                    (shifts[l] * mass + entry) * from[l + 1] + shifts[l + 1] * mass * from[l];
            }
        }
}

static void check_fronts(fixture *f, ds_evolution *ev)
{
    const ds_tableau *tableau = ds_tableau_radau(7);
    ds_newton newton = {0};
    for (size_t level = 0; ds_kernels_at(level); level++)
        for (int transposed = 0; transposed < 2; transposed++) {
            ev->fronts.kernels = ds_front_kernels_at(level);
            REQUIRE_OK(ds_evolution_factor(ev, tableau, 1, &newton));
            double *b = noise(f, ev->n);
            double *x = memcpy(noise(f, ev->n), b, ev->n * DS_LANES * sizeof *b);
            ds_shifted_solve(&newton.system, transposed, 1, x);
            subtract_pencil(ev, tableau->shifts, transposed, x, b);
            REQUIRE_NEAR(ds_length(b, ev->n * DS_LANES), 0, 1e-10);
        }
}

TEST(fronts_solve_with_every_instruction_set)
{
    for (size_t variant = 0; variant < 4; variant++) {
        fixture f;
        set_up(&f, 1 + variant / 2);
        REQUIRE_OK(
            ds_pde_set_convection(f.pde, ds_constant(3 * (double)(variant % 2)), ds_constant(0)));
        REQUIRE_OK(ds_pde_set_robin(f.pde, "left", ds_constant(2), ds_constant(0)));
        ds_space *space = random_space(&f, 3);
        ds_matrices matrices;
        ds_system system;
        ds_matrices_create(&matrices, &f.arena, space);
        REQUIRE_OK(ds_assemble(space, 0, &matrices));
        REQUIRE_OK(ds_system_create(&system, &f.memory, space, matrices.mass));
        for (int degree = 1; degree <= DEGREE; degree++) {
            ds_evolution ev;
            REQUIRE_OK(ds_evolution_create(&ev, &system, degree));
            ev.matrix = matrices.whole;
            check_fronts(&f, &ev);
        }
        ds_space_free(space);
        tear_down(&f);
    }
}

/* 1 in a disc of radius 0.3 + t / 10. */
static int disc(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++)
        values[i] = hypot(p->x[i] - 0.1, p->y[i] + 0.2) < 0.3 + p->t[i] / 10;
    return 0;
}

TEST(a_curved_jump_is_integrated_closely)
{
    fixture f;
    set_up(&f, 2);
    ds_space *space = random_space(&f, 0);
    const double times[DS_LANES] = {0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7};
    const ds_function function = ds_callback(disc, NULL, 0);
    const ds_load out = {.load = ds_arena_lanes(&f.arena, space->unknowns),
                         .doubt = ds_arena_lanes(&f.arena, space->unknowns)};
    REQUIRE_OK(ds_load_cells(space, DEGREE, &(ds_sampling){&function, "", times, false}, NULL,
                             (ds_subdivision){128, 1e-8}, &out));
    for (size_t l = 0; l < DS_LANES; l++) {
        double area = 0;
        for (size_t i = 0; i < space->up_to[1]; i++)
            area += out.load[i * DS_LANES + l];
        REQUIRE_NEAR(area, acos(-1) * pow(0.3 + times[l] / 10, 2), 1e-8);
    }
    ds_space_free(space);
    tear_down(&f);
}

/* Kellogg's checkerboard for the exponent 0.1. */
static int checkerboard(const ds_points *p, double *values, void *user)
{
    (void)user;
    for (size_t i = 0; i < p->count; i++)
        values[i] = p->x[i] * p->y[i] > 0 ? 161.4476387975881 : 1;
    return 0;
}

TEST(singular_vertices_have_their_exponents)
{
    fixture f;
    double exponent = 0;
    set_up(&f, 2);
    REQUIRE_OK(ds_pde_set_neumann(f.pde, "left", ds_constant(0)));
    REQUIRE_OK(ds_least_exponent(&f.fem, 0, &exponent));
    REQUIRE_NEAR(exponent, 1, 1e-12);
    /* To this tensor, two corners of the square have the angle 2 pi / 3. */
    REQUIRE_OK(ds_pde_set_diffusion_tensor(f.pde, ds_constant(2), ds_constant(1), ds_constant(2)));
    REQUIRE_OK(ds_least_exponent(&f.fem, 0, &exponent));
    REQUIRE_NEAR(exponent, 0.75, 1e-12);
    REQUIRE_OK(ds_pde_set_diffusion(f.pde, ds_callback(checkerboard, NULL, DS_STEADY)));
    REQUIRE_OK(ds_pde_set_dirichlet(f.pde, "left", ds_constant(0)));
    REQUIRE_OK(ds_least_exponent(&f.fem, 0, &exponent));
    REQUIRE_NEAR(exponent, 0.099, 0.001);
    tear_down(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bisection_keeps_the_mesh_conforming),
        cmocka_unit_test(transfer_integrates_on_the_common_refinement),
        cmocka_unit_test(fronts_solve_with_every_instruction_set),
        cmocka_unit_test(a_curved_jump_is_integrated_closely),
        cmocka_unit_test(singular_vertices_have_their_exponents),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

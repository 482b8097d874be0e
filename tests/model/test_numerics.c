/* Derivatives, vector kernels, enclosures and rounding bounds, over every operation. */
#include "support.h"

#include "model/handle.h"

#include <float.h>

/* Each is defined for x and y between 0.1 and 3. */
static const char *const FORMULAS[] = {
    "x*y+t",
    "x*y-t",
    "t-x*y",
    "(x+y)*t",
    "(x-y)/(t+1)",
    "t/(x+y)",
    "-(x/y)",
    "x/y/(t+1)-x-y",
    "x^y",
    "x^5*y^-2",
    "(x-y)^10",
    "(x-y)^11",
    "x^1.5+y^0.3",
    "2^x",
    "sqrt(x*y)",
    "exp(x-y)",
    "ln(x)*log10(y)",
    "sin(3*x)*cos(4*y)",
    "tan(x)",
    "asin(x/4)+acos(y/4)",
    "atan(x*y)",
    "atan2(x-1,y-2)",
    "sinh(x)/cosh(y-1)",
    "tanh(x-y)",
    "erf(x)*erfc(y)",
    "lgamma(x)",
    "lgamma(-x)",
    "besselj(0,3*x)",
    "bessely(2,x)",
    "besseli(2,x-y)",
    "abs(x-y)",
    "min(x,y)",
    "max(x*x,y)",
    "heav(x-y)*x",
    "sign(x-1)*y",
    "flr(2*x)*y",
    "mod(x-2,y)",
    "mod(x-2,-y)",
    "1/(x-y)",
    "(x-y)^-9",
    "(x==y)+(x<1|y>2)",
    "if(x<y)then(sqrt(y-x))else(x*y)",
    "(x-y)/(1-exp((y-x)/2))",
    "w(x)*y",
};

static ds_model *model_of(const char *formula)
{
    return model_from("x'=%s\ny'=0\naux a=%s\ntable w %% 5 0.5 2.5 t^3", formula, formula);
}

static double value_at(ds_model *model, double x, double y)
{
    double f[2];
    assert_int_equal(ds_model_rhs(model, 0.7, (double[]){x, y}, f), DS_OK);
    return f[0];
}

static void jacobians_match_differences(void **state)
{
    (void)state;
    static const double points[][2] = {{0.37, 1.21}, {2.63, 0.83}, {1.29, 2.77}};
    const double h = 1e-6;
    for (size_t i = 0; i < COUNT(FORMULAS); i++) {
        ds_model *model = model_of(FORMULAS[i]);
        for (size_t p = 0; p < COUNT(points); p++) {
            const double x = points[p][0];
            const double y = points[p][1];
            double jacobian[4];
            assert_int_equal(ds_model_jacobian(model, 0.7, points[p], jacobian), DS_OK);
            const double by_x = (value_at(model, x + h, y) - value_at(model, x - h, y)) / (2 * h);
            const double by_y = (value_at(model, x, y + h) - value_at(model, x, y - h)) / (2 * h);
            expect_near(FORMULAS[i], jacobian[0], by_x, 1e-8 * (1 + fabs(by_x)));
            expect_near(FORMULAS[i], jacobian[2], by_y, 1e-8 * (1 + fabs(by_y)));
            assert_true(jacobian[1] == 0 && jacobian[3] == 0);
        }
        ds_model_free(model);
    }
}

static void dead_terms_leave_the_jacobian_finite(void **state)
{
    (void)state;
    static const char *const flat_at_zero[] = {"1/(1+exp(1000-x))", "sqrt(max(x-1,0))", "x^1.5",
                                               "if(x>1)then(ln(x))else(2)", "x^y"};
    for (size_t i = 0; i < COUNT(flat_at_zero); i++) {
        ds_model *model = model_of(flat_at_zero[i]);
        double jacobian[4];
        assert_int_equal(ds_model_jacobian(model, 0, (double[]){0, 2}, jacobian), DS_OK);
        assert_true(jacobian[0] == 0 && jacobian[2] == 0);
        ds_model_free(model);
    }
}

static void the_pattern_is_structural(void **state)
{
    (void)state;
    ds_model *model = NULL;
    (void)problem_from("x'=k*z+heav(y)\ny'=s\nz'=s*z\ns=sin(x)\npar k=0", &model);
    assert_memory_equal(model->compiled.starts, ((size_t[]){0, 2, 2, 4}), 4 * sizeof(size_t));
    assert_memory_equal(model->compiled.rows, ((size_t[]){1, 2, 0, 2}), 4 * sizeof(size_t));
    ds_model_free(model);
}

static void compare_lanes(const char *formula, ds_program *program, uint64_t *seed)
{
    enum {
        LANES = 2 * DS_PROGRAM_LANES
    };
    double t[LANES];
    double u[2 * LANES];
    for (size_t p = 0; p < LANES; p++) {
        t[p] = draw(seed, 0, 1);
        u[p] = p == 3 ? u[2] : draw(seed, 0.1, 3);
        u[LANES + p] = draw(seed, 0.1, 3);
    }
    for (int set = (int)ds_best_instruction_set(); set >= DS_ISA_BASELINE; set--) {
        double out[2 * LANES];
        program->instruction_set = (ds_instruction_set)set;
        ds_program_run_lanes(program, LANES, t, u, out);
        for (size_t p = 0; p < LANES; p++) {
            double single[2];
            (void)ds_program_run(program, t[p], (double[]){u[p], u[LANES + p]}, single);
            for (size_t k = 0; k < program->outputs.count; k++)
                expect_near(formula, out[k * LANES + p], single[k], 0);
        }
    }
}

static void every_kernel_agrees_with_single_points(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (size_t i = 0; i < COUNT(FORMULAS); i++) {
        ds_model *model = model_of(FORMULAS[i]);
        assert_int_equal(ds_model_compile_jacobian(model), DS_OK);
        compare_lanes(FORMULAS[i], &model->compiled.rhs, &seed);
        compare_lanes(FORMULAS[i], &model->compiled.jacobian, &seed);
        ds_model_free(model);
    }
}

static void aux_bounds_cover_every_state_in_the_box(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (size_t i = 0; i < COUNT(FORMULAS); i++) {
        ds_model *model = model_of(FORMULAS[i]);
        for (int box = 0; box < 60; box++) {
            const double u[2] = {draw(&seed, 0.6, 2.5), draw(&seed, 0.6, 2.5)};
            const double bounds[2] = {draw(&seed, 0, 0.5), box % 2 ? 0 : draw(&seed, 0, 0.5)};
            double value = 0;
            double bound = 0;
            assert_int_equal(ds_model_aux(model, 0.7, u, bounds, &value, &bound), DS_OK);
            for (int k = 0; k < 30; k++)
                expect_near(FORMULAS[i],
                            value_at(model, u[0] + draw(&seed, -1, 1) * bounds[0],
                                     u[1] + draw(&seed, -1, 1) * bounds[1]),
                            value, bound);
        }
        double value = 0;
        double bound = 0;
        assert_int_equal(ds_model_aux(model, 0.7, (double[]){0.37, 1.21}, (double[]){1e-9, 1e-9},
                                      &value, &bound),
                         DS_OK);
        expect_near(FORMULAS[i], bound, 0, 1e-6 * (1 + fabs(value)));
        assert_string_equal(ds_model_aux_name(model, 0), "a");
        ds_model_free(model);
    }
}

/* Each bound must hold against extended precision, and some sample must come within a factor. */
static void rounding_bounds_are_valid_and_sharp(void **state)
{
    (void)state;
    if (LDBL_MANT_DIG < 64)
        skip();
    ds_model *model = NULL;
    void *user = problem_from("x'=10*(y-x)\ny'=28*x-y-x*z\nz'=x*y-b*z\npar b=8/3\n"
                              "p'=exp(x/3)*sin(y*z)\nq'=(t+1e6)-1e6\nr'=-2*x+0\n"
                              "s'=sqrt(x*x+y*y)/(1+z^4)^0.3",
                              &model);
    uint64_t seed = 4;
    double closest[7] = {0};
    for (int k = 0; k < 5000; k++) {
        const double u[7] = {draw(&seed, -20, 20) / 3, draw(&seed, -20, 20), draw(&seed, 0, 40)};
        const double t = draw(&seed, 0, 1);
        const long double x = u[0];
        const long double y = u[1];
        const long double z = u[2];
        const long double exact[7] = {10 * (y - x),
                                      28 * x - y - x * z,
                                      x * y - 8 * z / 3,
                                      expl(x / 3) * sinl(y * z),
                                      t,
                                      -2 * x,
                                      sqrtl(x * x + y * y) / powl(1 + z * z * z * z, 0.3)};
        double f[7];
        double bounds[7];
        assert_int_equal(ds_problem_rhs(t, u, f, user), 0);
        assert_int_equal(ds_problem_rounding(t, u, bounds, user), 0);
        for (size_t i = 0; i < COUNT(f); i++) {
            const double error = (double)fabsl(f[i] - exact[i]);
            expect_near(ds_model_variable(model, i), error, 0, 1.002 * bounds[i]);
            closest[i] = fmax(closest[i], bounds[i] == 0 ? 1 : error / bounds[i]);
        }
    }
    for (size_t i = 0; i < COUNT(closest); i++)
        expect_near(ds_model_variable(model, i), closest[i], 1, i < 3 ? 0.2 : 0.7);
    ds_model_free(model);
}

static void rounding_stays_finite_at_vertical_tangents(void **state)
{
    (void)state;
    ds_model *model = NULL;
    void *user = problem_from("x'=sqrt(1-cos(t))\ny'=(1-cos(t))^0.3\nz'=acos(cos(t))\n"
                              "w'=1/(1+exp(1000+t))",
                              &model);
    double bounds[4];
    assert_int_equal(ds_problem_rounding(1e-9, ds_model_initial(model), bounds, user), 0);
    assert_true(bounds[0] > 7e-10 && bounds[0] < 1e-7);
    assert_true(bounds[1] > 3.2e-6 && bounds[1] < 1e-4);
    assert_true(bounds[2] > 1e-9 && bounds[2] < 1e-7);
    assert_true(bounds[3] == 0);
    ds_model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jacobians_match_differences),
        cmocka_unit_test(dead_terms_leave_the_jacobian_finite),
        cmocka_unit_test(the_pattern_is_structural),
        cmocka_unit_test(every_kernel_agrees_with_single_points),
        cmocka_unit_test(aux_bounds_cover_every_state_in_the_box),
        cmocka_unit_test(rounding_bounds_are_valid_and_sharp),
        cmocka_unit_test(rounding_stays_finite_at_vertical_tangents),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

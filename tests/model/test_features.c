/* Break points, switches and resets, as the solver's callbacks give them. */
#include "support.h"

#include "model/handle.h"

#include <float.h>

enum {
    MOST = 10000
};

typedef struct {
    size_t count;
    double at[MOST];
} break_points;

/* Lists the break points of x' = formula strictly inside the span, twice: the passes must agree. */
static void find(const char *formula, double t0, double t_end, break_points *found)
{
    char text[400];
    (void)snprintf(text, sizeof text, "x'=%s\npar a=1,b=1", formula);
    ds_model *model = NULL;
    void *user = problem_from(text, &model);
    found->count = 0;
    for (int pass = 0; pass < 2; pass++) {
        double t = t0;
        for (size_t k = 0; t != t_end; k++) {
            const double before = t;
            if (ds_problem_breakpoint(t, t_end, &t, user) != 0)
                fail_msg("%s: %s", formula, ds_model_message(model));
            assert_true((t > before) == (t_end > t0) && t != before && k < MOST);
            if (pass == 0) {
                found->at[k] = t;
                found->count = k;
            }
            expect_near(formula, t, found->at[k], 0);
        }
    }
    ds_model_free(model);
}

static void jumps_and_kinks_are_located_to_the_last_place(void **state)
{
    (void)state;
    static const struct {
        const char *formula;
        double t0, t_end;
        size_t count;
        double first, spacing;
    } examples[] = {
        {"heav(t-1)*heav(1.05-t)-x", 0, 2, 2, 1, 0.05},
        {"heav(t-1)+heav(1-t)+(t>1)+sign(t-1)+abs(1-t)", 0, 2, 1, 1, 0},
        {"if(t>=3&t<3.000000001)then(1e9)else(0)", 0, 100, 2, 3, 1e-9},
        {"mod(t,1)", 0, 10, 9, 1, 1},
        {"mod(t,1)", 10, -3, 12, 9, -1},
        {"mod(t,-1)", 0, 3, 2, 1, 1},
        {"flr(-t)", 0, 3, 2, 1, 1},
        {"heav(t-flr(t)-0.5)", 0, 4000, 7999, 0.5, 0.5},
        {"heav(mod(t,2)-1)", 1e15, 1e15 + 10, 9, 1e15 + 1, 1},
        {"x*heav(sin(3*t))", 0, 5000, 4774, DS_PI / 3, DS_PI / 3},
        {"x*heav(t-50)*heav(mod(t,1)-0.5)*(t<53)", 0, 1e9, 7, 50, 0.5},
        {"if(t<2)then(flr(t))else((a-b)*mod(t,1))", 0, 1e9, 2, 1, 1},
        {"heav(t-2)*mod(t,1)+mod(t,1)", 0, 4, 3, 1, 1},
        {"max(0,1-t)", 0, 20, 1, 1, 0},
        {"min(t,t*t)", -2, 2, 2, 0, 1},
        {"atan2(t-1,-1)", 0, 3, 1, 1, 0},
        {"if(t>2)then(heav(sqrt(t-2)-1))else(0)", 0, 5, 2, 2, 1},
    };
    static break_points found;
    for (size_t i = 0; i < COUNT(examples); i++) {
        find(examples[i].formula, examples[i].t0, examples[i].t_end, &found);
        expect_near(examples[i].formula, (double)found.count, (double)examples[i].count, 0);
        for (size_t k = 0; k < found.count; k++) {
            const double wanted = examples[i].first + (double)k * examples[i].spacing;
            expect_near(examples[i].formula, found.at[k], wanted, 4 * DBL_EPSILON * fabs(wanted));
        }
    }
}

static void short_on_times_are_found_in_every_period(void **state)
{
    (void)state;
    static break_points found;
    find("heav(1e-9-mod(t,1))", 0.5, 3000.5, &found);
    assert_int_equal(found.count, 6000);
    for (size_t k = 0; k < found.count; k += 2)
        expect_near("on-time", found.at[k + 1] - found.at[k], 1e-9, 1e-12);
}

/* Some break point must see at least a tenth of the pulse's height, whatever surrounds it. */
static void narrow_pulses_are_seen(void **state)
{
    (void)state;
    static const struct {
        const char *pulse;
        double height;
    } examples[] = {
        {"exp(-((t-6.37)/1e-3)^2)", 1},
        {"exp(-(t-6.37)*(t-6.37)*1e12)", 1},
        {"exp(-20-1e6*(t-6.37)^2)", 2e-9},
        {"10^(-1e6*(t-6.37)^2)", 1},
        {"1/(1+((t-6.37)/1e-4)^2)", 1},
        {"(1+x)/(1e-8+(t-6.37)^2)", 1e8},
        {"1/cosh(1e4*(t-6.37))", 1},
        {"2/(exp(500*(t-6.37))+exp(500*(6.37-t)))", 1},
        {"1-tanh(1e3*(t-6.37))^2", 1},
        {"sin(t/4)^200", 1},
        {"((sin(t/4)^8)^8)^8", 1},
        {"sin(t/4)^2000*cos(t/4)", 0.013},
        {"x+tanh(1e3*(t-6.37))-tanh(1e3*(t-6.38))", 2},
        {"erf(1e3*(t-6.37))-erf(1e3*(t-6.3701))", 0.11},
        {"1/(1+1e9*exp(1e3*(6.37-t)))-1/(1+1e9*exp(1e3*(6.38-t)))", 1},
        {"1/(1+(6.37/t)^900)-1/(1+(6.38/t)^900)", 0.3},
        {"1e3*(t-6.37)*exp(-1e6*(t-6.37)^2)", 0.43},
        {"heav(t-2)*1e3*(t-2)*exp(-1e3*abs(t-2))", 0.37},
        {"exp(-1e3*t)-exp(-2e3*t)", 0.25},
        {"exp(x-(1+x)*1e6*(t-6.37)^2)", 1},
        {"exp(-1e6*(mod(t,7)-6.37)^2)", 1},
    };
    static break_points found;
    for (size_t i = 0; i < 2 * COUNT(examples); i++) {
        char formula[200];
        (void)snprintf(formula, sizeof formula, "100*t+sin(t)+%s", examples[i / 2].pulse);
        find(formula, i % 2 ? 10 : 0, i % 2 ? 0 : 10, &found);
        ds_model *model = model_from("x'=%s", examples[i / 2].pulse);
        double seen = 0;
        for (size_t k = 0; k < found.count; k++)
            seen = fmax(seen, fabs(initial_slope(model, found.at[k], 0)));
        if (seen < 0.1 * examples[i / 2].height || found.count > 24)
            fail_msg("%s: %zu break points see %g", formula, found.count, seen);
        ds_model_free(model);
    }
}

static void smooth_forcing_has_no_break_points(void **state)
{
    (void)state;
    static const char *const formulas[] = {
        "sin(t)",
        "t^3",
        "sin(t)^2*cos(3*t)",
        "exp(sin(t))",
        "1/(2+cos(t))",
        "sqrt(t)",
        "t^0.3",
        "tanh(x+sin(t))",
        "abs(x)+heav(t+1)",
        "heav(1+cos(t))",
        "max(a*sin(t),b*sin(t))",
        "1/(sin(t)^2+cos(t)^2)",
    };
    static break_points found;
    for (size_t i = 0; i < COUNT(formulas); i++) {
        find(formulas[i], 0, 300, &found);
        expect_near(formulas[i], (double)found.count, 0, 0);
    }
}

static void a_switch_is_monotone_in_t_between_break_points(void **state)
{
    (void)state;
    static break_points found;
    find("heav(sin(t)-x)", 0, 10, &found);
    assert_int_equal(found.count, 3);
    expect_near("turn", found.at[2], 2.5 * DS_PI, 1e-14);
}

static void break_points_follow_parameters(void **state)
{
    (void)state;
    ds_model *model = NULL;
    void *user = problem_from("x'=heav(t-a)*sum(1,n)of(1)\npar a=1,n=1", &model);
    for (int a = 1; a < 4; a++) {
        double next = 0;
        assert_int_equal(ds_model_set(model, "a", a), DS_OK);
        assert_int_equal(ds_problem_breakpoint(0, 5, &next, user), 0);
        expect_near("a", next, a, 0);
    }
    double f = 0;
    assert_int_equal(ds_model_set(model, "n", 2), DS_OK);
    assert_int_equal(ds_problem_rhs(0, &f, &f, user), -1);
    ds_model_free(model);
}

static void switches_change_sign_where_f_changes_branch(void **state)
{
    (void)state;
    static const struct {
        const char *formula;
        double at;
    } examples[] = {
        {"heav(x-2)+(x<2)+abs(2-x)+sign(3*(x-2))+max(x,2)", 2},
        {"(x>-2)+heav(x+2)", -2},
        {"if(heav(x)>0.5)then(1)else(2)", 0},
        {"flr(x)", 1e9 + 1},
        {"mod(x,0.25)", -0.75},
        {"atan2(x,-1)", 0},
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        char text[200];
        (void)snprintf(text, sizeof text, "x'=heav(t-1)+%s", examples[i].formula);
        ds_model *model = NULL;
        void *user = problem_from(text, &model);
        assert_int_equal(model->compiled.problem.switches.outputs.count, 1);
        double below = nextafter(examples[i].at, -INFINITY);
        double above = nextafter(examples[i].at, INFINITY);
        assert_int_equal(ds_problem_switches(0, &below, &below, user), 0);
        assert_int_equal(ds_problem_switches(0, &above, &above, user), 0);
        assert_true(below != 0 && above != 0 && (below < 0) != (above < 0));
        ds_model_free(model);
    }
}

static void an_undefined_switch_is_one(void **state)
{
    (void)state;
    ds_model *model = NULL;
    void *user = problem_from("x'=if(a)then(abs(ln(x)))else(0)\npar a=0", &model);
    double g = -1;
    assert_int_equal(ds_problem_switches(0, &g, &g, user), 0);
    expect_near("g", g, 1, 0);
    ds_model_free(model);
}

static void resets_run_in_sequence_and_set_off_others(void **state)
{
    (void)state;
    ds_model *model = NULL;
    void *user = problem_from("x'=1\ny'=0\nz'=a\nw'=0\npar a=2\nq=x\n"
                              "global 1 x-1 {a=5;z=a+q;x=y;y=x+1}\n"
                              "global 1 {y-3.5} {w=w+1}\nglobal -1 y-3.5 {w=-9}\n"
                              "global 0 t {w=w+a}",
                              &model);
    assert_string_equal(ds_model_variable(model, 4), "a");
    assert_memory_equal(ds_model_initial(model), ((double[]){0, 0, 0, 2, 2}), 5 * sizeof(double));
    double u[] = {1, 3, 0, 0, 2};
    assert_int_equal(ds_problem_reset(0, 1, u, user), 0);
    assert_memory_equal(u, ((double[]){3, 4, 3, 1, 5}), sizeof u);
    ds_model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jumps_and_kinks_are_located_to_the_last_place),
        cmocka_unit_test(short_on_times_are_found_in_every_period),
        cmocka_unit_test(narrow_pulses_are_seen),
        cmocka_unit_test(smooth_forcing_has_no_break_points),
        cmocka_unit_test(a_switch_is_monotone_in_t_between_break_points),
        cmocka_unit_test(break_points_follow_parameters),
        cmocka_unit_test(switches_change_sign_where_f_changes_branch),
        cmocka_unit_test(an_undefined_switch_is_one),
        cmocka_unit_test(resets_run_in_sequence_and_set_off_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Whole solves of models that are not smooth, against closed forms. */
#include "support.h"

static const double ROOT_PI = 1.77245385090551602730;

/* The first variable at the model's end time must be within its bound of the truth. */
static void expect_solution_down_to(double tightest, const char *text, double truth)
{
    ds_model *model = model_from("%s", text);
    const double t_end = ds_model_end_time(model);
    for (double tol = 1e-3; tol > 0.5 * tightest; tol *= 1e-3) {
        ds_ode *ode = NULL;
        ds_solution *solution = NULL;
        assert_int_equal(ds_model_create_ode(model, &ode), DS_OK);
        assert_int_equal(ds_ode_set_tolerance(ode, tol, tol), DS_OK);
        if (ds_ode_solve(ode, ds_model_start_time(model), ds_model_initial(model), 1, &t_end,
                         &solution) != DS_OK)
            fail_msg("%s\nat %g: %s", text, tol, ds_ode_message(ode));
        expect_near(text, ds_solution_values(solution)[0], truth,
                    ds_solution_bounds(solution)[0] + 4e-16 * fabs(truth));
        ds_solution_free(solution);
        ds_ode_free(ode);
    }
    ds_model_free(model);
}

static void expect_solution(const char *text, double truth)
{
    expect_solution_down_to(1e-9, text, truth);
}

static void jumps_in_time(void **state)
{
    (void)state;
    expect_solution("y'=mod(t,1)\n@ total=10", 5);
    expect_solution("y'=mod(t,1)\n@ total=3,dt=-1", -1.5);
    expect_solution("y'=heav(1/1024-mod(t,1))\n@ total=256", 0.25);
    expect_solution_down_to(1e-6, "y'=heav(t-1e9-4)\n@ t0=1e9,total=10", 6);
    expect_solution("y'=heav(sin(t)-(1-1/2^8/2^8/2^8))\n@ total=3", 4 * asin(sqrt(0x1p-25)));
    expect_solution("y'=if((t+4096-4096)>0.1)then(0)else(1)", 0.1);
    expect_solution("y'=f(t)\ntable f % 5 0 4 t^2\n@ total=4", 22);
}

static void pulses_in_time(void **state)
{
    (void)state;
    expect_solution("y'=1024*exp(-(1024*(t-6.37))^2)", ROOT_PI);
    expect_solution("y'=y*1024/cosh(1024*(t-6.37))\ninit y=1", exp(acos(-1)));
    expect_solution("y'=4096/(1+(4096*(t-10))^2)", 2 * atan(40960));
    expect_solution("y'=64*(tanh(1024*(t-6))-tanh(1024*(t-6-1/128)))", 1);
    expect_solution("y'=heav(t-5)*4096*exp(-4096*(t-5))", 1);
    expect_solution("y'=1024*exp(-(1024*(x-7))^2)\nx'=1\ninit x=2", ROOT_PI);
    expect_solution("y'=4096^2*t*exp(-4096*t)", 1);
}

static void switches_in_the_state(void **state)
{
    (void)state;
    expect_solution("y'=if(y<1)then(1)else(3)\n@ total=2", 4);
    expect_solution_down_to(1e-6, "y'=if(abs(y-1)<1e-9)then(0.5)else(1)\n@ total=2", 2 - 2e-9);
    expect_solution("y'=1+flr(y)\n@ total=2", 3 + 4.0 / 6);
    expect_solution("y'=heav(mod(x,1)-0.75)\nx'=1\n@ total=5.5", 1.25);
    expect_solution_down_to(1e-3, "y'=heav(sin(t)-x)\nx'=0\ninit x=0.5\n@ total=60",
                            20 * acos(-1) / 3);
}

static void events(void **state)
{
    (void)state;
    expect_solution("y'=1\nglobal 1 y-1 {y=0}\n@ total=5.5", 0.5);
    expect_solution("y'=a\npar a=1\nglobal 1 t-1 {a=3}\nglobal 1 y>7 {a=-1}\n@ total=4", 6);
    expect_solution("y'=0\nglobal 1 sin(t) {y=y+1}\n@ t0=1,total=100", 16);
    expect_solution("y'=0\nglobal 1 t-1 {y=y+1}\nglobal 1 t-1 {y=y+2}", 3);
}

static void a_failed_solve_names_the_line(void **state)
{
    (void)state;
    ds_model *model = model_from("y'=r\nr=sqrt(1-t)");
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    assert_int_equal(ds_model_create_ode(model, &ode), DS_OK);
    assert_int_equal(ds_ode_solve(ode, 0, ds_model_initial(model), 1, (double[]){2}, &solution),
                     DS_ERR_NOT_FINITE);
    assert_non_null(strstr(ds_model_message(model), "m.ode:2:3: at t = 1"));
    ds_solution_free(solution);
    ds_ode_free(ode);
    ds_model_free(model);
}

/* A tank runs dry at t = 4, where f has no derivative, and is filled again from t = 6. */
static void a_singular_point_is_not_called_chaos(void **state)
{
    (void)state;
    const double times[] = {1.3, 2.3, 4.2, 5.2, 7.1};
    ds_model *model = model_from("h'=-.5*sqrt(max(h,0))+.1*heav(t-6)\ninit h=1");
    ds_ode *ode = NULL;
    ds_solution *solution = NULL;
    assert_int_equal(ds_model_create_ode(model, &ode), DS_OK);
    assert_in_range(ds_ode_solve(ode, 0, ds_model_initial(model), COUNT(times), times, &solution),
                    DS_OK, DS_TOLERANCE_NOT_MET);
    assert_int_not_equal(ds_solution_cause(solution), DS_CAUSE_CHAOS);
    for (size_t j = 0; times[j] < 6; j++)
        expect_near("h", ds_solution_values(solution)[j], pow(fmax(0, 1 - times[j] / 4), 2),
                    ds_solution_bounds(solution)[j]);
    ds_solution_free(solution);
    ds_ode_free(ode);
    ds_model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jumps_in_time),
        cmocka_unit_test(pulses_in_time),
        cmocka_unit_test(switches_in_the_state),
        cmocka_unit_test(events),
        cmocka_unit_test(a_failed_solve_names_the_line),
        cmocka_unit_test(a_singular_point_is_not_called_chaos),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

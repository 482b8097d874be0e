/* Large and excessive input, and memory that runs out. */
#include "allocations.h"
#include "support.h"

#include "model/handle.h"

static ds_status use_everything(ds_model **model)
{
    double out[16];
    size_t count = 0;
    const double *times = NULL;
    DS_TRY(ds_model_read("rich.ode", model));
    DS_TRY(ds_model_set(*model, "n", 3));
    const double *u = ds_model_initial(*model);
    DS_TRY(ds_model_jacobian(*model, 0, u, out));
    DS_TRY(ds_model_aux(*model, 0, u, u, out, out + 1));
    DS_TRY(ds_model_output_times(*model, 1, &count, &times));
    DS_TRY(ds_problem_prepare(*model));
    void *user = (*model)->compiled.problem.link;
    return ds_problem_breakpoint(0, 9, out, user) == 0 ? DS_OK : DS_ERR_MEMORY;
}

static void each_allocation_may_fail(void **state)
{
    (void)state;
    write_file("rich.tab", "2\n0\n1\n3\n4\n");
    write_file("rich.inc", "table g rich.tab\ntable h % 3 0 1 t^n\n");
    write_file("rich.ode", "#include rich.inc\npar n=2,a=1/3\nf(s)=s*g(s)+h(t)\n%[1..2]\n"
                           "x[j]'=f(x[j])+q+abs(x1-t)\n%\nq=sum(1,n)of(a*exp(-99*(t-i')^2))\n"
                           "x1(0)=x2+1\naux y=q\nglobal 0 x1-2 {a=0;x2=1}\n");
    for (long failing = 0;; failing++) {
        ds_model *model = NULL;
        live_blocks = 0;
        allocations_left = failing;
        const ds_status status = use_everything(&model);
        const bool failed = allocations_left < 0;
        allocations_left = -1;
        assert_int_equal(status, failed ? DS_ERR_MEMORY : DS_OK);
        ds_model_free(model);
        assert_int_equal(live_blocks, 0);
        if (!failed)
            return;
    }
}

static void excess_is_refused(void **state)
{
    (void)state;
    char nested[20000] = "x'=";
    memset(nested + 3, '(', sizeof nested - 4);
    expect_refusal(nested, "nested deeper than the limit");
    expect_refusal("x[1..999999999]'=1", "longer than the limit");
    expect_refusal("x'=f(x)\nf(s)=if(s>0)then(f(s-1))else(0)", "calls itself beyond the limit");
    expect_refusal("x'=sum(1,1e9)of(x)", "pass the limit");
    expect_refusal("x'=1\ntable f % 1e9 0 1 t", "from 2 to");
    expect_refusal("x'=1\nf(a,b,c,d,e,f,g,h,i,j,k,l,m,n,o,p,q,r,s,u,v)=1", "limit of 20 arguments");

    ds_model *model = NULL;
    write_file("loop.ode", "#include loop.ode\n");
    assert_int_equal(ds_model_read("loop.ode", &model), DS_ERR_INPUT);
    assert_non_null(strstr(ds_model_message(model), "does a file include itself?"));
    ds_model_free(model);
    static char huge[(32 << 20) + 1];
    assert_int_equal(ds_model_parse("m.ode", huge, sizeof huge, &model), DS_ERR_INPUT);
    assert_non_null(strstr(ds_model_message(model), "larger than the limit"));
    ds_model_free(model);
}

static void depth_does_not_overflow_the_stack(void **state)
{
    (void)state;
    ds_model *model = model_from("x'=a200000\na[200000..1]=a[j-1]+x\na0=0\ninit x=1");
    double slope = 0;
    assert_int_equal(ds_model_jacobian(model, 0, ds_model_initial(model), &slope), DS_OK);
    expect_near("f", initial_slope(model, 0, 0), 200000, 0);
    expect_near("slope", slope, 200000, 0);
    ds_model_free(model);
}

/* A long sum and a long shared chain are each quadratic for one mode of differentiation. */
static void work_is_linear_in_the_equations(void **state)
{
    (void)state;
    ds_model *model = NULL;
    (void)problem_from("x[1..20000]'=c[j]-x[j]^2\nc[1..20000]=sin(c[j-1])\nc0=s\n"
                       "s'=sum(0,19999)of(shift(x1,i')^2)",
                       &model);
    assert_int_equal(model->compiled.starts[20001], 60000);
    assert_in_range(model->system.graph.nodes.count, 20000, 30 * 20000);
    ds_model_free(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_allocation_may_fail),
        cmocka_unit_test(excess_is_refused),
        cmocka_unit_test(depth_does_not_overflow_the_stack),
        cmocka_unit_test(work_is_linear_in_the_equations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Every form of declaration, and the policy on XPPAUT's traps. */
#include "support.h"

/* The first variable's initial value and its slope at t = 0, and a warning or none. */
typedef struct {
    const char *text;
    double initial, slope;
    const char *warning;
} example;

static void check(const example *examples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const example *e = &examples[i];
        ds_model *model = model_from("%s", e->text);
        expect_near(e->text, ds_model_initial(model)[0], e->initial, 0);
        expect_near(e->text, initial_slope(model, 0, 0), e->slope, 0);
        if (e->warning ? !warns_of(model, e->warning) : ds_model_warning_count(model) > 0)
            fail_msg("%s\nwarns '%s'", e->text, ds_model_warning(model, 0));
        ds_model_free(model);
    }
}

static void declarations(void **state)
{
    (void)state;
    static const example examples[] = {
        {"dX/dt=2*x\nx(0)=3", 3, 6, NULL},
        {"  x '= 2\ndy / dt=1", 0, 2, NULL},
        {"x'=a+b+c+d\nparam a=1,b=2 c = 4, d\ni x=1\nINIT x=5", 5, 7, NULL},
        {"x'=p+n\np = 1\nn n=2;", 0, 3, NULL},
        {"x'=a\npar\ta=3", 0, 3, NULL},
        {"x'=f(2,5)+t\nf(t, x)=t-x", 0, -3, NULL},
        {"x'=s\ns(t)=t+4", 0, 4, NULL},
        {"x'=f(n)\nf(k)=if(k<2)then(1)else(k*f(k-1))\npar n=5", 0, 120, NULL},
        {"x'=b\npar a=2\n!b=a^3", 0, 8, NULL},
        {"x'=2a+a.b\npar 2a=3,a.b=4", 0, 7, NULL},
        {"x'=long_name_indeed+long_name_\npar long_name_indeed=2", 0, 4, NULL},
        {"x'=1 # c\n% c\n\" c\nb x-1\nset one {x=1}\nonly x\naux x=2\ndone\n?", 0, 1, NULL},
        {"x'=1+\\ junk\n2\n#y'=\\\n", 0, 3, NULL},
        {"x'=1/a\npar a=inf", 0, 0, NULL},
    };
    check(examples, COUNT(examples));
}

static void what_xppaut_misreads_is_read_as_meant(void **state)
{
    (void)state;
    static const example examples[] = {
        {"x'=b\npar b=8/4", 0, 2, "evaluated as a formula"},
        {"x'=b+c\npar b=8 / 4 c=-1", 0, 1, "evaluated as a formula"},
        {"x'=1\nx(0)=a/2\npar a=3", 1.5, 1, "evaluated as a formula"},
        {"x'=1\ny'=1\nx(0)=2*y\ninit y=3", 6, 1, "evaluated as a formula"},
        {"x'=1\nx(0)= -2", -2, 1, "would start this variable at 0"},
        {"x'=a\na=b+1\nb=5", 0, 6, "m.ode:2:3: 'b' is used before"},
        {"x'=a\n!a=c*2\nc=3", 0, 6, "'c' is used before"},
        {"x'=a\npar a=1 # b=5", 0, 1, "XPPAUT would read it"},
        {"# a \\mu b\nx'=2", 0, 2, "here that line counts"},
        {"x'=a\npar a=5.0[2,9]", 0, 5, "is ignored"},
        {"x'=a+b\npar a=0,5,b=1,25", 0, 1.75, "decimal mark"},
        {"2 cell model\nx'=1", 0, 1, "the line is ignored"},
        {"x[0..1]'=[j-1]^2", 0, 1, "negative index"},
        {"x[3..1]'=[2*j+1]", 0, 7, "would misread the index"},
    };
    check(examples, COUNT(examples));
}

static void arrays_and_blocks(void **state)
{
    (void)state;
    ds_model *model = model_from("%%[1..3]\nu[j]'=u[j-1]+k[j]\n# c\nv[j]'=[j*2]\n%%\nu0=10\n"
                                 "par k[1..3]=[j]\nu[1..3](0)=[j]/4\nv[2](0)=7\n"
                                 "s'=sum(0,2)of(shift(u1,2*i')*shift(k1,i'))");
    static const char *const names[] = {"u1", "v1", "u2", "v2", "u3", "v3", "s"};
    static const double slopes[] = {11, 2, 2.25, 4, 3.5, 6, 3.5};
    assert_int_equal(ds_model_size(model), COUNT(names));
    for (size_t i = 0; i < COUNT(names); i++) {
        assert_string_equal(ds_model_variable(model, i), names[i]);
        expect_near(names[i], initial_slope(model, 0, i), slopes[i], 0);
    }
    expect_near("v2", ds_model_initial(model)[3], 7, 0);
    ds_model_free(model);
}

static void tables_and_includes(void **state)
{
    (void)state;
    write_file("steps.tab", "i3\r\n0\r\n2\r\n1\r\n4\r\n5\r\n");
    write_file("cubic.tab", "s5\n0\n4\n0\n1\n8\n27\n64\n");
    write_file("part.inc", "table g steps.tab\ntable h cubic.tab\n#done\n");
    write_file("whole.ode", "table f % 3 0 2 a*t^2\npar a=1\n#include part.inc\n"
                            "x'=f(t)\ny'=g(t)\nz'=h(t)\n");
    ds_model *model = NULL;
    assert_int_equal(ds_model_read("./whole.ode", &model), DS_OK);
    static const double rows[][4] = {
        {0.5, 0.5, 1, 0.5}, {3, 7, 6, 27}, {-2, -2, -5, -2}, {1.5, 2.5, 4, 3.375}};
    for (size_t r = 0; r < COUNT(rows); r++)
        for (size_t i = 0; i < 3; i++)
            expect_near("table", initial_slope(model, rows[r][0], i), rows[r][1 + i], 1e-15);
    assert_int_equal(ds_model_set(model, "a", 3), DS_OK);
    expect_near("rebuilt table", initial_slope(model, 3, 0), 21, 0);
    ds_model_free(model);

    write_file("steps.tab", "3\n0\n2\n1\nn/a\n5\n");
    assert_int_equal(ds_model_read("whole.ode", &model), DS_ERR_INPUT);
    assert_string_equal(ds_model_message(model), "steps.tab:5:1: expected a number, not 'n/a'");
    ds_model_free(model);
    expect_refusal("#include part.inc\nx'=1", "only a model that is read from a file");
}

static void output_times(void **state)
{
    (void)state;
    static const struct {
        const char *options;
        size_t count;
        double first, second, last;
    } examples[] = {
        {"meth=cvode", 401, 0, 0.05, 20},        {"t0=5,total=2 dt=-0.5", 5, 5, 4.5, 3},
        {"total=1,dt=0.3", 5, 0, 0.3, 1},        {"totaltime=1,dt=0.1,njmp=3", 5, 0, 0.3, 1},
        {"total=2,trans=1,dt=.5", 3, 1, 1.5, 2}, {"total = -1, dt=0,5", 3, 0, -0.5, -1},
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        ds_model *model = model_from("x'=1\n@ %s", examples[i].options);
        size_t count = 0;
        const double *times = NULL;
        assert_int_equal(ds_model_output_times(model, ds_model_end_time(model), &count, &times),
                         DS_OK);
        assert_int_equal(count, examples[i].count);
        expect_near(examples[i].options, times[0], examples[i].first, 0);
        expect_near(examples[i].options, times[1], examples[i].second, 0);
        expect_near(examples[i].options, times[count - 1], examples[i].last, 0);
        assert_int_equal(ds_model_output_times(model, 1e300, &count, &times), DS_ERR_INPUT);
        ds_model_free(model);
    }
}

static void setting_values(void **state)
{
    (void)state;
    ds_model *model = model_from("x'=b*x+sum(1,n)of(1)\npar a=1,n=2\n!b=2*a\nx(0)=a");
    assert_int_equal(ds_model_set(model, "A", 3), DS_OK);
    expect_near("a", initial_slope(model, 0, 0), 20, 0);
    assert_int_equal(ds_model_set(model, "x", 5), DS_OK);
    assert_int_equal(ds_model_set(model, "n", 4), DS_OK);
    expect_near("x and n", initial_slope(model, 0, 0), 34, 0);
    assert_int_equal(ds_model_set(model, "n", 1e30), DS_ERR_INPUT);
    assert_int_equal(ds_model_set(model, "b", 1), DS_ERR_ARGUMENT);
    assert_int_equal(ds_model_set(model, "a", NAN), DS_ERR_ARGUMENT);
    assert_int_equal(ds_model_set(model, NULL, 1), DS_ERR_ARGUMENT);
    expect_near("after failures", initial_slope(model, 0, 0), 34, 0);
    ds_model_free(model);
}

static void what_is_no_ode_system_is_refused(void **state)
{
    (void)state;
    static const char *const examples[][2] = {
        {"x'=w\nwiener w", "m.ode:2:1: noise"},
        {"x'=ran(1)", "m.ode:1:4: noise"},
        {"x'=delay(x,1)", "a delay"},
        {"x(t+1)=x", "a map"},
        {"x'=1\n@ meth=discrete", "a map"},
        {"x(t)=int{exp(-t)#x}", "Volterra"},
        {"markov z 2", "Markov"},
        {"0=x-1", "algebraic"},
        {"export {x} {y}", "external code"},
        {"special k=conv(even,5,2,w,x)", "network sum"},
        {"par a=1", "no differential equation"},
        {"x'=1\npar X=2", "already defined on line 1"},
        {"x'=1\npar pi=3", "built in"},
        {"x'=1\ninit y=1", "no differential equation"},
        {"x'=a\na=b\nb=a", "in terms of itself"},
        {"x'=a\npar a=x", "not constant"},
        {"x'=a\n!a=x", "remove its '!'"},
        {"x'=1\nx(0)=x+1", "depends on itself"},
        {"x''=1", "first order"},
        {"x[1..n]'=1", "two whole numbers"},
        {"%[1..2]\nx[j]'=1", "closing line"},
        {"x'=1\n@ dt=0", "must not be 0"},
        {"x'=1\n@ total=a", "plain finite number"},
        {"x'=1\na=1\nglobal 1 x {a=0}", "not 'a'"},
    };
    for (size_t i = 0; i < COUNT(examples); i++)
        expect_refusal(examples[i][0], examples[i][1]);
}

static void missing_arguments(void **state)
{
    (void)state;
    ds_model *model = NULL;
    assert_int_equal(ds_model_read("no such file.ode", &model), DS_ERR_IO);
    assert_non_null(strstr(ds_model_message(model), "no such file.ode: cannot read"));
    assert_int_equal(ds_model_size(model), 0);
    assert_null(ds_model_initial(model));
    assert_int_equal(ds_model_set(model, "a", 1), DS_ERR_ARGUMENT);
    ds_model_free(model);
    assert_int_equal(ds_model_parse("m", NULL, 3, &model), DS_ERR_ARGUMENT);
    ds_model_free(model);
    assert_int_equal(ds_model_read("m", NULL), DS_ERR_ARGUMENT);
    assert_int_equal(ds_model_rhs(NULL, 0, NULL, NULL), DS_ERR_ARGUMENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(declarations),
        cmocka_unit_test(what_xppaut_misreads_is_read_as_meant),
        cmocka_unit_test(arrays_and_blocks),
        cmocka_unit_test(tables_and_includes),
        cmocka_unit_test(output_times),
        cmocka_unit_test(setting_values),
        cmocka_unit_test(what_is_no_ode_system_is_refused),
        cmocka_unit_test(missing_arguments),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

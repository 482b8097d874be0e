/* The formula language: values by hand or from published tables, and errors with their places. */
#include "support.h"

typedef struct {
    const char *formula;
    double value;
} example;

/* Evaluates with x = 2 as a state, as a parameter and as an argument: three routes to one value. */
static void check(const example *examples, size_t count, double tolerance)
{
    for (size_t i = 0; i < count; i++) {
        const char *formula = examples[i].formula;
        ds_model *models[3] = {model_from("x'=%s\ninit x=2", formula),
                               model_from("y'=%s\npar x=2", formula),
                               model_from("y'=f(2)\nf(x)=%s", formula)};
        for (size_t m = 0; m < 3; m++) {
            expect_near(formula, initial_slope(models[m], 3, 0), examples[i].value,
                        tolerance * fabs(examples[i].value));
            ds_model_free(models[m]);
        }
    }
}

static void precedence_is_that_of_xppaut(void **state)
{
    (void)state;
    static const example examples[] = {
        {"x^3^2", 64},
        {"x**3**2", 64},
        {"-x^2", -4},
        {"1+1<3", 2},
        {"x*3>4", 0},
        {"-x<0", 0},
        {"3>x^2", 1},
        {"1+x&0", 1},
        {"1&x*2", 2},
        {"1|0+x", 3},
        {"not(0)*5", 5},
        {"not(x)", 0},
        {"(1)!=x", 1},
        {"1!=x", 1},
        {"x^-1", 0.5},
        {"x*-3", -6},
        {"1<-x", 0},
        {"+x", 2},
        {"x^-1*3", 1.5},
        {"8/x/x", 2},
        {"8-x-x", 4},
        {"x<=2", 1},
        {"x>=2", 1},
        {"x==2", 1},
        {"2 3", 23},
        {"T*X", 6},
        {"-(-x)", 2},
        {"-x-(-t)", 1},
        {"-x*(-t)", 6},
        {"1e1+.5+x+1.", 13.5},
        {"0,25*x", 0.5},
        {"max(0,5)", 5},
        {"1+if(x>1)then(t)else(7)*2", 7},
        {"IF(x<1)THEN(1)ELSE(if(x<3)then(2)else(3))", 2},
        {"if(x>0)then(1)else(sqrt(-x))", 1},
        {"sum(1,4)of(x*i')", 20},
        {"sum(1,0)of(x)", 0},
        {"sum(1,2)of(i'*sum(1,3)of(i'))", 18},
    };
    check(examples, COUNT(examples), 0);
}

static void stepwise_functions_and_powers_are_exact(void **state)
{
    (void)state;
    static const example examples[] = {
        {"heav(x-2)", 1},      {"heav(-x)", 0},    {"sign(x-2)", 0},      {"sign(-x)", -1},
        {"flr(.5-x)", -2},     {"mod(1-x,3)", 2},  {"mod(x-1,-3)", 1},    {"mod(1-x,-3)", -4},
        {"abs(-x)", 2},        {"min(x,t)", 2},    {"max(x,t)", 3},       {"x^0", 1},
        {"x^7", 128},          {"(-x)^3", -8},     {"x^-3", 0.125},       {"(2*x)^2.5", 32},
        {"(2*x)^(-1/2)", 0.5}, {"(-x)^11", -2048}, {"1/(x-2)", INFINITY},
    };
    check(examples, COUNT(examples), 0);
}

static void functions_match_the_tables(void **state)
{
    (void)state;
    static const example examples[] = {
        {"sin(x)", 0.9092974268256817},
        {"cos(x)", -0.4161468365471424},
        {"tan(x)", -2.185039863261519},
        {"asin(1/x)*6", 3.141592653589793},
        {"acos(1/x)*3/pi", 1},
        {"atan(x)", 1.1071487177940904},
        {"atan2(x,-x)*4/pi", 3},
        {"sinh(x)", 3.626860407847019},
        {"cosh(x)", 3.7621956910836314},
        {"tanh(x)", 0.9640275800758169},
        {"exp(x)", 7.38905609893065},
        {"ln(x)", 0.6931471805599453},
        {"log(x)", 0.6931471805599453},
        {"log10(50*x)", 2},
        {"erf(x)", 0.9953222650189527},
        {"erfc(x)", 0.004677734981047266},
        {"exp(lgamma(x+3))", 24},
        {"besselj(1,x)", 0.5767248077568734},
        {"bessely(0,x)", 0.5103756726497451},
        {"besseli(1,x)", 1.590636854637329},
        {"besseli(0,5*x)", 2815.716628466254},
        {"x^0.3", 1.2311444133449163},
    };
    check(examples, COUNT(examples), 4e-15);
}

static void gating_rates_have_no_singularity(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "0.1*(v+40)/(1-exp(-(v+40)/10))", "-0.1*(v+40)/(exp(-0.1*(40+v))-1)",
        "(-40-v)/(10*(exp((-v-40)/10)-1))", "(h-v)/(exp(-(v-h)/10)-1)/10"};
    for (size_t i = 0; i < COUNT(forms); i++) {
        ds_model *model = model_from("v'=%s\npar h=-40", forms[i]);
        static const double offsets[] = {0, 0x1p-30, -0.25, 7, -30};
        for (size_t k = 0; k < COUNT(offsets); k++) {
            const double v = offsets[k] - 40;
            const long double s = (long double)offsets[k] / 10;
            double f = 0;
            assert_int_equal(ds_model_rhs(model, 0, &v, &f), DS_OK);
            expect_near(forms[i], f, k == 0 ? 1 : (double)(-s / expm1l(-s)), 1e-15);
        }
        const double v = -40;
        double slope = 0;
        assert_int_equal(ds_model_jacobian(model, 0, &v, &slope), DS_OK);
        expect_near(forms[i], slope, 0.05, 1e-16);
        ds_model_free(model);
    }
}

static void other_singularities_are_named_by_line(void **state)
{
    (void)state;
    ds_model *model = model_from("x'=1+a\n\na=2*sin(x)/x");
    assert_true(isnan(initial_slope(model, 0, 0)));
    assert_non_null(strstr(ds_model_message(model), "m.ode:3:11: at t = 0 this operation is 0/0"));
    ds_model_free(model);
}

static void unusual_grouping_gets_a_warning(void **state)
{
    (void)state;
    static const example examples[] = {
        {"x^2^3", 1},   {"x+1<3", 1},   {"x<1+3", 1},    {"-x<0.5", 1}, {"1+x&1", 1},
        {"(x+1)<3", 0}, {"x<1&x>0", 0}, {"x<-1|x>1", 0}, {"-x^2", 0},   {"2*(x<1)", 0},
        {"x^2<1", 0},   {"(x^2)^3", 0}, {"not(x)*2", 0},
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        ds_model *model = model_from("x'=%s", examples[i].formula);
        expect_near(examples[i].formula, warns_of(model, "add parentheses"), examples[i].value, 0);
        ds_model_free(model);
    }
}

static void errors_name_line_and_column(void **state)
{
    (void)state;
    expect_refusal("# c\nx' = 1 + y", "m.ode:2:10: unknown name 'y'");
    expect_refusal("x'=1+\\\n  2*)", "m.ode:2:5: expected a number");
    expect_refusal("x[8..11]'=x[j]+[j]+z", "m.ode:1:20: unknown name 'z'");
    expect_refusal("x'=2*(1+x", "m.ode:1:6: the '(' here is never closed");
    expect_refusal("x'=1+x)", "m.ode:1:7: this ')' closes nothing");
    expect_refusal("x'=", "m.ode:1:4: expected a number, a name or '(', but the formula ends");
    expect_refusal("x'=max(1,2,3)", "m.ode:1:4: expected 2 arguments, not 3");
    expect_refusal("x'=2pi", "a product needs '*'");
    expect_refusal("x'=x(2)", "'x' is not a function");
    expect_refusal("x'=f(1)\nf(a,b)=a", "'f' takes 2 arguments, not 1");
    expect_refusal("x'=if(x)then(1)", "expected else(");
    expect_refusal("x'=sin", "expected '('");
    expect_refusal("x'=1e999", "too large");
    expect_refusal("x'=i'", "only inside a sum");
    expect_refusal("x'=sum(0,x)of(1)", "constant integers");
    expect_refusal("x'=shift(x,1)", "nothing of its kind");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(precedence_is_that_of_xppaut),
        cmocka_unit_test(stepwise_functions_and_powers_are_exact),
        cmocka_unit_test(functions_match_the_tables),
        cmocka_unit_test(gating_rates_have_no_singularity),
        cmocka_unit_test(other_singularities_are_named_by_line),
        cmocka_unit_test(unusual_grouping_gets_a_warning),
        cmocka_unit_test(errors_name_line_and_column),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

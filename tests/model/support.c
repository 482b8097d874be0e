#include "support.h"

#include "model/handle.h"

ds_model *model_from(const char *format, ...)
{
    char text[4096];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    ds_model *model = NULL;
    if (ds_model_parse("m.ode", text, strlen(text), &model) != DS_OK)
        fail_msg("%s\n%s", text, ds_model_message(model));
    return model;
}

void *problem_from(const char *text, ds_model **model)
{
    *model = model_from("%s", text);
    assert_int_equal(ds_problem_prepare(*model), DS_OK);
    return (*model)->compiled.problem.link;
}

void expect_refusal(const char *text, const char *fragment)
{
    ds_model *model = NULL;
    const ds_status status = ds_model_parse("m.ode", text, strlen(text), &model);
    if (status != DS_ERR_INPUT || !strstr(ds_model_message(model), fragment))
        fail_msg("%.200s\ngave '%s', not '%s'", text, ds_model_message(model), fragment);
    ds_model_free(model);
}

double initial_slope(ds_model *model, double t, size_t i)
{
    double *f = test_calloc(ds_model_size(model), sizeof *f);
    assert_int_equal(ds_model_rhs(model, t, ds_model_initial(model), f), DS_OK);
    const double slope = f[i];
    test_free(f);
    return slope;
}

bool warns_of(const ds_model *model, const char *fragment)
{
    for (size_t i = 0; i < ds_model_warning_count(model); i++)
        if (strstr(ds_model_warning(model, i), fragment))
            return true;
    return false;
}

void expect_near(const char *what, double actual, double wanted, double tolerance)
{
    if (actual != wanted && !(fabs(actual - wanted) <= tolerance))
        fail_msg("%s: %.17g is not within %g of %.17g", what, actual, tolerance, wanted);
}

void write_file(const char *name, const char *text)
{
    FILE *file = fopen(name, "wb");
    assert_non_null(file);
    assert_true(fputs(text, file) >= 0);
    assert_int_equal(fclose(file), 0);
}

double draw(uint64_t *seed, double low, double high)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return low + (high - low) * ldexp((double)(*seed >> 11), -53);
}

/* The readers in a program that has set a locale with decimal commas, which CTest provides. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dualstep/dualstep.h>
#include <locale.h>
#include <string.h>

static int set_locale(void **state)
{
    (void)state;
    return setlocale(LC_ALL, "") && *localeconv()->decimal_point == ',' ? 0 : -1;
}

static void models(void **state)
{
    (void)state;
    const char *text = "x'=1.5*K+f(1)\npar k=0,5\ntable f % 2 0 0.5 0.25*t\n@ total=2.5";
    ds_model *model = NULL;
    double slope = 0;
    assert_int_equal(ds_model_parse("m", text, strlen(text), &model), DS_OK);
    assert_int_equal(ds_model_rhs(model, 0, ds_model_initial(model), &slope), DS_OK);
    assert_true(slope == 1 && ds_model_end_time(model) == 2.5);
    ds_model_free(model);
}

static void formulas(void **state)
{
    (void)state;
    ds_expression *expression = NULL;
    assert_int_equal(ds_expression_parse("f", "max(0,2)*1.25", "", &expression), DS_OK);
    assert_true(ds_expression_function(expression).constant == 2.5);
    ds_expression_free(expression);
}

static void tables(void **state)
{
    (void)state;
    static const char *const forms[] = {"t,x\n0.5,1.25e1\n", "t;x\n0,5;1,25e1\n"};
    for (size_t k = 0; k < 2; k++) {
        ds_table *table = NULL;
        assert_int_equal(ds_table_parse("a", forms[k], strlen(forms[k]), &table), DS_OK);
        assert_true(ds_table_values(table)[0] == 0.5 && ds_table_values(table)[1] == 12.5);
        ds_table_free(table);
    }
}

/* Cut to whole numbers, the nodes of this mesh would give degenerate triangles. */
static void meshes(void **state)
{
    (void)state;
    ds_pde *pde = NULL;
    assert_int_equal(ds_pde_create(&pde), DS_OK);
    assert_int_equal(ds_pde_read_mesh(pde, "plate_41_ascii.msh"), DS_OK);
    ds_pde_free(pde);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(models), cmocka_unit_test(formulas),
                                       cmocka_unit_test(tables), cmocka_unit_test(meshes)};
    return cmocka_run_group_tests(tests, set_locale, NULL);
}

/* Encodings, line ends and numbers. */
#include "support.h"

#include "model/expression/number.h"

static void expect_sample(const char *bytes, size_t length)
{
    ds_model *model = NULL;
    if (ds_model_parse("m.ode", bytes, length, &model) != DS_OK)
        fail_msg("%s", ds_model_message(model));
    assert_string_equal(ds_model_variable(model, 0), "\xc2\xb5");
    expect_near("slope", initial_slope(model, 0, 0), -3, 0);
    ds_model_free(model);
}

static void narrow_encodings_and_line_ends(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "\xc2\xb5'=-k*\xc2\xb5\npar k=1.5\ninit \xc2\xb5=2",
        "\xef\xbb\xbf\xc2\xb5'=-k*\xc2\xb5\r\npar k=1.5, \r\n\r\ninit \xc2\xb5=2\r\n\x1a",
        "\xb5'=-k*\xb5\rPAR K=1.5\r# \x93quoted\x94\rinit \xb5=2\r",
        "\xb5\x92=\x96k*\xb5\npar\xa0k=1,5\ninit \xb5=2",
        "\xc2\xb5'\t=\xe2\x88\x92k*\xc2\xb5;\n\tpar k=15E-1;\ninit \xc2\xb5=2",
    };
    for (size_t i = 0; i < COUNT(forms); i++)
        expect_sample(forms[i], strlen(forms[i]));
    expect_refusal("\r\n\r# \xe9\r\nx'=\xc3\xa9*y", "m.ode:4:4: unknown name '\xc3\xa9'");
    expect_refusal("\xc3\xa9=1\nx'=\xc3\xa9*y", "m.ode:2:6: unknown name 'y'");
}

static void wide_encodings(void **state)
{
    (void)state;
    static const char latin[] = "par k=1.5\r\n\xb5'=-k*\xb5\r\ninit \xb5=2\r\n";
    for (unsigned form = 0; form < 8; form++) {
        const size_t unit = form & 1 ? 4 : 2;
        const bool big_endian = form & 2;
        const size_t marks = form & 4 ? 1 : 0;
        char bytes[4 * sizeof latin];
        const size_t length = unit * (marks + strlen(latin));
        for (size_t at = 0; at < length; at++) {
            const unsigned code =
                at / unit < marks ? 0xfeff : (unsigned char)latin[at / unit - marks];
            bytes[at] = (char)(code >> 8 * (big_endian ? unit - 1 - at % unit : at % unit));
        }
        expect_sample(bytes, length);
        ds_model *model = NULL;
        assert_int_equal(ds_model_parse("m.ode", bytes, length - 1, &model), DS_ERR_INPUT);
        ds_model_free(model);
    }
}

static void binary_files_are_refused(void **state)
{
    (void)state;
    ds_model *model = NULL;
    assert_int_equal(ds_model_parse("m.ode", "x'=1\n2\0003", 8, &model), DS_ERR_INPUT);
    assert_non_null(strstr(ds_model_message(model), "m.ode:2:2: a NUL byte"));
    ds_model_free(model);
}

static void numbers_round_trip(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int i = 0; i < 2000; i++) {
        const double wanted = ldexp(draw(&seed, -1, 1), (int)draw(&seed, -1070, 1020));
        char text[1500];
        const int length = snprintf(text, sizeof text, i % 2 ? "%.17g" : "%.1100f", wanted);
        double value = 0;
        assert_int_equal(ds_scan_number(text, (size_t)length, false, &value), length);
        expect_near(text, value, wanted, 0);
    }
    /* 2^53 + 1 is a tie, which a digit far beyond those that are kept must break. */
    char tie[1000];
    const int length = snprintf(tie, sizeof tie, "9007199254740993.%0900d", 1);
    double value = 0;
    (void)ds_scan_number(tie, (size_t)length, false, &value);
    expect_near("tie", value, 9007199254740994.0, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(narrow_encodings_and_line_ends),
        cmocka_unit_test(wide_encodings),
        cmocka_unit_test(binary_files_are_refused),
        cmocka_unit_test(numbers_round_trip),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

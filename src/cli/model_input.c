#include "model_input.h"

#include "output_times.h"

#include <string.h>
#include <strings.h>

const option_group model_options = {
    "Model and output times",
    (const option[]){
        {"--set", "NAME=VALUE", "a parameter or an initial value; may be repeated"},
        {"--t-end", "T", "the end time (default: the model's t0 + total)"},
        {"--dt", "DT", "the spacing of the output (default: the model's)"},
        {"--times", "T1,T2,...", "the output times instead; before t0 means backward"},
        {"--row-limit", "N", ROW_LIMIT_HELP},
        {0},
    },
};

/* Reads NAME=VALUE from `length` bytes of an option's value. */
static bool read_pair(const given_option *given, const char *part, size_t length, sign_rule rule,
                      const char **name, double *value)
{
    const size_t equals = strcspn(part, "="), blanks = strspn(part, " \t");
    if (equals >= length || equals == blanks)
        return option_reject(given, "expected NAME=VALUE");
    *name = text_of("%.*s", (int)strcspn(part + blanks, "= \t"), part + blanks);
    return option_part_number(given, part + equals + 1, length - equals - 1, rule, value);
}

static bool apply_setting(const given_option *given, ds_model *model)
{
    const char *name = "";
    double value = 0;
    if (!read_pair(given, given->value.text, strlen(given->value.text), ANY_SIGN, &name, &value))
        return false;
    return ds_model_set(model, name, value) == DS_OK ||
           option_reject(given, ds_model_message(model));
}

bool model_input_read(const options *o, model_input *input)
{
    *input = (model_input){.path = o->operands.words[0].text};
    const ds_status status = ds_model_read(input->path, &input->model);
    if (!input->model)
        return complain("%s: %s", input->path, ds_status_string(status));
    for (size_t i = 0; i < ds_model_warning_count(input->model); i++)
        complain("warning: %s", ds_model_warning(input->model, i));
    if (status != DS_OK)
        return complain("%s", ds_model_message(input->model));

    for (size_t i = 0; i < o->count; i++) {
        if (strcmp(o->given[i].name, "--set") == 0 && !apply_setting(&o->given[i], input->model))
            return false;
    }
    input->n = ds_model_size(input->model);
    input->t0 = ds_model_start_time(input->model);
    input->names = allocate(input->n, sizeof(const char *));
    for (size_t i = 0; i < input->n; i++)
        input->names[i] = ds_model_variable(input->model, i);
    return true;
}

/* ---- Output times ---- */

static bool follow_model(const options *o, const model_input *input, double end, number_list *times)
{
    const double *listed = NULL;
    if (ds_model_output_times(input->model, end, &times->count, &listed) != DS_OK)
        return complain("%s", ds_model_message(input->model));
    times->values = allocate(times->count, sizeof(double));
    memcpy(times->values, listed, times->count * sizeof(double));
    return output_times_check(o, input->n, (double)times->count);
}

bool model_input_times(const options *o, const model_input *input, number_list *times)
{
    double end = ds_model_end_time(input->model);
    return option_number(o, "--t-end", ANY_SIGN, &end) &&
           output_times_read(o, input->n, input->t0, end, times) &&
           (times->count > 0 || follow_model(o, input, end, times));
}

/* ---- A value per variable ---- */

static bool read_named_values(const given_option *given, const model_input *input, sign_rule rule,
                              double *values)
{
    const char *part = given->value.text;
    do {
        const size_t length = strcspn(part, option_separator(given));
        const char *name = "";
        double value = 0;
        if (!read_pair(given, part, length, rule, &name, &value))
            return false;
        size_t i = 0;
        while (i < input->n && strcasecmp(name, input->names[i]) != 0)
            i++;
        if (i == input->n)
            return option_reject(given, text_of("the model has no variable '%s'", name));
        values[i] = value;
        part += length;
    } while (*part++ != '\0');
    return true;
}

bool model_input_vector(const options *o, const model_input *input, const char *name,
                        sign_rule rule, double **values)
{
    const given_option *given = option_find(o, name);
    if (!given)
        return true;
    *values = allocate(input->n, sizeof(double));
    if (strchr(given->value.text, '='))
        return read_named_values(given, input, rule, *values);

    number_list list = {0};
    if (!option_numbers(o, name, rule, &list))
        return false;
    if (list.count != 1 && list.count != input->n)
        return option_reject(given, text_of("has %zu values; give one, or one per variable (%zu)",
                                            list.count, input->n));
    for (size_t i = 0; i < input->n; i++)
        (*values)[i] = list.values[list.count == 1 ? 0 : i];
    return true;
}

#include "pde_input.h"

#include <math.h>
#include <string.h>
#include <strings.h>

enum {
    MOST_FORMULAS = 3 /* In one option. */
};

const option_group domain_options = {
    "Domain (one of the first three)",
    (const option[]){
        {"--interval", "A,B", "with the parts left and right"},
        {"--rectangle", "X0,Y0,X1,Y1", "with the parts left, right, bottom and top"},
        {"--mesh", "FILE.msh", "triangles from Gmsh; the parts are its physical curves"},
        {"--cells", "N[,M]", "of the coarsest mesh on an interval or rectangle"},
        {0},
    },
};

const option_group coefficient_options = {
    "Coefficients of -div(a grad u) + b.grad u + c u = f, as formulas (n is the outward normal)",
    (const option[]){
        {"--diffusion", "A|XX,XY,YY", "a, or a symmetric tensor (default: 1)"},
        {"--convection", "BX[,BY]", "b (default: 0)"},
        {"--reaction", "C", "c (default: 0)"},
        {"--source", "F", "f (default: 0)"},
        {"--dirichlet", "[PART:]G", "u = g; without PART, where nothing else holds (default: 0)"},
        {"--neumann", "PART:G", "n.a grad u = g; the PART * is all that is not named"},
        {"--robin", "PART:ALPHA,G", "n.a grad u + alpha u = g"},
        {0},
    },
};

static bool accepted(const given_option *given, const pde_input *input, ds_status status)
{
    return status == DS_OK || option_reject(given, ds_pde_message(input->pde));
}

/* ---- The domain ---- */

static bool read_cells(const options *o, size_t dimension, size_t cells[2])
{
    number_list list = {0};
    if (!option_numbers(o, "--cells", POSITIVE, &list))
        return false;
    const given_option *given = option_find(o, "--cells");
    if (list.count > dimension)
        return option_reject(given, "has more numbers than the domain has dimensions");
    for (size_t axis = 0; axis < 2 && list.count > 0; axis++) {
        const double count = list.values[axis % list.count];
        if (count != floor(count))
            return option_reject(given, "must be whole numbers");
        cells[axis] = (size_t)fmin(count, DS_MAX_MESH_CELLS + 1.0);
    }
    return true;
}

static bool read_box(const options *o, const given_option *given, const pde_input *input)
{
    const bool plane = strcmp(given->name, "--rectangle") == 0;
    number_list box = {0};
    size_t cells[2] = {0};
    if (!option_numbers(o, given->name, ANY_SIGN, &box) || !read_cells(o, plane ? 2 : 1, cells))
        return false;
    if (box.count != (plane ? 4 : 2))
        return option_reject(given,
                             text_of("has %zu number%s; expected %s", box.count,
                                     box.count == 1 ? "" : "s", plane ? "X0,Y0,X1,Y1" : "A,B"));
    const double *v = box.values;
    return accepted(
        given, input,
        plane ? ds_pde_set_rectangle(input->pde, v[0], v[1], v[2], v[3], cells[0], cells[1])
              : ds_pde_set_interval(input->pde, v[0], v[1], cells[0]));
}

static bool read_domain(const options *o, const pde_input *input)
{
    static const char *const names[] = {"--interval", "--rectangle", "--mesh"};
    const given_option *given = NULL;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const given_option *another = option_find(o, names[i]);
        if (another && given)
            return option_reject(another, text_of("%s gives the domain already", given->name));
        given = another ? another : given;
    }
    if (!given)
        return complain("the domain is missing; give --interval A,B or another that --help lists");
    if (strcmp(given->name, "--mesh") != 0)
        return read_box(o, given, input);
    if (option_find(o, "--cells"))
        return option_reject(option_find(o, "--cells"), "--mesh gives the cells already");
    return ds_pde_read_mesh(input->pde, given->value.text) == DS_OK ||
           complain("%s", ds_pde_message(input->pde));
}

/* ---- Formulas ---- */

typedef struct {
    ds_function items[MOST_FORMULAS];
    size_t count; /* May be larger; those beyond the array are not read. */
} formulas;

/* Blanks stand in for the start of the value, so that columns in messages count from there. */
static bool read_formula(pde_input *input, const given_option *given, size_t start, size_t end,
                         const char *variables, ds_function *function)
{
    const char *text =
        text_of("%*s%.*s", (int)start, "", (int)(end - start), given->value.text + start);
    input->expressions =
        make_room(input->expressions, input->expression_count, sizeof(ds_expression *));
    ds_expression **expression = &input->expressions[input->expression_count++];
    const ds_status status = ds_expression_parse(given->name, text, variables, expression);
    const char *message = ds_expression_message(*expression);
    if (*message)
        complain("%s%s%s", status == DS_OK ? "warning: " : "", given->value.origin, message);
    *function = ds_expression_function(*expression);
    return status == DS_OK;
}

/* Commas outside brackets part the formulas. */
static bool read_formulas(pde_input *input, const given_option *given, size_t start,
                          const char *variables, formulas *list)
{
    const char *text = given->value.text;
    list->count = 0;
    for (size_t at = start, depth = 0;; at++) {
        depth += text[at] == '(';
        depth -= text[at] == ')' && depth > 0;
        if (text[at] != '\0' && (text[at] != ',' || depth > 0))
            continue;
        if (list->count < MOST_FORMULAS &&
            !read_formula(input, given, start, at, variables, &list->items[list->count]))
            return false;
        list->count++;
        start = at + 1;
        if (text[at] == '\0')
            return true;
    }
}

static bool has_count(const given_option *given, const formulas *list, size_t count,
                      const char *form)
{
    return list->count == count ||
           option_reject(given, text_of("expected %s%s", form,
                                        list->count > count ? "; a comma parts formulas, so write "
                                                              "decimals with a point"
                                                            : ""));
}

/* Where one formula is expected, a comma outside brackets may be a decimal mark. */
static given_option with_point(const given_option *given, size_t start)
{
    given_option copy = *given;
    const char *formula = given->value.text + start;
    if (!strchr(formula, '('))
        copy.value.text = text_of("%.*s%s", (int)start, given->value.text,
                                  option_with_point(given, formula, strlen(formula)));
    return copy;
}

static bool read_one(pde_input *input, const given_option *given, const char *variables,
                     ds_function *function)
{
    const given_option plain = with_point(given, 0);
    formulas list;
    if (!read_formulas(input, &plain, 0, variables, &list) ||
        !has_count(given, &list, 1, "one formula"))
        return false;
    *function = list.items[0];
    return true;
}

bool pde_input_function(const options *o, pde_input *input, const char *name, ds_function *function)
{
    const given_option *given = option_find(o, name);
    return !given || read_one(input, given, input->variables, function);
}

/* ---- Coefficients ---- */

static bool read_diffusion(const given_option *given, pde_input *input)
{
    const given_option plain = with_point(given, 0);
    formulas a;
    if (!read_formulas(input, &plain, 0, input->variables, &a))
        return false;
    if (input->dimension == 2 && a.count == 3)
        return accepted(
            given, input,
            ds_pde_set_diffusion_tensor(input->pde, a.items[0], a.items[1], a.items[2]));
    return has_count(given, &a, 1,
                     input->dimension == 2 ? "one formula, or XX,XY,YY" : "one formula") &&
           accepted(given, input, ds_pde_set_diffusion(input->pde, a.items[0]));
}

static bool read_convection(const given_option *given, pde_input *input)
{
    formulas b = {.items[1] = ds_constant(0)};
    if (!read_formulas(input, given, 0, input->variables, &b))
        return false;
    const bool none = b.count == 1 && !b.items[0].evaluate && b.items[0].constant == 0;
    return (none || has_count(given, &b, input->dimension,
                              input->dimension == 2 ? "BX,BY in the plane" : "one formula")) &&
           accepted(given, input, ds_pde_set_convection(input->pde, b.items[0], b.items[1]));
}

static bool read_reaction(const given_option *given, pde_input *input)
{
    ds_function c;
    return read_one(input, given, input->variables, &c) &&
           accepted(given, input, ds_pde_set_reaction(input->pde, c));
}

static bool read_source(const given_option *given, pde_input *input)
{
    ds_function f;
    if (!read_one(input, given, text_of("%su", input->variables), &f))
        return false;
    input->source = input->expressions[input->expression_count - 1];
    return accepted(given, input, ds_pde_set_source(input->pde, f));
}

/* ---- The boundary ---- */

/* Letter case matters only between parts that differ in nothing else. */
static const char *part_named(const ds_pde *pde, const char *name)
{
    const char *part = NULL, *similar = name;
    size_t matches = 0;
    for (size_t i = 0; (part = ds_pde_part(pde, i)); i++)
        if (strcasecmp(part, name) == 0 && matches++ == 0)
            similar = part;
    return matches == 1 ? similar : strcmp(name, "*") == 0 ? NULL : name;
}

/* A part's name may hold colons, but a formula holds none. */
static bool read_condition(const given_option *given, pde_input *input)
{
    const bool dirichlet = strcmp(given->name, "--dirichlet") == 0;
    const bool robin = strcmp(given->name, "--robin") == 0;
    if (!dirichlet && !robin && strcmp(given->name, "--neumann") != 0)
        return true;
    const char *text = given->value.text, *colon = strrchr(text, ':');
    const char *form = robin ? "PART:ALPHA,G" : dirichlet ? "[PART:]G" : "PART:G";
    if (!colon && !dirichlet)
        return option_reject(given,
                             text_of("expected %s; the PART * is all that is not named", form));
    const char *part =
        colon ? part_named(input->pde, text_of("%.*s", (int)(colon - text), text)) : NULL;
    const size_t start = colon ? (size_t)(colon + 1 - text) : 0;
    const given_option plain = robin ? *given : with_point(given, start);
    formulas g;
    if (!read_formulas(input, &plain, start, input->variables, &g) ||
        !has_count(given, &g, robin ? 2 : 1, form))
        return false;
    return accepted(given, input,
                    robin       ? ds_pde_set_robin(input->pde, part, g.items[0], g.items[1])
                    : dirichlet ? ds_pde_set_dirichlet(input->pde, part, g.items[0])
                                : ds_pde_set_neumann(input->pde, part, g.items[0]));
}

bool pde_input_read(const options *o, bool with_time, pde_input *input)
{
    static const struct {
        const char *name;
        bool (*read)(const given_option *given, pde_input *input);
    } coefficients[] = {{"--diffusion", read_diffusion},
                        {"--convection", read_convection},
                        {"--reaction", read_reaction},
                        {"--source", read_source}};
    *input = (pde_input){0};
    if (ds_pde_create(&input->pde) != DS_OK)
        return complain("out of memory");
    if (!read_domain(o, input))
        return false;
    input->dimension = ds_pde_dimension(input->pde);
    input->variables = text_of("x%s%s", input->dimension == 2 ? "y" : "", with_time ? "t" : "");
    for (size_t i = 0; i < sizeof coefficients / sizeof *coefficients; i++) {
        const given_option *given = option_find(o, coefficients[i].name);
        if (given && !coefficients[i].read(given, input))
            return false;
    }
    for (size_t i = 0; i < o->count; i++)
        if (!read_condition(&o->given[i], input))
            return false;
    return true;
}

void pde_input_free(pde_input *input)
{
    for (size_t i = 0; i < input->expression_count; i++)
        ds_expression_free(input->expressions[i]);
    ds_pde_free(input->pde);
}

bool pde_input_degree(const options *o, int most, int *degree)
{
    size_t count = 0;
    if (!option_count(o, "--degree", &count))
        return false;
    if (count > (size_t)most)
        return option_reject(option_find(o, "--degree"), text_of("must be from 1 to %d", most));
    *degree = (int)count;
    return true;
}

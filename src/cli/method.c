#include "method.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

bool method_read(const options *o, int most_dg, int most_cg, ds_method *method, int *degree)
{
    const given_option *given = option_find(o, "--method");
    if (!given || strcasecmp(given->value.text, "auto") == 0)
        return true;
    const char *text = given->value.text;
    const bool continuous = strncasecmp(text, "cg", 2) == 0;
    if ((continuous || strncasecmp(text, "dg", 2) == 0) && isdigit((unsigned char)text[2])) {
        char *end = NULL;
        const long q = strtol(text + 2, &end, 10);
        if (*end == '\0' && q >= (continuous ? 1 : 0) && q <= (continuous ? most_cg : most_dg)) {
            *method = continuous ? DS_METHOD_CG : DS_METHOD_DG;
            *degree = (int)q;
            return true;
        }
    }
    return option_reject(given,
                         text_of("must be auto, dg0 to dg%d, or cg1 to cg%d", most_dg, most_cg));
}

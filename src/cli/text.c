#include "text.h"

#include "runtime.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

number_text bound_number(double bound)
{
    if (bound == 0 || !isfinite(bound))
        return exact_number(bound);
    number_text number;
    snprintf(number.text, sizeof number.text, "%.1e", bound);
    if (strtod(number.text, NULL) < bound) {
        /* The text is "d.de+xx": add one to its second digit. */
        const int tenths = 10 * (number.text[0] - '0') + (number.text[2] - '0') + 1;
        const long exponent = strtol(number.text + 4, NULL, 10) + (tenths == 100);
        const int digits = tenths == 100 ? 10 : tenths;
        snprintf(number.text, sizeof number.text, "%d.%de%+03ld", digits / 10, digits % 10,
                 exponent);
    }
    return number;
}

number_text bounded_number(double value, double *bound)
{
    if (value == 0 || *bound == 0 || !isfinite(value) || isnan(*bound))
        return exact_number(value);
    /* Down to the bound's second digit. */
    const double wanted = floor(log10(fabs(value))) - floor(log10(*bound)) + 2;
    const int digits = (int)fmin(fmax(wanted, 3), DBL_DECIMAL_DIG);
    number_text number;
    snprintf(number.text, sizeof number.text, "%.*e", digits - 1, value);
    /* Fixed notation, where that shows the same digits and few zeros. */
    const int exponent = (int)floor(log10(fabs(strtod(number.text, NULL))));
    if (exponent >= -4 && exponent < digits)
        snprintf(number.text, sizeof number.text, "%.*f", digits - 1 - exponent, value);
    *bound += (double)fabsl(strtold(number.text, NULL) - value);
    return number;
}

const char *bounded_text(double value, double bound)
{
    const number_text digits = bounded_number(value, &bound);
    return text_of("%s +/- %s", digits.text, bound_number(bound).text);
}

const char *plural(size_t count, const char *one, const char *many)
{
    return text_of("%zu %s", count, count == 1 ? one : many);
}

const char *file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

size_t utf8_length(const char *text)
{
    const unsigned char *byte = (const unsigned char *)text;
    if (byte[0] < 0x80)
        return 1;
    if (byte[0] < 0xC2 || byte[0] > 0xF4)
        return 0;
    const size_t length = byte[0] < 0xE0 ? 2 : byte[0] < 0xF0 ? 3 : 4;
    unsigned long point = byte[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((byte[i] & 0xC0) != 0x80)
            return 0;
        point = point << 6 | (byte[i] & 0x3FU);
    }
    static const unsigned long least[] = {0, 0, 0x80, 0x800, 0x10000};
    const bool surrogate = point >= 0xD800 && point <= 0xDFFF;
    return point < least[length] || point > 0x10FFFF || surrogate ? 0 : length;
}

/* The number is rewritten as digits and an exponent, with no decimal mark, for strtod. */
#include "model/expression/number.h"

#include "model/expression/report.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    KEPT_DIGITS = 800, /* More than any tie between two doubles has. */
    LARGEST_EXPONENT = 100000000
};

typedef struct {
    char text[KEPT_DIGITS + 32];
    size_t count;
    long exponent;
} decimal;

static void add_digit(decimal *number, char digit, bool in_fraction)
{
    number->exponent -= in_fraction;
    if (number->count == 0 && digit == '0')
        return;
    if (number->count < KEPT_DIGITS) {
        number->text[number->count++] = digit;
        return;
    }
    number->exponent++;
    if (digit != '0')
        number->text[KEPT_DIGITS - 1] = '1';
}

static size_t sign_length(const char *text, size_t length)
{
    return length > 0 && (text[0] == '+' || text[0] == '-');
}

static size_t scan_exponent(const char *text, size_t length, long *exponent)
{
    if (length == 0 || ds_lower(text[0]) != 'e')
        return 0;
    const size_t first = 1 + sign_length(text + 1, length - 1);
    size_t at = first;
    long size = 0;
    for (; at < length && ds_is_digit(text[at]); at++)
        if (size < LARGEST_EXPONENT)
            size = 10 * size + (text[at] - '0');
    if (at == first)
        return 0;
    *exponent += text[1] == '-' ? -size : size;
    return at;
}

size_t ds_scan_number(const char *text, size_t length, bool comma, double *value)
{
    decimal number;
    number.count = 0;
    number.exponent = 0;
    bool in_fraction = false;
    bool any = false;
    size_t at = sign_length(text, length);
    for (; at < length; at++) {
        if (ds_is_digit(text[at])) {
            add_digit(&number, text[at], in_fraction);
            any = true;
            continue;
        }
        const bool between_digits = any && at + 1 < length && ds_is_digit(text[at + 1]);
        if (in_fraction || !(text[at] == '.' || (comma && text[at] == ',' && between_digits)))
            break;
        in_fraction = true;
    }
    if (!any)
        return 0;
    at += scan_exponent(text + at, length - at, &number.exponent);
    (void)snprintf(number.text + number.count, sizeof number.text - number.count, "e%ld",
                   number.exponent);
    const double size = number.count > 0 ? strtod(number.text, NULL) : 0;
    *value = text[0] == '-' ? -size : size;
    return at;
}

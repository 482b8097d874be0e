#include "model/text.h"

#include "core/numbers.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    BYTE_ORDER_MARK = 0xfeff,
    REPLACEMENT = 0xfffd,
    END_OF_DOS_FILE = 0x1a,
    READ_CHUNK = 1 << 16
};

typedef struct {
    const unsigned char *bytes;
    size_t length, at;
    size_t unit; /* Bytes per code unit. */
    bool big_endian;
} input;

static uint32_t unit_at(const input *in, size_t at)
{
    uint32_t unit = 0;
    for (size_t i = 0; i < in->unit; i++)
        unit = unit << 8 | in->bytes[at + (in->big_endian ? i : in->unit - 1 - i)];
    return unit;
}

/* A wide encoding shows in its byte-order mark, or in the zero bytes of a first ASCII character. */
static void detect_encoding(input *in)
{
    for (in->unit = 4; in->unit > 1; in->unit /= 2) {
        for (int big = 0; big < 2 && in->length >= in->unit; big++) {
            in->big_endian = big;
            const uint32_t first = unit_at(in, 0);
            if (first == BYTE_ORDER_MARK || (first > 0 && first < 0x80))
                return;
        }
    }
}

static uint32_t next_wide(input *in)
{
    const uint32_t unit = unit_at(in, in->at);
    in->at += in->unit;
    if (unit < 0xd800 || unit > 0xdfff)
        return unit <= 0x10ffff ? unit : REPLACEMENT;
    const uint32_t low = in->at + in->unit <= in->length ? unit_at(in, in->at) : 0;
    if (unit > 0xdbff || low < 0xdc00 || low > 0xdfff)
        return REPLACEMENT;
    in->at += in->unit;
    return 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00);
}

static uint32_t from_windows_1252(unsigned char byte)
{
    static const uint16_t from_0x80[32] = {
        0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
        0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
    return byte >= 0x80 && byte < 0xa0 ? from_0x80[byte - 0x80] : byte;
}

/* A byte that starts no valid UTF-8 sequence is Windows-1252. */
static uint32_t next_narrow(input *in)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    const unsigned char first = in->bytes[in->at++];
    if (first < 0xc2 || first > 0xf4)
        return from_windows_1252(first);
    const size_t more = first < 0xe0 ? 1 : first < 0xf0 ? 2 : 3;
    uint32_t code = first & (0x3fU >> more);
    for (size_t i = 0; i < more; i++) {
        if (in->at + i >= in->length || (in->bytes[in->at + i] & 0xc0) != 0x80)
            return first;
        code = code << 6 | (in->bytes[in->at + i] & 0x3fU);
    }
    if (code < least[more] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
        return first;
    in->at += more;
    return code;
}

static ds_status put_utf8(ds_text *text, uint32_t code)
{
    static const uint32_t lead[] = {0, 0xc0, 0xe0, 0xf0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    DS_TRY(DS_APPEND(*text, (char)(lead[more] | code >> 6 * more)));
    while (more-- > 0)
        DS_TRY(DS_APPEND(*text, (char)(0x80 | (code >> 6 * more & 0x3f))));
    return DS_OK;
}

static ds_status too_large(const char *name, size_t limit, ds_message *message)
{
    return ds_fail(message, DS_ERR_INPUT, "%s:1:1: larger than the limit of %zu bytes", name,
                   limit);
}

ds_status ds_text_decode(const char *name, const char *bytes, size_t length, size_t limit,
                         ds_text *text, ds_message *message)
{
    if (length > limit)
        return too_large(name, limit, message);
    input in = {.bytes = (const unsigned char *)bytes, .length = length};
    detect_encoding(&in);
    size_t line = 1;
    size_t column = 1;
    for (uint32_t previous = 0; in.at + in.unit <= in.length;) {
        const uint32_t code = in.unit == 1 ? next_narrow(&in) : next_wide(&in);
        const bool ends_line = code == '\r' || code == '\n';
        const bool skipped = code == BYTE_ORDER_MARK || code == END_OF_DOS_FILE ||
                             (code == '\n' && previous == '\r');
        previous = code;
        if (code == 0)
            return ds_fail(message, DS_ERR_INPUT, "%s:%zu:%zu: a NUL byte; this is not a text file",
                           name, line, column);
        if (skipped)
            continue;
        DS_TRY(put_utf8(text, ends_line ? '\n' : code));
        line += ends_line;
        column = ends_line ? 1 : column + 1;
    }
    if (in.at < in.length)
        return ds_fail(message, DS_ERR_INPUT, "%s:%zu:%zu: the text ends within a character", name,
                       line, column);
    return DS_OK;
}

static ds_status cannot_read(const char *path, ds_message *message)
{
    char cause[128] = "unknown cause";
    (void)strerror_r(errno, cause, sizeof cause);
    return ds_fail(message, DS_ERR_IO, "%s: cannot read: %s", path, cause);
}

ds_status ds_bytes_read(const char *path, size_t limit, ds_text *bytes, ds_message *message)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return cannot_read(path, message);
    /* The size of a pipe shows only as it is read. */
    struct stat facts;
    const bool known = fstat(fileno(file), &facts) == 0 && S_ISREG(facts.st_mode);
    const size_t expected = known ? (size_t)facts.st_size : 0;
    ds_status status = expected > limit ? too_large(path, limit, message) : DS_OK;
    while (status == DS_OK && !feof(file)) {
        if (!ds_reserve(&bytes->items, &bytes->capacity,
                        ds_larger(expected, bytes->count) + READ_CHUNK, 1)) {
            status = DS_ERR_MEMORY;
            break;
        }
        bytes->count += fread(bytes->items + bytes->count, 1, READ_CHUNK, file);
        if (ferror(file))
            status = cannot_read(path, message);
        else if (bytes->count > limit)
            status = too_large(path, limit, message);
    }
    (void)fclose(file);
    return status;
}

ds_status ds_text_read(const char *path, size_t limit, ds_text *text, ds_message *message)
{
    ds_text raw = {0};
    ds_status status = ds_bytes_read(path, limit, &raw, message);
    if (status == DS_OK)
        status = ds_text_decode(path, raw.items, raw.count, limit, text, message);
    ds_release(raw.items);
    return status;
}

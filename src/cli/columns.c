#include "columns.h"

#include "runtime.h"

#include <string.h>
#include <strings.h>

const char *column_plain_name(const char *name)
{
    const size_t stem = strcspn(name, "(["), length = strlen(name);
    if (stem == 0 || stem == length || !strchr(")]", name[length - 1]))
        return name;
    const size_t digits = strspn(name + stem + 1, "0123456789");
    if (name[stem - 1] != ' ' && stem + digits + 2 == length)
        return text_of("%.*s%.*s", (int)stem, name, (int)digits, name + stem + 1);
    return text_of("%.*s", (int)stem - (name[stem - 1] == ' '), name);
}

bool column_find(const char *path, ds_table *file, const char *name, size_t *column)
{
    const char *found = NULL;
    const size_t numeric = ds_table_columns(file);
    for (size_t c = 0;; c++) {
        const char *written =
            c < numeric ? ds_table_name(file, c) : ds_table_text_name(file, c - numeric);
        if (!written)
            break;
        if (strcasecmp(column_plain_name(written), name) != 0)
            continue;
        if (found)
            return complain(
                "%s:%zu:1: the columns '%s' and '%s' hold the same quantity; remove one", path,
                ds_table_header_line(file), found, written);
        found = written;
    }
    return ds_table_find(file, found ? found : name, column) == DS_OK ||
           complain("%s", ds_table_message(file));
}

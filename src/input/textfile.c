/* The decoded text of a file, behind a handle. */
#include "model/text.h"

#include <dualstep/input.h>

struct ds_textfile {
    ds_text text;
    ds_message message;
};

ds_status ds_textfile_read(const char *path, size_t limit, ds_textfile **out)
{
    if (!out)
        return DS_ERR_ARGUMENT;
    ds_textfile *file = *out = ds_allocate(1, sizeof *file);
    if (!file)
        return DS_ERR_MEMORY;
    if (!path)
        return ds_fail(&file->message, DS_ERR_ARGUMENT, "the path is NULL; name a file");
    ds_status status = ds_text_read(path, limit, &file->text, &file->message);
    if (status == DS_OK)
        status = DS_APPEND(file->text, '\0');
    if (status == DS_ERR_MEMORY)
        ds_fail(&file->message, status, "%s: out of memory", path);
    if (status != DS_OK) {
        ds_release(file->text.items);
        file->text = (ds_text){0};
    }
    return status;
}

void ds_textfile_free(ds_textfile *file)
{
    if (file)
        ds_release(file->text.items);
    ds_release(file);
}

const char *ds_textfile_message(const ds_textfile *file)
{
    return file ? file->message.text : "out of memory, or no place was given for the text";
}

const char *ds_textfile_contents(const ds_textfile *file)
{
    return file ? file->text.items : NULL;
}

/* global DIRECTION CONDITION {name=formula; ...} */
#include "model/expression/number.h"
#include "model/reader/statements.h"

/* An assignment ends at a semicolon, or at a comma outside brackets that is no decimal mark. */
static size_t assignment_length(ds_span text)
{
    int depth = 0;
    size_t at = 0;
    for (; at < text.length && text.text[at] != ';'; at++) {
        depth += (text.text[at] == '(') - (text.text[at] == ')');
        if (depth == 0 && text.text[at] == ',' && !ds_is_digit(ds_at(text, at + 1)))
            break;
    }
    return at;
}

static ds_status read_assignment(ds_reader *reader, ds_span text, ds_event_rule *event)
{
    ds_span name;
    ds_span value;
    if (!ds_split_equation(text, &name, &value))
        return ds_reject(reader->report, text.places[0], "expected NAME=FORMULA in the event");
    if (ds_spells(name, "out_put"))
        return DS_OK;
    if (ds_spells(name, "arret")) {
        double flag = 0;
        if (value.length == 0 ||
            ds_scan_number(value.text, value.length, false, &flag) < value.length)
            return ds_reject(reader->report, value.places[0], "arret needs a plain number");
        event->stops = flag != 0;
        return DS_OK;
    }
    ds_assignment reset = {.place = name.places[0]};
    DS_TRY(ds_scope_mention(reader->scope, name, &reset.symbol));
    DS_TRY(ds_parse_formula(reader->scope, value, NULL, 0, &reset.formula));
    return DS_APPEND(reader->source->resets, reset);
}

ds_status ds_read_event(ds_reader *reader, ds_span text)
{
    ds_event_rule event = {.place = text.places[0], .first = reader->source->resets.count};
    double direction = NAN;
    text = ds_trim(ds_after(text, ds_scan_number(text.text, text.length, false, &direction)));
    if (direction != 0 && fabs(direction) != 1)
        return ds_reject(reader->report, event.place, "expected the event's direction: 1, -1 or 0");
    event.direction = (int)direction;

    const bool braced = ds_at(text, 0) == '{';
    const size_t end = ds_find(text, braced ? "}" : "{");
    const ds_span condition = ds_slice(text, braced, end);
    ds_span body = ds_trim(ds_after(text, end + braced));
    if (body.length < 2 || body.text[0] != '{' || body.text[body.length - 1] != '}')
        return ds_reject(reader->report, body.places[0],
                         "expected the event's assignments in braces, as in {x=0;y=y+1}");
    DS_TRY(ds_parse_formula(reader->scope, condition, NULL, 0, &event.condition));
    for (body = ds_slice(body, 1, body.length - 1); body.length > 0;) {
        const size_t length = assignment_length(body);
        const ds_span assignment = ds_trim(ds_slice(body, 0, length));
        if (assignment.length > 0)
            DS_TRY(read_assignment(reader, assignment, &event));
        body = ds_after(body, length + 1);
    }
    event.end = reader->source->resets.count;
    return DS_APPEND(reader->source->events, event);
}

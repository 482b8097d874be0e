/* Fills the graph's samples with the model's tables. */
#include "model/expression/program.h"
#include "model/expression/rounding.h"
#include "model/system.h"

enum {
    SAMPLE_LIMIT = 16 * DS_TABLE_LIMIT,
    TABULATION_LIMIT = 1 << 30 /* Instructions run for one table. */
};

static ds_status expand_end(ds_expander *expander, ds_formula formula, double *end)
{
    ds_id node = DS_ZERO;
    DS_TRY(ds_expand(expander, formula, DS_ZERO, &node));
    *end = ds_has(expander->graph, node, DS_VARYING) ? NAN : ds_graph_settle(expander->graph, node);
    return DS_OK;
}

/* The samples will not follow later changes of the constants in the program. */
static ds_status run_samples(ds_graph *graph, const ds_program *program, ds_lookup_table *table)
{
    for (size_t i = 0; i < program->constants.count; i++)
        (void)ds_graph_settle(graph, program->constants.items[i]);
    for (size_t k = 0; k < table->count; k++) {
        double results[2];
        (void)ds_program_run(program, (double)k, NULL, results);
        DS_TRY(DS_APPEND(graph->samples, results[0]));
        table->error = fmax(table->error, isfinite(results[0]) ? results[1] : 0);
    }
    return graph->status;
}

/* The formula is compiled once, at the point low + k (high - low) / (count - 1) with k as time. */
static ds_status tabulate(ds_expander *expander, const ds_symbol *symbol, ds_lookup_table *table)
{
    ds_graph *graph = expander->graph;
    const ds_id low = ds_literal(graph, table->low);
    const ds_id width = ds_subtract(graph, ds_literal(graph, table->high), low);
    const ds_id offset = ds_divide(graph, ds_product(graph, DS_TIME, width),
                                   ds_literal(graph, (double)(table->count - 1)));
    ds_id roots[2];
    DS_TRY(ds_expand(expander, symbol->formula, ds_add(graph, low, offset), &roots[0]));
    if (ds_has(graph, roots[0], DS_ON_STATE))
        return ds_reject(
            expander->scope->report, symbol->place,
            "the table '%s' depends on a variable, or on a parameter that an event sets",
            symbol->name);
    roots[1] = roots[0];
    DS_TRY(ds_bound_rounding(graph, &roots[1], 1));
    ds_program program = {0};
    ds_status status = ds_program_compile(&program, graph, roots, 2, false);
    if (status == DS_OK && program.code.count > TABULATION_LIMIT / table->count)
        status =
            ds_reject(expander->scope->report, symbol->place,
                      "the table takes more than the limit of %d operations", TABULATION_LIMIT);
    if (status == DS_OK)
        status = run_samples(graph, &program, table);
    ds_program_release(&program);
    return status;
}

static ds_status build_table(const ds_source *source, ds_expander *expander,
                             const ds_symbol *symbol)
{
    const ds_table_rule *rule = &source->tables.items[symbol->rank];
    ds_lookup_table table = rule->shape;
    table.first = expander->graph->samples.count;
    if (!rule->from_file) {
        DS_TRY(expand_end(expander, rule->low, &table.low));
        DS_TRY(expand_end(expander, rule->high, &table.high));
    }
    if (!(table.low < table.high) || !isfinite(table.high - table.low))
        return ds_reject(source->scope.report, symbol->place,
                         "the ends of the table '%s' must be constant, finite and rising",
                         symbol->name);
    if (table.first + table.count > SAMPLE_LIMIT)
        return ds_reject(source->scope.report, symbol->place,
                         "the tables together pass the limit of %d points", SAMPLE_LIMIT);
    for (size_t k = 0; rule->from_file && k < table.count; k++)
        DS_TRY(DS_APPEND(expander->graph->samples, source->samples.items[rule->shape.first + k]));
    if (!rule->from_file)
        DS_TRY(tabulate(expander, symbol, &table));
    return DS_APPEND(expander->tables, table);
}

ds_status ds_build_tables(const ds_source *source, ds_expander *expander)
{
    for (uint32_t rank = 0; rank < source->tables.count; rank++) {
        const uint32_t index = source->scope.defined[DS_SYMBOL_TABLE].items[rank];
        DS_TRY(build_table(source, expander, &source->scope.symbols.items[index]));
        expander->bindings[index] = (ds_binding){.known = true, .node = rank};
    }
    return DS_OK;
}
